#include "model/ordinal_regression.hpp"

#include <cmath>
#include <utility>

#include "model/newton_fit.hpp"
#include "model/ordinal_loss.hpp"
#include "support/inverse.hpp"
#include "support/kernels.hpp"

namespace fmgm {
namespace {

// The parameters are the weights, then each level's intercept less the log of its proportion.
class OrdinalFit {
 public:
  OrdinalFit(const Group& group, const Variable& variable, Design design)
      : group_(group),
        variable_(variable),
        columns_(std::move(design.columns)),
        count_(columns_.size()),
        size_(count_ + variable.levels),
        ridges_(size_),
        residual_(group.stride()),
        probabilities_(Matrix::Zero(group.stride(), variable.levels)) {
    constexpr double kInterceptRidge = 0.01;
    for (int i = 0; i < size_; ++i) ridges_[i] = i < count_ ? design.ridges[i] : kInterceptRidge;
  }

  Regression fit(const std::vector<Predictor>& predictors, Deviances deviances) {
    constexpr double kSmallDecrement = 1e-4;  // a squared step, in standard errors
    Vector point = Vector::Zero(size_), gradient = point, step;
    const double null_loss = loss_at(point, &gradient);
    double loss = null_loss;
    Matrix covariance;
    bool converged = false;
    for (int iteration = 0; iteration < 200 && !converged; ++iteration) {
      covariance = inverse(hessian());
      step.noalias() = covariance * gradient;
      converged = step.dot(gradient) < kSmallDecrement;
      const double last = loss;
      for (int halving = 0; halving < 50; ++halving, step /= 2) {
        loss = loss_at(point - step, &gradient);
        if (converged || loss < last) break;
      }
      point -= step;
    }
    const auto gain_over = [&](const Vector& other) {
      return std::min(loss_at(other, nullptr), null_loss) - loss;
    };
    return {effects_of(predictors, 1, point, covariance, deviances, gain_over), converged,
            /*ridge_is_exact=*/true};
  }

 private:
  double loss_at(const Vector& point, Vector* gradient) {
    double intercepts[kMostLevels];
    for (int l = 0; l < variable_.levels; ++l) {
      const double rows = group_.rows_per_level[variable_.first_level + l];
      intercepts[l] = point[count_ + l] + (rows > 0 ? std::log(rows / group_.rows) : 0);
    }
    combine(columns_.data(), count_, point.data(), 1, group_.stride(), residual_.data());
    const double loss =
        ordinal_loss(group_, variable_, intercepts, residual_.data(),
                     gradient ? &(*gradient)[count_] : nullptr, probabilities_.data());
    if (gradient) {
      project(columns_.data(), count_, residual_.data(), 1, group_.stride(), gradient->data());
      *gradient += ridges_.cwiseProduct(point);
    }
    return loss + point.dot(ridges_.cwiseProduct(point)) / 2;
  }

  // At the point of the last gradient. In each row it is the covariance of the score and the
  // levels' indicators.
  Matrix hessian() const {
    const Index rows = group_.stride();
    const double* observed = group_.column(variable_.column);
    Matrix found(size_, size_);
    Vector variances = Vector::Zero(rows), weighted(rows);
    for (int l = 0; l < variable_.levels; ++l) {
      const double score = centred_score(group_, variable_, l);
      for (Index row = 0; row < rows; ++row) {
        const double deviation = score - residual_[row] - observed[row];
        weighted[row] = probabilities_(row, l) * deviation;
        variances[row] += weighted[row] * deviation;
      }
      double* column = &found(0, count_ + l);
      project(columns_.data(), count_, weighted.data(), 1, rows, column);
      for (int k = 0; k <= l; ++k)
        column[count_ + k] = -probabilities_.col(k).dot(probabilities_.col(l));
      column[count_ + l] += probabilities_.col(l).sum();
    }
    for (int c = 0; c < count_; ++c) {
      for (Index row = 0; row < rows; ++row) weighted[row] = variances[row] * columns_[c][row];
      project(columns_.data(), c + 1, weighted.data(), 1, rows, &found(0, c));
    }
    mirror_with_ridges(found, ridges_);
    return found;
  }

  const Group& group_;
  const Variable& variable_;
  std::vector<const double*> columns_;
  int count_, size_;
  Vector ridges_, residual_;
  Matrix probabilities_;
};

}  // namespace

Regression ordinal_regression(const Group& group, const Variable& variable,
                              const std::vector<Predictor>& predictors, Deviances deviances) {
  return OrdinalFit(group, variable, Design(group, predictors)).fit(predictors, deviances);
}

}  // namespace fmgm
