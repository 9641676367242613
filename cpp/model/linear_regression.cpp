#include "model/linear_regression.hpp"

#include <cmath>

#include "support/inverse.hpp"
#include "support/kernels.hpp"

namespace fmgm {

Regression linear_regression(const Group& group, const Variable& variable,
                             const std::vector<Predictor>& predictors) {
  auto [columns, ridges] = Design(group, predictors);
  const int count = columns.size();
  columns.push_back(group.column(variable.column));
  Matrix gram(count + 1, count + 1);
  fill_gram(columns.data(), count + 1, group.stride(), gram.data());
  const Vector products = gram.col(count).head(count);
  const double variance = gram(count, count) / group.rows;

  // The ridges apply to edge weights, which are regression coefficients divided by the variance.
  // The residual sum of squares includes the ridge penalty, so a perfect fit has a finite
  // precision.
  Matrix system = gram.topLeftCorner(count, count);
  for (int i = 0; i < count; ++i) system(i, i) += ridges[i] / variance;
  const Matrix unscaled = inverse(system);
  const Vector coefficients = unscaled * products;
  const double df = std::max<double>(group.rows - 1 - count, 1);
  const double residual = gram(count, count) - coefficients.dot(products);
  const double precision = df / residual;

  Regression found;
  found.residual_variance = 1 / precision;
  found.residual_df = df;
  for (Index start = 0; const Predictor& predictor : predictors) {
    const int size = predictor.variable->width;
    const Vector own = coefficients.segment(start, size), weights = own * precision;
    const Matrix block = unscaled.block(start, start, size, size);
    // The precision is estimated too, which matters for strong edges.
    Matrix covariance(size, size);
    for (int j = 0; j < size; ++j)
      for (int i = 0; i < size; ++i)
        covariance(i, j) = block(i, j) * precision + weights[i] * weights[j] * (2 / df);
    const double bartlett = df + size / 2.0 - 1;
    found.effects.push_back(
        {weights, inverse(covariance),
         bartlett * std::log1p(own.dot(Vector(inverse(block) * own)) / residual)});
    start += size;
  }
  return found;
}

}  // namespace fmgm
