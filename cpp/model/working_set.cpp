#include "model/working_set.hpp"

#include <numeric>

namespace fmgm {

WorkingSet::WorkingSet(const EncodedData& data, std::vector<Pair> sorted_pairs,
                       Precisions precisions)
    : pairs_(std::move(sorted_pairs)),
      groups_(data.group_count()),
      precisions_(precisions),
      own_starts_{0},
      neighbour_starts_(data.size() + 1, 0),
      neighbours_(2 * pairs_.size()) {
  for (const Variable& variable : data.variables) {
    own_sizes_.push_back(family_of(variable).own_size(variable, precisions));
    own_starts_.push_back(own_starts_.back() + groups_ * own_sizes_.back());
  }
  block_starts_.push_back(own_starts_.back());
  for (const auto [u, v] : pairs_) {
    block_sizes_.push_back(data.variables[u].width * data.variables[v].width);
    block_starts_.push_back(block_starts_.back() + groups_ * block_sizes_.back());
    ++neighbour_starts_[u + 1];
    ++neighbour_starts_[v + 1];
  }
  std::partial_sum(neighbour_starts_.begin(), neighbour_starts_.end(), neighbour_starts_.begin());
  std::vector<Index> next = neighbour_starts_;
  for (int pair = 0; pair < pair_count(); ++pair) {
    const auto [u, v] = pairs_[pair];
    neighbours_[next[u]++] = {v, pair};
    neighbours_[next[v]++] = {u, pair};
  }
}

void WorkingSet::reset_own(const EncodedData& data, int v, Vector& x) const {
  const Variable& variable = data.variables[v];
  for (int g = 0; g < groups_; ++g) {
    const Group& group = data.groups[g];
    family_of(variable).start(group, variable, group.variance[v], precisions_,
                              x.data() + own(v, g));
  }
}

Vector WorkingSet::independence(const EncodedData& data) const {
  Vector x = Vector::Zero(size());
  for (int v = 0; v < data.size(); ++v) reset_own(data, v, x);
  return x;
}

Vector WorkingSet::carry_over(const WorkingSet& from, const Vector& x,
                              const EncodedData& data) const {
  Vector carried = Vector::Zero(size());
  carried.head(own_parameters()) = x.head(own_parameters());
  for (int v = 0; v < data.size(); ++v)
    if (neighbours(v).empty() && !from.neighbours(v).empty()) reset_own(data, v, carried);
  for (int pair = 0, old = 0; pair < pair_count(); ++pair) {
    while (old < from.pair_count() && from.pairs_[old] < pairs_[pair]) ++old;
    if (old < from.pair_count() && from.pairs_[old] == pairs_[pair])
      blocks(carried, pair) = from.blocks(x, old);
  }
  return carried;
}

}  // namespace fmgm
