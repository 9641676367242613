// Where the parameters of a set of pairs stand in one flat vector.
#pragma once

#include <compare>
#include <span>
#include <vector>

#include "dataset.hpp"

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

// Given the blocks, each precision has a closed form. Using it keeps the precisions positive and
// takes them out of the iteration; the paper's algorithm iterates on them instead.
enum class Precisions { kProfiled, kFree };

// The vector holds each variable's own parameters, then each pair's blocks, group after group.
// A categorical variable has an intercept a level. A continuous one has none, as its neighbours
// are centred. A block is width(u) × width(v), row-major.
class Layout {
 public:
  Layout(const Dataset& data, std::vector<Pair> sorted_pairs,
         Precisions precisions = Precisions::kProfiled);

  const std::vector<Pair>& pairs() const { return pairs_; }
  int pair_count() const { return static_cast<int>(pairs_.size()); }
  int groups() const { return groups_; }
  Precisions precisions() const { return precisions_; }
  Index size() const { return block_starts_.back(); }

  int node_size(int v) const { return (node_starts_[v + 1] - node_starts_[v]) / groups_; }
  Index node(int v, int group) const { return node_starts_[v] + group * node_size(v); }
  Index node_parameters() const { return node_starts_.back(); }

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
    return {ends_.data() + end_starts_[v], ends_.data() + end_starts_[v + 1]};
  }

  // The minimum without edges.
  Vector independence(const Dataset& data) const;
  // `x` of another layout, in this one. New pairs start at zero.
  Vector carry_over(const Layout& from, const Vector& x, const Dataset& data) const;

 private:
  void reset_node(const Dataset& data, int v, Vector& x) const;

  std::vector<Pair> pairs_;
  int groups_;
  Precisions precisions_;
  std::vector<Index> node_starts_, block_starts_, end_starts_;
  std::vector<int> block_sizes_;
  std::vector<Neighbour> ends_;
};

// What a pair is in the two groups.
enum class State { kAbsent, kShared, kOnlyFirst, kOnlySecond, kChanged };

State state_of(const Layout& layout, const Vector& x, int pair);

}  // namespace fmgm
