// The loss of P(l) ∝ exp(b_l + s_l η), summed over a group's rows.
#pragma once

#include "data/group.hpp"

namespace fmgm {

// A level's score less the group's mean, which changes no probability.
inline double centred_score(const Group& group, const Variable& variable, int level) {
  return level / group.divisor[variable.index] - group.centre[variable.column];
}

// `eta` has the padded rows. A level that the group never shows has probability zero. Unless
// `intercept_gradient` is null, it is written, the residual replaces eta, and any `probabilities`
// (padded rows × levels) are written too.
double ordinal_loss(const Group& group, const Variable& variable, const double* intercepts,
                    double* eta, double* intercept_gradient, double* probabilities = nullptr);

}  // namespace fmgm
