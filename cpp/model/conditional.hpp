// One variable's loss given its linear predictor, summed over a group's rows.
// `eta` is padded rows × width. The residual, which replaces it, is the derivative of the loss
// with respect to eta.
#pragma once

#include "data/encoded_data.hpp"

namespace fmgm {

inline constexpr int kMostLevels = 256;

// All that a continuous variable's loss needs of the rows.
struct Moments {
  double rows, xx, x_eta, eta_eta;
};

struct GaussianFit {
  double loss;
  double precision;
  double precision_gradient;
};

Moments moments(const Group& group, const Variable& variable, const double* eta);

// With no `precision` given, it takes the one that minimises the loss.
GaussianFit gaussian_loss(const Moments& sums, const double* precision);

void gaussian_residual(const Group& group, const Variable& variable, double precision, double* eta);

// A level that the group never shows has probability zero.
// `intercept_gradient` is null where no derivatives are wanted.
double softmax_loss(const Group& group, const Variable& variable, const double* intercepts,
                    double* eta, double* intercept_gradient);

}  // namespace fmgm
