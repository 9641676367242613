// The negative log pseudolikelihood, divided by the number of rows, and its gradient.
#pragma once

#include <functional>
#include <vector>

#include "layout.hpp"

namespace fmgm {

class Loss {
 public:
  // Every argument must outlive the loss.
  Loss(const Dataset& data, const Layout& layout, const Context& context);

  // Infinite where a free precision is not positive.
  double value(const Vector& x) { return evaluate(x, nullptr); }
  double value_and_gradient(const Vector& x, Vector& gradient) { return evaluate(x, &gradient); }

  // value() takes variables without neighbours to be at their minimum. On other rows than the
  // fitted ones they are not.
  double value_on_new_rows(const Vector& x);

  // Calls visit(variable, group, residual), perhaps on several threads.
  using ResidualVisitor = std::function<void(int, int, const double*)>;
  void visit_residuals(const Vector& x, const ResidualVisitor& visit);

  // Groups × variables, as of the last evaluation.
  const Matrix& precisions() const { return precisions_; }
  // What rounding may have done to the last value.
  double rounding() const { return rounding_; }
  // An estimate of the Hessian's diagonal at the last evaluation, constant within each pair.
  Vector curvature() const;
  double curvature(Pair pair) const;

 private:
  struct Scratch {
    Vector eta, weights, slopes, intercept_gradient;
    std::vector<const double*> columns;
  };

  double evaluate(const Vector& x, Vector* gradient);
  void predict(int v, int g, const Vector& x, Scratch& scratch) const;
  double conditional(int v, int g, const Vector& x, double* node_gradient, Scratch& scratch);
  void add_block_gradients(int v, int g, Vector& gradient, Scratch& scratch);

  const Dataset& data_;
  const Layout& layout_;
  const Context& context_;
  std::vector<int> connected_;  // the variables that have a neighbour
  double isolated_loss_ = 0;    // of all others: it never changes
  double work_ = 0;
  double rounding_ = 0;
  Vector node_losses_;
  Vector second_ends_;  // each block's gradient from the conditional of v; that of u goes direct
  Matrix precisions_;
  std::vector<Scratch> scratch_;
};

}  // namespace fmgm
