// When a minimisation stops, and how it ended.
#pragma once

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

}  // namespace fmgm
