// Tests whether each pair is needed given its neighbours, and drops those that are not.
#pragma once

#include <vector>

#include "refit/options.hpp"

namespace fmgm {

// Sorted pairs, with the order in which they claim a place in a regression that cannot hold all.
struct RankedPairs {
  std::vector<Pair> pairs;
  Vector strengths;
};

// The estimate's edges. A strength is the blocks' sum of squares on the standardised scale.
RankedPairs ranked_edges(const EncodedData& data, const Estimate& estimate);

struct Survivors {
  std::vector<Pair> pairs;  // sorted
  // Pairs × 2: the χ² statistic for one block in all groups, and that for a block in each.
  Matrix deviances;
  int crowded_out;  // pairs dropped untested, because a regression had no room for them
};

// Backward elimination: drops the least significant pair until each that is left has a z-score of
// at least `least_z` in the linear regressions of its two variables. Without it, collinear
// neighbours would mask each other, and a refit would find none of them. A covariate's pair is
// never dropped, nor is one of infinite strength.
Survivors eliminate(const EncodedData& data, const RankedPairs& ranked, const RefitOptions& options,
                    Capacity capacity, double least_z, const Context& context);

}  // namespace fmgm
