// Which groups the penalty ties to each other. docs/method.md has the mathematics.
#pragma once

#include <algorithm>
#include <stdexcept>

namespace fmgm {

inline constexpr int kMostGroups = 12;

enum class Fuse { kAll, kAdjacent };

// The groups as a graph, with a link for each difference that is penalised.
struct Fusion {
  int groups;
  Fuse fuse;

  // Group g is linked to the later groups before this one.
  int end_of_links(int g) const { return fuse == Fuse::kAll ? groups : std::min(g + 2, groups); }
  bool links(int g, int h) const { return g != h && std::max(g, h) < end_of_links(std::min(g, h)); }
  // The weight of one link, given λ′.
  double link_weight(double difference) const {
    return fuse == Fuse::kAll ? difference / (groups - 1) : difference;
  }
  // The most that one group's links weigh together, in units of λ′.
  double most_links() const { return fuse == Fuse::kAdjacent && groups > 2 ? 2 : 1; }
};

// Writes the groups in the order of their values, lowest first.
inline void sort_groups(const double* values, int groups, int* order) {
  for (int g = 0; g < groups; ++g) {
    int at = g;
    for (; at > 0 && values[order[at - 1]] > values[g]; --at) order[at] = order[at - 1];
    order[at] = g;
  }
}

inline void check_fusable(int groups) {
  if (groups > kMostGroups) throw std::invalid_argument("the penalty takes at most 12 groups");
}

}  // namespace fmgm
