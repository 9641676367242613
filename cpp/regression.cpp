#include "regression.hpp"

#include <cmath>
#include <utility>

#include "contrasts.hpp"
#include "exp.hpp"
#include "inverse.hpp"
#include "kernels.hpp"

namespace fmgm {
namespace {

struct Design {
  std::vector<const double*> columns;
  std::vector<double> ridges;  // by column

  Design(const Group& group, const std::vector<Predictor>& predictors) {
    for (const auto [variable, ridge] : predictors)
      for (int i = 0; i < variable->width; ++i) {
        columns.push_back(group.column(variable->column + i));
        ridges.push_back(ridge);
      }
  }
};

Regression linear(const Group& group, const Variable& variable,
                  const std::vector<Predictor>& predictors) {
  auto [columns, ridges] = Design(group, predictors);
  const int count = columns.size();
  columns.push_back(group.column(variable.column));
  Matrix gram(count + 1, count + 1);
  for (int j = 0; j <= count; ++j)
    project(columns.data(), count + 1, columns[j], 1, group.stride(), &gram(0, j));
  const auto products = gram.col(count).head(count);
  const double variance = gram(count, count) / group.rows;

  // The ridges are for weights, which are coefficients over the variance. Counting the ridge's
  // cost as residual keeps the precision finite when the fit is perfect.
  Matrix system = gram.topLeftCorner(count, count);
  for (int i = 0; i < count; ++i) system(i, i) += ridges[i] / variance;
  const Matrix unscaled = inverse(system);
  const Vector coefficients = unscaled * products;
  const double freedom = std::max<double>(group.rows - 1 - count, 1);
  const double residual = gram(count, count) - coefficients.dot(products);
  const double precision = freedom / residual;

  Regression found;
  for (Index start = 0; const Predictor& predictor : predictors) {
    const int size = predictor.variable->width;
    const Vector own = coefficients.segment(start, size), weights = own * precision;
    const Matrix block = unscaled.block(start, start, size, size);
    // The precision is estimated too, which matters for strong edges.
    const Matrix covariance = block * precision + weights * weights.transpose() * (2 / freedom);
    const double bartlett = freedom + size / 2.0 - 1;
    found.effects.push_back({weights, inverse(covariance),
                             bartlett * std::log1p(own.dot(inverse(block) * own) / residual)});
    start += size;
  }
  return found;
}

// Newton's method on the multinomial loss. The last column is the intercept's, which moves the
// logits away from the levels' log shares.
class Multinomial {
 public:
  Multinomial(const Group& group, const Variable& variable, Design design)
      : group_(group),
        width_(variable.width),
        columns_(std::move(design.columns)),
        basis_(contrasts(variable.levels)),
        eta_(group.stride(), width_),
        probabilities_(group.stride(), variable.levels) {
    constexpr double kInterceptRidge = 0.01;
    columns_.push_back(group.real_rows.data());
    design.ridges.push_back(kInterceptRidge);
    ridges_ = Vector::NullaryExpr(columns_.size() * width_,
                                  [&](Index i) { return design.ridges[i / width_]; });
    const auto counts = group.level_counts.segment(variable.first_level, variable.levels).array();
    offsets_ = (counts > 0).select((counts / group.rows).log(), -1e300);
    observed_ = group.features.middleCols(variable.column, width_) +
                group.real_rows * group.centre.segment(variable.column, width_).transpose();
  }

  Regression fit(const std::vector<Predictor>& predictors, Deviances deviances) {
    constexpr double kSmallDecrement = 1e-2;  // a squared step, in standard errors
    const int count = columns_.size();
    Vector weights = Vector::Zero(count * width_), gradient(weights.size());
    const double null_loss = loss_at(weights);
    double loss = null_loss;
    Matrix covariance;
    bool converged = false;
    for (int iteration = 0; iteration < 200 && !converged; ++iteration) {
      const Matrix means = expectation(basis_), residual = means - observed_;
      project(columns_.data(), count, residual.data(), width_, group_.stride(), gradient.data());
      gradient += ridges_.cwiseProduct(weights);
      covariance = iteration == 0 ? covariance_at_zero() : inverse(hessian(means));
      Vector step = covariance * gradient;
      converged = iteration > 0 && step.dot(gradient) < kSmallDecrement;
      if (converged) loss -= step.dot(gradient) / 2;
      for (int halving = 0; !converged && halving < 50; ++halving, step /= 2) {
        const double trial = loss_at(weights - step);
        if (trial < loss) {
          loss = trial;
          break;
        }
      }
      weights -= step;
    }

    Regression found{{}, converged};
    for (Index start = 0; const Predictor& predictor : predictors) {
      const int size = predictor.variable->width * width_;
      Effect effect{weights.segment(start, size),
                    inverse(covariance.block(start, start, size, size)), 0};
      if (deviances == Deviances::kWanted) {
        // One Newton step to the fit without this predictor. The empty model bounds its loss.
        const Vector without =
            weights - covariance.middleCols(start, size) * (effect.precision * effect.weights);
        effect.deviance = 2 * (std::min(loss_at(without), null_loss) - loss);
      }
      found.effects.push_back(std::move(effect));
      start += size;
    }
    return found;
  }

