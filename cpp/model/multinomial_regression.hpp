// The refit of a softmax conditional, by Newton's method with a ridge.
#pragma once

#include "model/regression.hpp"

namespace fmgm {

Regression multinomial_regression(const Group& group, const Variable& variable,
                                  const std::vector<Predictor>& predictors, Deviances deviances);

}  // namespace fmgm
