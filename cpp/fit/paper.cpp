#include "fit/paper.hpp"

#include <cmath>
#include <stdexcept>

#include "penalty/alternating_prox.hpp"

namespace fmgm {
namespace {

// As the paper counts them: an entry for every level.
double parameter_count(const EncodedData& data, const WorkingSet& working_set) {
  const auto extent = [&](int v) {
    return family_of(data.variables[v]).reported_width(data.variables[v]);
  };
  double count = 0;
  for (const Variable& variable : data.variables)
    count += family_of(variable).published_own_size(variable);
  for (const auto [u, v] : working_set.pairs()) count += extent(u) * extent(v);
  return count * data.group_count();
}

// Measured by an exact proximal step, since the alternating one gives no true subgradient.
double optimality_at(const Point& point, Loss& loss, const FusedPenalty& penalty) {
  loss.value(point.x);
  const Vector metric = loss.curvature(), steps = metric.cwiseInverse();
  Vector next = point.x - steps.cwiseProduct(point.gradient);
  penalty.FusedPenalty::prox(next, steps);
  return (next - point.x).cwiseProduct(metric.cwiseSqrt()).lpNorm<Eigen::Infinity>();
}

}  // namespace

Outcome solve_as_published(const EncodedData& data, const PairPenalties& penalties,
                           Stopping stopping, const Context& context, Estimate& estimate) {
  if (data.group_count() > 2)
    throw std::invalid_argument("the paper's algorithm takes one or two groups");
  constexpr int kSmallStepsToStop = 3;
  estimate.working_set = WorkingSet(data, allowed_pairs(data, penalties), Precisions::kFree);
  Loss loss(data, estimate.working_set, context);
  const AlternatingPenalty penalty(estimate.working_set, penalties, 1, context);
  Problem problem{loss, penalty, Vector::Ones(estimate.working_set.size()), /*lipschitz=*/1};
  Point point;
  point.x = estimate.working_set.independence(data);
  problem.evaluate(point);

  const double root_count = std::sqrt(parameter_count(data, estimate.working_set));
  Fista fista(problem, point, /*restarts=*/false);
  Outcome outcome;
  for (int small_steps = 0; !outcome.converged && outcome.iterations < stopping.most_iterations;) {
    fista.step();
    ++outcome.iterations;
    // A refused step counts with the move it proposed. Otherwise three refusals in a row would end
    // the run at any tolerance.
    small_steps = fista.last_move() / root_count < stopping.tolerance ? small_steps + 1 : 0;
    outcome.converged = small_steps == kSmallStepsToStop;
  }
  estimate.x = point.x;
  outcome.objective = point.objective;
  outcome.optimality = optimality_at(point, loss, penalty);
  return outcome;
}

}  // namespace fmgm
