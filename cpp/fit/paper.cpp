#include "fit/paper.hpp"

#include <cmath>
#include <utility>

namespace fmgm {
namespace {

constexpr double kSettled = 1e-10;  // for the loops inside a proximal step
constexpr int kMostInnerSteps = 1000;

// Every iterate lies in the plane of the two blocks, so the loops run on two coordinates.
using Planar = Eigen::Vector2d;

Planar shrunk(const Planar& point, double lambda) {
  const double norm = point.norm();
  return point * (norm > lambda ? 1 - lambda / norm : 0);
}

// Minimises ½‖x−target‖² + λ‖x‖ + μ‖x−other‖.
class GroupStep {
 public:
  GroupStep(const Planar& target, const Planar& other, double lambda, double mu)
      : target_(target), other_(other), lambda_(lambda), mu_(mu), other_norm_(other.norm()) {}

  void solve(Planar& x) const {
    if (other_norm_ == 0) {  // the two kinks coincide
      x = shrunk(target_, lambda_ + mu_);
    } else if (!settles_on_kink(x)) {
      weiszfeld(x);
    }
  }

 private:
  // The test of Katz and Vogl, at the lower of the two kinks.
  bool settles_on_kink(Planar& x) const {
    const double at_zero = target_.squaredNorm() / 2 + mu_ * other_norm_;
    const double at_other = (other_ - target_).squaredNorm() / 2 + lambda_ * other_norm_;
    if (at_zero <= at_other) {
      x.setZero();
      return (target_ + other_ * (mu_ / other_norm_)).norm() <= lambda_;
    }
    x = other_;
    return (target_ - other_ * (1 + lambda_ / other_norm_)).norm() <= mu_;
  }

  void weiszfeld(Planar& x) const {
    // The paper starts between the kinks. With a weight of zero that would be on one.
    x = lambda_ > 0 && mu_ > 0 ? Planar(other_ * (mu_ / (lambda_ + mu_))) : target_;
    for (int step = 0; step < kMostInnerSteps; ++step) {
      const double norm = x.norm(), gap = (x - other_).norm();
      if (norm == 0 || gap == 0) return;
      const Planar next = (target_ + other_ * (mu_ / gap)) / (1 + lambda_ / norm + mu_ / gap);
      const double change = (next - x).norm();
      x = next;
      if (change < kSettled) return;
    }
  }

  const Planar &target_, &other_;
  double lambda_, mu_, other_norm_;
};

// Minimises along x = y, where moving one group at a time gets stuck.
void diagonal_step(const Planar& a, const Planar& b, double lambda, Planar& x) {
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
double parameter_count(const EncodedData& data, const WorkingSet& working_set) {
  const auto extent = [&](int v) { return std::max(data.variables[v].levels, 1); };
  double count = 0;
  for (const Variable& variable : data.variables)
    count += variable.continuous() ? 2 : variable.levels;
  for (const auto [u, v] : working_set.pairs()) count += extent(u) * extent(v);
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

void alternating_prox(double* blocks, int size, int groups, Lambdas lambdas) {
  if (groups == 1) return prox(blocks, size, groups, lambdas);
  Eigen::Map<Vector> first(blocks, size), second(blocks + size, size);
  Eigen::MatrixX2d plane(size, 2);
  plane.col(0) = first.normalized();
  plane.col(1) = second - plane.col(0) * plane.col(0).dot(second);
  const double across = plane.col(1).norm();
  plane.col(1).normalize();
  const Planar a(first.norm(), 0), b(plane.col(0).dot(second), across);

  // The paper names no start. From each group's own step, most absent pairs end at once.
  Planar x = shrunk(a, lambdas.network), y = shrunk(b, lambdas.network);
  for (int round = 0; round < kMostInnerSteps; ++round) {
    const Planar last_x = x, last_y = y;
    GroupStep(a, y, lambdas.network, lambdas.difference).solve(x);
    GroupStep(b, x, lambdas.network, lambdas.difference).solve(y);
    if ((x - last_x).norm() + (y - last_y).norm() < kSettled) break;
  }
  if (x == y) diagonal_step(a, b, lambdas.network, x), y = x;
  first = plane * x;
  second = x == y ? Vector(first) : Vector(plane * y);
}

Outcome solve_as_published(const EncodedData& data, const PairPenalties& penalties,
                           Stopping stopping, const Context& context, Estimate& estimate) {
  constexpr int kCalmStepsToStop = 3;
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
  for (int calm = 0; !outcome.converged && outcome.iterations < stopping.most_iterations;) {
    fista.step();
    ++outcome.iterations;
    // Were a refused step to count as no move, three of them would end the run at any tolerance.
    calm = fista.last_move() / root_count < stopping.tolerance ? calm + 1 : 0;
    outcome.converged = calm == kCalmStepsToStop;
  }
  estimate.x = point.x;
  outcome.objective = point.objective;
  outcome.optimality = optimality_at(point, loss, penalty);
  return outcome;
}

}  // namespace fmgm
