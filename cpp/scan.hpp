// The look at every pair: tile by tile, in single precision, keeping only the high scores.
#pragma once

#include <vector>

#include "penalty.hpp"

namespace fmgm {

struct Scored {
  Pair pair;
  double score;
};

struct Shortlist {
  std::vector<Scored> pairs;  // sorted by pair; scores allow for rounding
  double level;               // no other scanned pair scores above this
};

// Scans the pairs with at least one `chosen` variable, at the tariff's usual weights. Lists those
// that score above `level`, which is raised if there would be more than `most`.
Shortlist scan(const Dataset& data, const std::vector<Matrix>& residuals, const Tariff& tariff,
               const std::vector<char>& chosen, double level, Index most, const Context& context);

}  // namespace fmgm
