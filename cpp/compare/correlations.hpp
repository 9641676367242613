// How much the correlations within a set of variables differ between two groups.
#pragma once

#include <span>
#include <vector>

#include "refit/options.hpp"

namespace fmgm {

// For each set, the sum over its pairs of the squared differences of their correlations, given the
// covariates. A variable with several columns has them scaled to a mean variance of 1.
// The covariates must be the last variables.
Vector correlation_changes(const EncodedData& data, const std::vector<std::span<const int>>& sets,
                           const RefitOptions& options, const Context& context);

}  // namespace fmgm
