// The pairs that a fit iterates on, and where each parameter stands in one flat vector.
#pragma once

#include <compare>
#include <span>
#include <vector>

#include "data/encoded_data.hpp"
#include "model/family.hpp"

namespace fmgm {

struct Pair {
  int u, v;  // u < v

  auto operator<=>(const Pair&) const = default;
};

// One end of a pair, as a variable's conditional sees it.
struct Neighbour {
  int variable;
  int pair;
};

// The vector holds each variable's own parameters, which its family defines, then each pair's
// blocks, group after group. A block is width(u) × width(v), row-major.
class WorkingSet {
 public:
  WorkingSet(const EncodedData& data, std::vector<Pair> sorted_pairs,
             Precisions precisions = Precisions::kProfiled);

  const std::vector<Pair>& pairs() const { return pairs_; }
  int pair_count() const { return static_cast<int>(pairs_.size()); }
  int group_count() const { return groups_; }
  Precisions precisions() const { return precisions_; }
  Index size() const { return block_starts_.back(); }

  int own_size(int v) const { return own_sizes_[v]; }
  Index own(int v, int group) const { return own_starts_[v] + group * own_size(v); }
  Index own_parameters() const { return own_starts_.back(); }

  int block_size(int pair) const { return block_sizes_[pair]; }
  Index block(int pair, int group = 0) const {
    return block_starts_[pair] + group * block_sizes_[pair];
  }
  // The pair's blocks of all groups.
  template <class V>
  auto blocks(V& x, int pair) const {
    return x.segment(block(pair), groups_ * block_size(pair));
  }

  std::span<const Neighbour> neighbours(int v) const {
    return {neighbours_.data() + neighbour_starts_[v],
            neighbours_.data() + neighbour_starts_[v + 1]};
  }

  // The minimum without edges.
  Vector independence(const EncodedData& data) const;
  // Moves `x` from another working set into this one. New pairs start at zero.
  Vector carry_over(const WorkingSet& from, const Vector& x, const EncodedData& data) const;

 private:
  void reset_own(const EncodedData& data, int v, Vector& x) const;

  std::vector<Pair> pairs_;
  int groups_;
  Precisions precisions_;
  std::vector<Index> own_starts_, block_starts_, neighbour_starts_;
  std::vector<int> own_sizes_, block_sizes_;
  std::vector<Neighbour> neighbours_;
};

// A point in the parameters of a working set.
struct Estimate {
  WorkingSet working_set;
  Vector x;

  bool is_edge(int pair) const { return !working_set.blocks(x, pair).isZero(0); }
};

}  // namespace fmgm
