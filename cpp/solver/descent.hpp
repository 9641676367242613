// Minimisation over a fixed set of pairs.
#pragma once

#include "solver/fista.hpp"

namespace fmgm {

struct Stopping {
  double tolerance;
  int most_iterations;
};

struct Outcome {
  double objective = 0;
  double optimality = 0;
  int iterations = 0;
  bool converged = false;
};

// FISTA, in turn with Anderson steps for as long as those lower the objective. It starts from x and
// `lipschitz`, and updates both.
Outcome minimise(Loss& loss, const Penalty& penalty, Vector& x, double& lipschitz,
                 Stopping stopping);

}  // namespace fmgm
