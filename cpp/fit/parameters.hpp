// An estimate in the model's own terms: a row and column for every category, uncentred.
#pragma once

#include <vector>

#include "model/working_set.hpp"

namespace fmgm {

struct Parameters {
  std::vector<Pair> edges;
  Matrix blocks;      // entries × groups: each edge's block in turn, row-major
  Matrix intercepts;  // entries × groups: one a continuous variable or level; −∞ if never shown
  Matrix precisions;  // variables × groups; of meaning only where continuous
};

Parameters parameters_of(const EncodedData& data, const Estimate& estimate, const Context& context);

}  // namespace fmgm
