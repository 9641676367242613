// Chooses, among the edges of a lightly penalised fit, the pairs to refit and test.
#pragma once

#include <vector>

#include "compare/refit_options.hpp"

namespace fmgm {

struct Candidates {
  std::vector<Pair> pairs;  // sorted
  int crowded_out;          // edges dropped because a regression had too few rows for them
};

// Backward elimination: drops the least significant pair until each that is left has a z-score of
// at least `least_z` in the linear regressions of its two variables. Without it, collinear
// neighbours would mask each other, and the refit would find none of them.
Candidates choose_candidates(const EncodedData& data, const Estimate& estimate,
                             const RefitOptions& options, double least_z, const Context& context);

}  // namespace fmgm
