// The refit of a normal conditional, by least squares with a ridge.
#pragma once

#include "model/regression.hpp"

namespace fmgm {

Regression linear_regression(const Group& group, const Variable& variable,
                             const std::vector<Predictor>& predictors);

}  // namespace fmgm
