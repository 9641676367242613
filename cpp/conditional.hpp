// One variable's loss given its linear predictor, summed over a group's rows.
// `eta` is padded rows × width. With `differentiate`, it is replaced by the residual: the
// derivative of the loss with respect to eta.
#pragma once

#include "dataset.hpp"

namespace fmgm {

inline constexpr int kMostLevels = 256;

struct GaussianFit {
  double loss;
  double precision;
  double precision_gradient;
};

// With no `precision` given, it takes the one that minimises the loss.
GaussianFit gaussian_loss(const Group& group, const Variable& variable, const double* precision,
                          double* eta, bool differentiate);

// A level that the group never shows has probability zero.
// `intercept_gradient` is null where no derivatives are wanted.
double softmax_loss(const Group& group, const Variable& variable, const double* intercepts,
                    double* eta, double* intercept_gradient);

}  // namespace fmgm
