#include "solver/fista.hpp"

#include <cmath>
#include <stdexcept>

namespace fmgm {

void Problem::evaluate(Point& point) const {
  point.loss = loss.value_and_gradient(point.x, point.gradient);
  point.objective = point.loss + penalty.value(point.x);
}

void Problem::take_prox_step(Point& point, const Vector& steps) const {
  point.x = point.prox_input;
  penalty.prox(point.x, steps);
  evaluate(point);
}

double Problem::optimality(const Point& point) const {
  if (metric.size() == 0) return 0;
  const auto subgradient =
      point.gradient.array() + lipschitz * metric.array() * (point.prox_input - point.x).array();
  return std::sqrt((subgradient.square() / metric.array()).maxCoeff());
}

Fista::Fista(Problem& problem, Point& current, bool restarts)
    : problem_(problem), current_(current), restarts_(restarts) {}

// Finds the trial point: shortens the proximal step from the lookahead until the loss there lies
// below its quadratic model.
void Fista::backtrack() {
  constexpr double kLengthen = 0.9, kShorten = 2;  // α and η
  const Point& from = at_rest_ ? current_ : lookahead_;
  if (may_lengthen_) problem_.lipschitz *= kLengthen;
  for (;; problem_.lipschitz *= kShorten) {
    if (!std::isfinite(problem_.lipschitz)) throw std::runtime_error("the loss is not finite");
    const Vector steps = problem_.steps();
    trial_.prox_input = from.x - steps.cwiseProduct(from.gradient);
    problem_.take_prox_step(trial_, steps);
    if (!std::isfinite(trial_.loss)) continue;
    const auto move = trial_.x - from.x;
    const double bound = (move.array().square() / steps.array()).sum() / 2;
    // Near the minimum, differences of the loss are lost in rounding error. The change of the
    // gradient measures the same curvature and stays accurate.
    const bool resolved = bound > 8 * problem_.loss.rounding();
    const double excess = resolved ? trial_.loss - from.loss - from.gradient.dot(move)
                                   : (trial_.gradient - from.gradient).dot(move) / 2;
    may_lengthen_ = bound > 0;
    if (excess <= bound) return;
  }
}

bool Fista::step() {
  if (!at_rest_) {
    lookahead_.loss = problem_.loss.value_and_gradient(lookahead_.x, lookahead_.gradient);
    // Momentum can carry a free precision below zero.
    if (!std::isfinite(lookahead_.loss)) at_rest_ = true, t_ = 1;
  }
  backtrack();
  const bool moved = at_rest_ || trial_.objective <= current_.objective + problem_.loss.rounding();
  const Vector advance = trial_.x - current_.x;
  const bool overshot =
      !at_rest_ && (lookahead_.x - trial_.x).cwiseProduct(problem_.metric).dot(advance) > 0;
  if (restarts_ && (!moved || overshot)) {
    at_rest_ = true;
    t_ = 1;
  } else {
    const double next_t = (1 + std::sqrt(1 + 4 * t_ * t_)) / 2;
    lookahead_.x = moved ? trial_.x + (t_ - 1) / next_t * advance  //
                         : current_.x + t_ / next_t * advance;
    at_rest_ = moved && t_ == 1;
    t_ = next_t;
  }
  if (moved) std::swap(current_, trial_);
  return moved;
}

}  // namespace fmgm
