#include "layout.hpp"

#include <cmath>
#include <numeric>

namespace fmgm {

Layout::Layout(const Dataset& data, std::vector<Pair> sorted_pairs, Precisions precisions)
    : pairs_(std::move(sorted_pairs)),
      groups_(data.group_count()),
      precisions_(precisions),
      node_starts_{0},
      end_starts_(data.size() + 1, 0),
      ends_(2 * pairs_.size()) {
  for (const Variable& variable : data.variables) {
    const int count = variable.continuous() ? precisions == Precisions::kFree : variable.levels;
    node_starts_.push_back(node_starts_.back() + groups_ * count);
  }
  block_starts_.push_back(node_starts_.back());
  for (const auto [u, v] : pairs_) {
    block_sizes_.push_back(data.variables[u].width * data.variables[v].width);
    block_starts_.push_back(block_starts_.back() + groups_ * block_sizes_.back());
    ++end_starts_[u + 1];
    ++end_starts_[v + 1];
  }
  std::partial_sum(end_starts_.begin(), end_starts_.end(), end_starts_.begin());
  std::vector<Index> next = end_starts_;
  for (int pair = 0; pair < pair_count(); ++pair) {
    const auto [u, v] = pairs_[pair];
    ends_[next[u]++] = {v, pair};
    ends_[next[v]++] = {u, pair};
  }
}

void Layout::reset_node(const Dataset& data, int v, Vector& x) const {
  const Variable& variable = data.variables[v];
  for (int g = 0; g < groups_; ++g) {
    const Group& group = data.groups[g];
    for (int i = 0; i < node_size(v); ++i) {
      if (variable.continuous()) {
        x[node(v, g)] = group.spread[v] > 0 ? 1 / group.spread[v] : 1;
      } else {
        const double count = group.level_counts[variable.first_level + i];
        x[node(v, g) + i] = count > 0 ? std::log(count / group.rows) : 0;
      }
    }
  }
}

Vector Layout::independence(const Dataset& data) const {
  Vector x = Vector::Zero(size());
  for (int v = 0; v < data.size(); ++v) reset_node(data, v, x);
  return x;
}

Vector Layout::carry_over(const Layout& from, const Vector& x, const Dataset& data) const {
  Vector carried = Vector::Zero(size());
  carried.head(node_parameters()) = x.head(node_parameters());
  for (int v = 0; v < data.size(); ++v)
    if (neighbours(v).empty() && !from.neighbours(v).empty()) reset_node(data, v, carried);
  for (int pair = 0, old = 0; pair < pair_count(); ++pair) {
    while (old < from.pair_count() && from.pairs_[old] < pairs_[pair]) ++old;
    if (old < from.pair_count() && from.pairs_[old] == pairs_[pair])
      blocks(carried, pair) = from.blocks(x, old);
  }
  return carried;
}

State state_of(const Layout& layout, const Vector& x, int pair) {
  const auto first = x.segment(layout.block(pair), layout.block_size(pair));
  const auto second = x.segment(layout.block(pair, layout.groups() - 1), layout.block_size(pair));
  const bool in_first = !first.isZero(0), in_second = !second.isZero(0);
  if (in_first && in_second) return first == second ? State::kShared : State::kChanged;
  return in_first ? State::kOnlyFirst : in_second ? State::kOnlySecond : State::kAbsent;
}

}  // namespace fmgm
