// The softmax loss on Helmert contrasts, summed over a group's rows.
#pragma once

#include "data/group.hpp"

namespace fmgm {

// `eta` is padded rows × width. A level that the group never shows has probability zero.
// Unless `intercept_gradient` is null, it is written, and the residual replaces eta.
double softmax_loss(const Group& group, const Variable& variable, const double* intercepts,
                    double* eta, double* intercept_gradient);

}  // namespace fmgm
