// The refit of an ordinal conditional, by Newton's method with a ridge.
#pragma once

#include "model/regression.hpp"

namespace fmgm {

Regression ordinal_regression(const Group& group, const Variable& variable,
                              const std::vector<Predictor>& predictors, Deviances deviances);

}  // namespace fmgm
