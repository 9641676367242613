// What the refits by Newton's method have in common.
#pragma once

#include <utility>
#include <vector>

#include "model/regression.hpp"
#include "support/inverse.hpp"

namespace fmgm {

// Completes a Hessian of which the upper triangle is filled.
inline void mirror_with_ridges(Matrix& hessian, const Vector& ridges) {
  for (Index j = 0; j < hessian.cols(); ++j) {
    for (Index i = 0; i < j; ++i) hessian(j, i) = hessian(i, j);
    hessian(j, j) += ridges[j];
  }
}

// Each predictor's estimate, precision and deviance. `fitted` starts with the predictors' weights,
// for a response of this width. gain_over(point) is the smaller of the losses at `point` and in the
// null model, less the loss at `fitted`.
template <class Gain>
std::vector<Effect> effects_of(const std::vector<Predictor>& predictors, int width,
                               const Vector& fitted, const Matrix& covariance, Deviances deviances,
                               const Gain& gain_over) {
  std::vector<Effect> effects;
  for (Index start = 0; const Predictor& predictor : predictors) {
    const int size = predictor.variable->width * width;
    Effect effect{fitted.segment(start, size), inverse(covariance.block(start, start, size, size)),
                  0};
    if (deviances == Deviances::kWanted) {
      // One Newton step to the fit without this predictor.
      const Vector score = effect.precision * effect.weights;
      const Vector without = fitted - Vector(Matrix(covariance.middleCols(start, size)) * score);
      effect.deviance = 2 * gain_over(without);
    }
    effects.push_back(std::move(effect));
    start += size;
  }
  return effects;
}

}  // namespace fmgm
