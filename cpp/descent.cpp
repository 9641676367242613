#include "descent.hpp"

#include <cstdlib>
#include <limits>

#include "anderson.hpp"

namespace fmgm {

inline double knob(const char* name, double fallback) {
  const char* text = std::getenv(name);
  return text ? std::atof(text) : fallback;
}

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
  const double grow = knob("GROW", 4), good = knob("GOOD", 10);
  for (int burst = knob("BURST", 1);;) {
    Fista fista(problem, point, /*restarts=*/true);
    bool moved = false;
    for (int i = 0; i < burst || !moved; ++i)
      if (finished(moved = fista.step())) return outcome;

    // An Anderson step costs one evaluation, not two, and is the faster once the zeros settle.
    const Vector steps = problem.steps();
    anderson.forget();
    int gains = 0;
    for (;; ++gains) {
      const Vector image = point.x - steps.cwiseProduct(point.gradient);
      trial.anchor = anderson.extrapolate(image, (image - point.anchor).cwiseProduct(root_metric));
      problem.land(trial, steps);
      moved = trial.objective <= point.objective + problem.loss.rounding();
      if (moved) std::swap(point, trial);
      if (finished(moved)) return outcome;
      if (!moved) break;
    }
    if (gains < good) burst = std::min<int>(burst * grow, 1000);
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
