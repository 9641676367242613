#include "paper.hpp"

#include <cmath>
#include <utility>

namespace fmgm {
namespace {

constexpr double kSettled = 1e-10;  // for the loops inside a proximal step
constexpr int kMostInnerSteps = 1000;

// Minimises ½‖x−target‖² + λ‖x‖ + μ‖x−other‖.
class GroupStep {
 public:
  GroupStep(const Vector& target, const Vector& other, double lambda, double mu)
      : target_(target), other_(other), lambda_(lambda), mu_(mu), other_norm_(other.norm()) {}

  void solve(Vector& x) const {
    if (other_norm_ == 0) {  // the two kinks coincide
      const double norm = target_.norm();
      x = target_ * (norm > lambda_ + mu_ ? 1 - (lambda_ + mu_) / norm : 0);
    } else if (!settles_on_kink(x)) {
      weiszfeld(x);
    }
  }

 private:
  // The test of Katz and Vogl, at the lower of the two kinks.
  bool settles_on_kink(Vector& x) const {
    const double at_zero = target_.squaredNorm() / 2 + mu_ * other_norm_;
    const double at_other = (other_ - target_).squaredNorm() / 2 + lambda_ * other_norm_;
    if (at_zero <= at_other) {
      x.setZero();
      return (target_ + other_ * (mu_ / other_norm_)).norm() <= lambda_;
    }
    x = other_;
    return (target_ - other_ * (1 + lambda_ / other_norm_)).norm() <= mu_;
  }

  void weiszfeld(Vector& x) const {
    // The paper starts between the kinks. With a weight of zero that would be on one.
    x = lambda_ > 0 && mu_ > 0 ? Vector(other_ * (mu_ / (lambda_ + mu_))) : target_;
    for (int step = 0; step < kMostInnerSteps; ++step) {
      const double norm = x.norm(), gap = (x - other_).norm();
      if (norm == 0 || gap == 0) return;
      const auto next = (target_ + other_ * (mu_ / gap)) / (1 + lambda_ / norm + mu_ / gap);
      const double change = (next - x).norm();
      x = next;
      if (change < kSettled) return;
    }
  }

  const Vector &target_, &other_;
  double lambda_, mu_, other_norm_;
};

// Minimises along x = y, where moving one group at a time gets stuck.
void diagonal_step(const Vector& a, const Vector& b, double lambda, Vector& x) {
  x = (a + b) / 2;
  const double mean_norm = x.norm();
  double norm = mean_norm > lambda ? mean_norm : 0;
  for (int step = 0; step < kMostInnerSteps && norm > 0; ++step) {
    const double previous = std::exchange(norm, mean_norm / (1 + lambda / norm));
    if (previous - norm < kSettled) break;
  }
  x *= norm > 0 ? norm / mean_norm : 0;
}

class AlternatingPenalty : public FusedPenalty {
 public:
  using FusedPenalty::FusedPenalty;

  void prox(Vector& x, const Vector& steps) const override { apply(alternating_prox, x, steps); }
};

// As the paper counts them: an entry for every level.
double parameter_count(const Dataset& data, const Layout& layout) {
  const auto extent = [&](int v) { return std::max(data.variables[v].levels, 1); };
  double count = 0;
  for (const Variable& variable : data.variables)
    count += variable.continuous() ? 2 : variable.levels;
  for (const auto [u, v] : layout.pairs()) count += extent(u) * extent(v);
  return count * data.group_count();
}

// By an exact proximal step from the point, which the alternating scheme's subgradient is not.
double optimality_at(const Point& point, Loss& loss, const FusedPenalty& penalty) {
  loss.value(point.x);
  const Vector metric = loss.curvature(), steps = metric.cwiseInverse();
  Vector next = point.x - steps.cwiseProduct(point.gradient);
  penalty.FusedPenalty::prox(next, steps);
  return (next - point.x).cwiseProduct(metric.cwiseSqrt()).lpNorm<Eigen::Infinity>();
}

}  // namespace

void alternating_prox(double* blocks, int size, int groups, Weights weights) {
  if (groups == 1) return prox(blocks, size, groups, weights);
  Eigen::Map<Vector> first(blocks, size), second(blocks + size, size);
  const Vector a = first, b = second;
  // The paper names no start. From each group's own step, most absent pairs end at once.
  prox(blocks, size, groups, {weights.network, 0});
  Vector x = first, y = second;
  for (int round = 0; round < kMostInnerSteps; ++round) {
    GroupStep(a, y, weights.network, weights.difference).solve(x);
    GroupStep(b, x, weights.network, weights.difference).solve(y);
    const double change = (x - first).norm() + (y - second).norm();
    first = x;
    second = y;
    if (change < kSettled) break;
  }
  if (x != y) return;
  diagonal_step(a, b, weights.network, x);
  first = second = x;
}

Outcome solve_as_published(const Dataset& data, const Tariff& tariff, Stopping stopping,
                           const Context& context, Estimate& estimate) {
  constexpr int kCalmStepsToStop = 3;
  estimate.layout = Layout(data, allowed_pairs(data, tariff), Precisions::kFree);
  Loss loss(data, estimate.layout, context);
  const AlternatingPenalty penalty(estimate.layout, tariff, 1, context);
  Problem problem{loss, penalty, Vector::Ones(estimate.layout.size()), /*lipschitz=*/1};
  Point point;
  point.x = estimate.layout.independence(data);
  problem.evaluate(point);

  const double root_count = std::sqrt(parameter_count(data, estimate.layout));
  Fista fista(problem, point, /*restarts=*/false);
  Outcome outcome;
  for (int calm = 0; !outcome.converged && outcome.iterations < stopping.most_iterations;) {
    estimate.x = point.x;
    fista.step();
    ++outcome.iterations;
    calm = (point.x - estimate.x).norm() / root_count < stopping.tolerance ? calm + 1 : 0;
    outcome.converged = calm == kCalmStepsToStop;
  }
  estimate.x = point.x;
  outcome.objective = point.objective;
  outcome.optimality = optimality_at(point, loss, penalty);
  return outcome;
}

}  // namespace fmgm
