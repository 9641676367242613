// Monotone FISTA with backtracking (Beck and Teboulle, 2009), in a diagonal metric.
#pragma once

#include "model/loss.hpp"
#include "penalty/penalty.hpp"

namespace fmgm {

// x is the proximal point of `prox_input`. Their difference, divided by the step, is a subgradient
// of the penalty at x. With the loss's gradient, that says how far x is from optimal.
struct Point {
  Vector prox_input, x, gradient;
  double loss = 0, objective = 0;
};

struct Problem {
  Loss& loss;
  const Penalty& penalty;
  Vector metric;         // a parameter's step is 1 / (lipschitz · metric)
  double lipschitz = 1;  // L

  Vector steps() const { return (lipschitz * metric).cwiseInverse(); }
  // Evaluates point.x.
  void evaluate(Point& point) const;
  // Sets point.x from point.`prox_input`, and evaluates it.
  void take_prox_step(Point& point, const Vector& steps) const;
  // The largest entry of a subgradient of the objective, over the root of its curvature.
  double optimality(const Point& point) const;
};

class Fista {
 public:
  // `current` must be evaluated. Each step moves it, unless the objective would rise.
  Fista(Problem& problem, Point& current, bool restarts);

  // Returns whether the point moved. If so, its `prox_input` was made with the problem's steps.
  bool step();
  // The length of the last step, taken or refused.
  double last_move() const { return (current_.x - trial_.x).norm(); }

 private:
  void backtrack();

  Problem& problem_;
  Point& current_;
  bool restarts_;
  Point lookahead_, trial_;
  double t_ = 1;
  bool at_rest_ = true;       // the lookahead is the current point
  bool may_lengthen_ = true;  // the last step's bound held by more than rounding
};

}  // namespace fmgm
