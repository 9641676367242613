// The lowest of many scores that keep changing.
#pragma once

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

namespace fmgm {

// A binary tree whose leaves are the items, and whose other nodes hold the lower of their two
// children. Most changes of a score end within a level or two.
class Tournament {
 public:
  static constexpr double kOut = std::numeric_limits<double>::infinity();

  explicit Tournament(int items) : leaves_(std::max(items, 1)), nodes_(2 * leaves_, {kOut, 0}) {}

  // The lowest score, and the first item that has it.
  std::pair<double, int> lowest() const { return nodes_[1]; }

  void set(int item, double score) {
    std::pair winner{score, item};
    for (int node = leaves_ + item; node > 0 && nodes_[node] != winner; node /= 2) {
      nodes_[node] = winner;
      winner = std::min(winner, nodes_[node ^ 1]);
    }
  }

 private:
  int leaves_;
  std::vector<std::pair<double, int>> nodes_;
};

}  // namespace fmgm
