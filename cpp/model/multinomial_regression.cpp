#include "model/multinomial_regression.hpp"

#include <cmath>
#include <utility>

#include "model/contrasts.hpp"
#include "model/newton_fit.hpp"
#include "model/softmax.hpp"
#include "support/inverse.hpp"
#include "support/kernels.hpp"

namespace fmgm {
namespace {

// The BFGS update of an inverse Hessian, after a step that changed the gradient by `change`.
void bfgs_update(Matrix& covariance, const Vector& step, const Vector& change) {
  const double curvature = step.dot(change);
  if (!(curvature > 0)) return;
  Vector correction = covariance * change;
  correction /= curvature;
  correction -= step * ((1 + correction.dot(change)) / (2 * curvature));
  for (Index j = 0; j < step.size(); ++j)
    covariance.col(j) -= correction * step[j] + step * correction[j];
}

// Newton's method on the multinomial loss. The last column is the intercept's, which moves the
// logits away from the levels' log proportions.
class Multinomial {
 public:
  Multinomial(const Group& group, const Variable& variable, Design design)
      : group_(group),
        variable_(variable),
        width_(variable.width),
        columns_(std::move(design.columns)),
        basis_(contrasts(variable.levels)),
        eta_(group.stride(), width_) {
    constexpr double kInterceptRidge = 0.01;
    columns_.push_back(group.row_mask.data());
    design.ridges.push_back(kInterceptRidge);
    ridges_.resize(columns_.size() * width_);
    for (Index i = 0; i < ridges_.size(); ++i) ridges_[i] = design.ridges[i / width_];
    proportions_ = group.level_proportions(variable);
    offsets_ = proportions_;
    for (double& offset : offsets_) offset = offset > 0 ? std::log(offset) : 0;
  }

  Regression fit(const std::vector<Predictor>& predictors, Deviances deviances) {
    constexpr double kSmallDecrement = 1e-2;  // a squared step, in standard errors
    constexpr int kSecantSteps = 10;
    const int count = columns_.size();
    Vector weights = Vector::Zero(count * width_), gradient = weights;
    const double null_loss = loss_at(weights, kLeaveResidual);
    double loss = null_loss;
    Matrix covariance = covariance_at_zero();
    Vector step, last_gradient;
    bool converged = false;
    for (int iteration = 0; iteration < 200 && !converged; ++iteration) {
      last_gradient = gradient;
      project(columns_.data(), count, eta_.data(), width_, group_.stride(), gradient.data());
      gradient += ridges_.cwiseProduct(weights);
      // Secant updates bring most fits so near that they need only one Hessian.
      if (iteration > 0) bfgs_update(covariance, step, last_gradient - gradient);
      step.noalias() = covariance * gradient;
      if (iteration >= kSecantSteps || step.dot(gradient) < kSmallDecrement / 2) {
        covariance = inverse(hessian());
        step.noalias() = covariance * gradient;
        converged = step.dot(gradient) < kSmallDecrement;
      }
      if (converged) loss -= step.dot(gradient) / 2;
      for (int halving = 0; !converged && halving < 50; ++halving, step /= 2) {
        const double trial = loss_at(weights - step, kLeaveResidual);
        if (trial < loss) {
          loss = trial;
          break;
        }
      }
      weights -= step;
    }

    const auto gain_over = [&](const Vector& other) {
      return std::min(loss_at(other, kSkipResidual), null_loss) - loss;
    };
    return {effects_of(predictors, width_, weights, covariance, deviances, gain_over), converged,
            /*ridge_is_exact=*/true};
  }

 private:
  enum Residual { kSkipResidual, kLeaveResidual };

  double loss_at(const Vector& weights, Residual residual) {
    double unused[kMostLevels];
    combine(columns_.data(), columns_.size(), weights.data(), width_, group_.stride(), eta_.data());
    return softmax_loss(group_, variable_, offsets_.data(), eta_.data(),
                        residual == kLeaveResidual ? unused : nullptr) +
           weights.dot(ridges_.cwiseProduct(weights)) / 2;
  }

