// The negative log pseudolikelihood, divided by the number of rows, and its gradient.
#pragma once

#include <functional>
#include <vector>

#include "model/neighbourhood.hpp"

namespace fmgm {

class Loss {
 public:
  // Every argument must outlive the loss.
  Loss(const EncodedData& data, const WorkingSet& working_set, const Context& context);

  // Infinite where a free precision is not positive.
  double value(const Vector& x) { return evaluate(x, nullptr); }
  double value_and_gradient(const Vector& x, Vector& gradient) { return evaluate(x, &gradient); }

  // value() takes variables without neighbours to be at their minimum. On other rows than the
  // fitted ones they are not.
  double value_on_new_rows(const Vector& x);

  // Calls visit(variable, group, residual) on several threads. All groups of one variable are
  // visited by the same thread.
  using ResidualVisitor = std::function<void(int, int, const double*)>;
  void visit_residuals(const Vector& x, const ResidualVisitor& visit);

  // Groups × variables, as of the last evaluation.
  const Matrix& precisions() const { return precisions_; }
  // A bound on the rounding error of the last value.
  double rounding() const { return rounding_; }
  // An estimate of the Hessian's diagonal at the last evaluation, constant within each pair.
  Vector curvature() const;
  double curvature(Pair pair) const;

 private:
  using Neighbourhood = Neighbourhoods::Neighbourhood;
  struct Scratch {
    Vector eta, weights, weight_gradient, own_gradient;
  };

  double evaluate(const Vector& x, Vector* gradient);
  const double* weights_of(const Neighbourhood& neighbourhood, const Vector& x,
                           Scratch& scratch) const;
  double on_rows(const Neighbourhood& neighbourhood, const Vector& x, double* own_gradient,
                 Scratch& scratch);
  void on_grams(std::span<const int> batch, const Vector& x, Scratch& scratch);
  OwnParameters own_of(const Neighbourhood& neighbourhood, const Vector& x, double* own_gradient);

  const EncodedData& data_;
  const WorkingSet& working_set_;
  const Context& context_;
  Neighbourhoods neighbourhoods_;
  double isolated_loss_ = 0;  // of the variables without neighbours: it never changes
  double rounding_ = 0;
  Vector losses_;   // by neighbourhood
  Vector at_ends_;  // each parameter's gradient, at the two ends of its pair
  Matrix precisions_;
  std::vector<Scratch> scratch_;
};

}  // namespace fmgm
