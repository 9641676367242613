// From the edges of a liberal fit to the pairs that are worth a refit.
#pragma once

#include <vector>

#include "compare/allowances.hpp"

namespace fmgm {

struct Candidates {
  std::vector<Pair> pairs;  // sorted
  int crowded_out;          // the weaker edges of variables that have too many for the rows
};

// Among collinear neighbours none is needed given the others, and a refit on all of them would find
// no edge at all. So the least needed pair is dropped, again and again, until each that is left has
// a normal score of `least_z` in linear regressions at its two ends.
Candidates choose_candidates(const EncodedData& data, const Estimate& estimate,
                             const Allowances& allowances, double least_z, const Context& context);

}  // namespace fmgm
