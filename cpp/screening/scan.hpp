// The KKT check of all pairs: tile by tile, in single precision, keeping only the high scores.
#pragma once

#include <vector>

#include "penalty/pair_penalties.hpp"

namespace fmgm {

struct Scored {
  Pair pair;
  double score;
};

struct Shortlist {
  std::vector<Scored> pairs;  // sorted by pair; scores allow for rounding
  double cutoff;              // no other scanned pair scores above this
};

// Scans the pairs with at least one `chosen` variable, ignoring any pair's own factors. Lists those
// that score above `cutoff`, which is raised if there would be more than `most`.
Shortlist scan(const EncodedData& data, const std::vector<Matrix>& residuals,
               const PairPenalties& penalties, const std::vector<char>& chosen, double cutoff,
               Index most, const Context& context);

}  // namespace fmgm