 private:
  // Leaves the probabilities, which are zero in the padding.
  double loss_at(const Vector& weights) {
    combine(columns_.data(), columns_.size(), weights.data(), width_, group_.stride(), eta_.data());
    combine(columns_of(eta_).data(), width_, basis_.data(), width_ + 1, group_.stride(),
            probabilities_.data());
    Lanes total = Lanes::Zero(), product = Lanes::Ones();
    for (Index row = 0; row < group_.stride(); row += kLanes) {
      const auto level = [&](Index l) { return lanes(&probabilities_(row, l)); };
      Lanes top = level(0) += offsets_[0], sum = Lanes::Zero();
      for (Index l = 1; l <= width_; ++l) top = top.max(level(l) += offsets_[l]);
      for (Index l = 0; l <= width_; ++l)
        sum += level(l) = exp_of_negative((level(l) - top).max(-300.0));
      const Lanes real = lanes(&group_.real_rows[row]), share = real / sum;
      for (Index l = 0; l <= width_; ++l) level(l) *= share;
      total += real * top;
      product *= real * sum + (1 - real);
      if (row / kLanes % 64 == 63) total += std::exchange(product, Lanes::Ones()).log();
    }
    return (total + product.log()).sum() - eta_.cwiseProduct(observed_).sum() +
           weights.dot(ridges_.cwiseProduct(weights)) / 2;
  }

  static std::vector<const double*> columns_of(const Matrix& matrix) {
    std::vector<const double*> columns;
    for (const auto column : matrix.colwise()) columns.push_back(column.data());
    return columns;
  }

  // For each row, of functions of the level: levels × functions.
  Matrix expectation(const Matrix& by_level) const {
    const Matrix row_major = by_level.transpose();
    Matrix found(group_.stride(), by_level.cols());
    combine(columns_of(probabilities_).data(), width_ + 1, row_major.data(), by_level.cols(),
            group_.stride(), found.data());
    return found;
  }

  // Without weights every row has the same probabilities, and the Hessian is a Kronecker product.
  // The ridges are spread over its two factors, which is near enough for a first step.
  Matrix covariance_at_zero() const {
    const int count = columns_.size();
    const Vector shares = probabilities_.row(0).transpose(), mean = basis_.transpose() * shares;
    Matrix of_levels =
        basis_.transpose().lazyProduct(shares.asDiagonal() * basis_) - mean * mean.transpose();
    of_levels.diagonal().array() += 1.0 / group_.rows;
    Matrix of_columns(count, count), found(count * width_, count * width_);
    for (int c = 0; c < count; ++c) {
      project(columns_.data(), count, columns_[c], 1, group_.stride(), &of_columns(0, c));
      of_columns(c, c) += ridges_[c * width_] * (width_ + 1);
    }
    invert(of_levels);
    invert(of_columns);
    for (int c = 0; c < count; ++c)
      for (int r = 0; r < count; ++r)
        found.block(r * width_, c * width_, width_, width_) = of_columns(r, c) * of_levels;
    return found;
  }

  Matrix hessian(const Matrix& means) const {
    const int count = columns_.size();
    Matrix found(count * width_, count * width_), weighted(group_.stride(), 4);
    std::vector<double> part(count * 4);
    for (int j = 0; j < width_; ++j)
      for (int l = 0; l <= j; ++l) {
        const Vector covariance = expectation(basis_.col(j).cwiseProduct(basis_.col(l))) -
                                  means.col(j).cwiseProduct(means.col(l));
        // Four columns at a time, down to the diagonal.
        for (int first = 0; first < count; first += 4) {
          const int some = std::min(4, count - first);
          for (int c = 0; c < some; ++c)
            for (Index row = 0; row < group_.stride(); row += kLanes)
              lanes(&weighted(row, c)) = lanes(&covariance[row]) * lanes(columns_[first + c] + row);
          project(columns_.data(), first + some, weighted.data(), some, group_.stride(),
                  part.data());
          for (int c = first; c < first + some; ++c)
            for (int r = 0; r <= c; ++r)
              found(r * width_ + j, c * width_ + l) = found(r * width_ + l, c * width_ + j) =
                  part[r * some + c - first];
        }
      }
    found.triangularView<Eigen::StrictlyLower>() = found.transpose();
    found.diagonal() += ridges_;
    return found;
  }

  const Group& group_;
  int width_;
  std::vector<const double*> columns_;
  Matrix basis_, eta_, probabilities_, observed_;
  Vector ridges_, offsets_;
};

}  // namespace

Regression regress(const Group& group, const Variable& response,
                   const std::vector<Predictor>& predictors, Deviances deviances) {
  if (response.continuous()) return linear(group, response, predictors);
  return Multinomial(group, response, Design(group, predictors)).fit(predictors, deviances);
}

}  // namespace fmgm
