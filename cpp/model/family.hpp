// All that depends on the kind of a variable. Each kind is one class, listed in family.cpp.
// A method works on whole columns, so no virtual call is made inside a loop over rows.
#pragma once

#include "data/encoder.hpp"
#include "model/regression.hpp"

namespace fmgm {

// Given the blocks, each precision has a closed form. Using it keeps the precisions positive and
// takes them out of the iteration; the paper's algorithm iterates on them instead.
enum class Precisions { kProfiled, kFree };

// A variable's own parameters in one group: those that belong to no pair.
struct OwnParameters {
  Precisions precisions;
  const double* values;
  double* gradient;   // written by a conditional; null where no derivatives are wanted
  double& precision;  // written by a conditional that has one: the value that it used
};

// The number of rows, and the sums of products of a variable x and its linear predictor.
template <class Real>
struct Moments {
  Real rows, xx, x_eta, eta_eta;
};

class Family : public Encoder {
 public:
  // The number of own parameters in one group.
  virtual int own_size(const Variable& variable, Precisions precisions) const = 0;
  // Writes the own parameters that minimise the loss without edges.
  virtual void start(const Group& group, const Variable& variable, double variance,
                     Precisions precisions, double* own) const = 0;
  // That minimum, summed over the rows, for a variable that is not constant.
  virtual double null_loss(const Group& group, const Variable& variable, double variance) const = 0;

  // The conditional's loss, summed over the rows, at the linear predictor `eta` (padded rows ×
  // width). Where derivatives are wanted, eta is replaced by the residual: the loss's gradient in
  // it.
  virtual double loss(const Group& group, const Variable& variable, const OwnParameters& own,
                      double* eta) const = 0;
  // For a family that has_gram_form(): the losses of several conditionals, one in each lane, with
  // their precisions profiled. The residual is eta / precision, less the variable.
  virtual Lanes loss_from_moments(const Moments<Lanes>& sums, Lanes& precision) const;

  // A bound on the loss's second derivative in eta, as a mean over the rows.
  virtual double curvature(double variance, double precision) const = 0;
  // Estimates the Hessian's diagonal at the own parameters, where 1 will not do. The loss is
  // divided by `all_rows`.
  virtual void own_curvature(const Group& group, const Variable& variable, Index all_rows,
                             double* diagonal) const = 0;

  // Writes the own parameters, with free precisions, for computing the loss on held-out rows.
  virtual void own_for_new_rows(const Group& fitted, const Variable& variable, const double* own,
                                double precision, double* out) const = 0;
  // The variable's factor in a ridge that should not depend on its units.
  virtual double ridge_factor(double variance) const = 0;
  // The conditional refitted on these predictors, with only their ridges for a penalty.
  virtual Regression refit(const Group& group, const Variable& variable,
                           const std::vector<Predictor>& predictors, Deviances deviances) const = 0;

  // Whether a reported block has a row for each level's uncentred indicator. If not, it has one
  // for each centred feature, as it was fitted.
  virtual bool reports_each_level() const = 0;
  // The intercepts as reported, while all neighbours are centred.
  virtual Vector intercepts(const Group& group, const Variable& variable,
                            const double* own) const = 0;
  // Changes reported intercepts to make up for a linear predictor that is higher by `shift`.
  virtual void lower_intercepts(const Group&, const Variable&, const Vector& shift,
                                Vector& intercepts) const {
    intercepts -= shift;
  }
  // The number of own parameters as the paper counts them.
  virtual int published_own_size(const Variable& variable) const = 0;

  int reported_width(const Variable& variable) const {
    return reports_each_level() ? variable.levels : variable.width;
  }

 protected:
  ~Family() = default;
};

// The family that Python knows by this code.
const Family& family_with_code(int code);

// Every encoder is a family: data/ sees only the half that it needs.
inline const Family& family_of(const Variable& variable) {
  return static_cast<const Family&>(*variable.encoder);
}

}  // namespace fmgm
