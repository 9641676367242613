// What cross-validation and the extended BIC measure of an estimate.
#pragma once

#include "solver/descent.hpp"

namespace fmgm {

// The mean loss of the rows in `held_out`, a subset that was centred like `fitted`.
double held_out_loss(const EncodedData& fitted, const Estimate& estimate,
                     const EncodedData& held_out, const Context& context);

// For each variable, the share of the noise in its absent pairs' gradients that the estimate
// leaves: a pair's variance is about the product of its two variables' shares, times that without
// edges.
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
