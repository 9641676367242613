// What cross-validation and the extended BIC measure of an estimate.
#pragma once

#include "solver/descent.hpp"

namespace fmgm {

// The mean loss of the rows in `held_out`, a subset that was centred like `fitted`.
double held_out_loss(const EncodedData& fitted, const Estimate& estimate,
                     const EncodedData& held_out, const Context& context);

// For each variable, the factor by which the fit reduces the variance of its absent pairs'
// gradients. A pair's variance is about that in the empty model times its two variables' factors.
Vector noise_left(const EncodedData& data, const Estimate& estimate, const Context& context);

struct Refit {
  Outcome outcome;
  double loss;
  Index parameters;  // free entries of the blocks
  Index blocks;      // equal blocks of a pair count once
};

// Minimises the loss with the estimate's zeros and ties, and no penalty but a slight ridge.
Refit refit(const EncodedData& data, const Estimate& estimate, Stopping stopping,
            const Context& context);

}  // namespace fmgm
