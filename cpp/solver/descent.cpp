#include "solver/descent.hpp"

#include <limits>

#include "solver/anderson.hpp"

namespace fmgm {

namespace {

Outcome descend(Problem& problem, Point& point, Stopping stopping) {
  Outcome outcome{.optimality = std::numeric_limits<double>::infinity()};
  const auto finished = [&](bool moved) {
    if (moved) outcome.optimality = problem.optimality(point);
    outcome.objective = point.objective;
    outcome.converged = outcome.optimality <= stopping.tolerance;
    return ++outcome.iterations >= stopping.most_iterations || outcome.converged;
  };
  const Vector root_metric = problem.metric.cwiseSqrt();
  Anderson anderson(point.x.size());
  Point trial;
  // Each time an Anderson step fails to lower the objective, FISTA runs longer before the next try.
  for (int burst = 1;; burst = std::min(3 * burst, 1000)) {
    Fista fista(problem, point, /*restarts=*/true);
    bool moved = false;
    for (int i = 0; i < burst || !moved; ++i)
      if (finished(moved = fista.step())) return outcome;

    // An Anderson step costs one evaluation, not two, and is the faster once the zeros settle.
    const Vector steps = problem.steps();
    anderson.forget();
    while (moved) {
      const Vector image = point.x - steps.cwiseProduct(point.gradient);
      trial.prox_input =
          anderson.extrapolate(image, (image - point.prox_input).cwiseProduct(root_metric));
      problem.take_prox_step(trial, steps);
      moved = trial.objective <= point.objective + problem.loss.rounding();
      if (moved) std::swap(point, trial);
      if (finished(moved)) return outcome;
    }
  }
}

}  // namespace

Outcome minimise(Loss& loss, const Penalty& penalty, Vector& x, double& lipschitz,
                 Stopping stopping) {
  Problem problem{loss, penalty, {}, lipschitz};
  Point point;
  point.x = std::move(x);
  problem.evaluate(point);
  problem.metric = loss.curvature();
  const Outcome outcome = descend(problem, point, stopping);
  x = std::move(point.x);
  lipschitz = problem.lipschitz;
  return outcome;
}

}  // namespace fmgm
