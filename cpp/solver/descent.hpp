// Minimisation over a fixed set of pairs.
#pragma once

#include "solver/fista.hpp"
#include "solver/stopping.hpp"

namespace fmgm {

// FISTA, in turn with Anderson steps for as long as those lower the objective. It starts from x and
// `lipschitz`, and updates both.
Outcome minimise(Loss& loss, const Penalty& penalty, Vector& x, double& lipschitz,
                 Stopping stopping);

}  // namespace fmgm