  // At zero weights every row has the same probabilities, and the Hessian is a Kronecker product.
  // Dividing the ridge between its two factors is approximate, which does for a first step.
  Matrix covariance_at_zero() const {
    const int count = columns_.size();
    Vector mean(width_);
    Matrix of_levels(width_, width_);
    for (int j = 0; j < width_; ++j) mean[j] = basis_.col(j).dot(proportions_);
    for (int j = 0; j < width_; ++j) {
      const Vector weighted = basis_.col(j).cwiseProduct(proportions_);
      for (int l = 0; l < width_; ++l)
        of_levels(l, j) = basis_.col(l).dot(weighted) - mean[l] * mean[j];
      of_levels(j, j) += 1.0 / group_.rows;
    }
    Matrix of_columns(count, count), found(count * width_, count * width_);
    fill_gram(columns_.data(), count, group_.stride(), of_columns.data());
    for (int c = 0; c < count; ++c) of_columns(c, c) += ridges_[c * width_] * (width_ + 1);
    invert(of_levels);
    invert(of_columns);
    for (int c = 0; c < count; ++c)
      for (int r = 0; r < count; ++r)
        for (int l = 0; l < width_; ++l)
          for (int j = 0; j < width_; ++j)
            found(r * width_ + j, c * width_ + l) = of_columns(r, c) * of_levels(j, l);
    return found;
  }

  // At the weights of the last call of loss_at() that left its residual.
  Matrix hessian() const {
    const int count = columns_.size();
    // The probabilities are 1 / levels + basis · means, so any expectation is linear in the means.
    Matrix means(group_.stride(), width_);
    std::vector<const double*> terms{group_.row_mask.data()};
    for (int j = 0; j < width_; ++j) {
      const Index column = variable_.column + j;
      for (Index row = 0; row < group_.stride(); row += kLanes)
        store(&means(row, j), load(&eta_(row, j)) + load(group_.column(column) + row) +
                                  load(&group_.row_mask[row]) * group_.centre[column]);
      terms.push_back(&means(0, j));
    }
    Matrix found(count * width_, count * width_), weighted(group_.stride(), kWidestProduct);
    Vector covariance(group_.stride()), by_level(width_ + 1), by_term(width_ + 1);
    std::vector<double> part(count * kWidestProduct);
    for (int j = 0; j < width_; ++j)
      for (int l = 0; l <= j; ++l) {
        by_level = basis_.col(j).cwiseProduct(basis_.col(l));
        by_term[0] = by_level.mean();
        for (int k = 0; k < width_; ++k) by_term[k + 1] = basis_.col(k).dot(by_level);
        combine(terms.data(), width_ + 1, by_term.data(), 1, group_.stride(), covariance.data());
        covariance -= means.col(j).cwiseProduct(means.col(l));
        // A few columns at a time, down to the diagonal.
        for (int first = 0; first < count; first += kWidestProduct) {
          const int some = std::min(kWidestProduct, count - first);
          for (int c = 0; c < some; ++c)
            for (Index row = 0; row < group_.stride(); row += kLanes)
              store(&weighted(row, c), load(&covariance[row]) * load(columns_[first + c] + row));
          project(columns_.data(), first + some, weighted.data(), some, group_.stride(),
                  part.data());
          for (int c = first; c < first + some; ++c)
            for (int r = 0; r <= c; ++r)
              found(r * width_ + j, c * width_ + l) = found(r * width_ + l, c * width_ + j) =
                  part[r * some + c - first];
        }
      }
    mirror_with_ridges(found, ridges_);
    return found;
  }

  const Group& group_;
  const Variable& variable_;
  int width_;
  std::vector<const double*> columns_;
  Matrix basis_, eta_;
  Vector ridges_, proportions_, offsets_;
};

}  // namespace

Regression multinomial_regression(const Group& group, const Variable& variable,
                                  const std::vector<Predictor>& predictors, Deviances deviances) {
  return Multinomial(group, variable, Design(group, predictors)).fit(predictors, deviances);
}

}  // namespace fmgm
