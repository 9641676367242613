// Inverses of positive definite matrices, most of them tiny.
#pragma once

#include <Eigen/Cholesky>
#include <cmath>
#include <utility>

#include "support/simd.hpp"

namespace fmgm {

// Inverts in place, and returns the log determinant of the original. On small matrices Eigen's
// blocked solvers spend most of their time packing, so those are swept by Gauss and Jordan.
inline double invert(Matrix& matrix) {
  constexpr Index kLargestSwept = 96;
  const Index size = matrix.rows();
  if (size > kLargestSwept) {
    const Eigen::LLT<Matrix> factor(matrix);
    matrix = factor.solve(Matrix::Identity(size, size));
    return 2 * factor.matrixLLT().diagonal().array().log().sum();
  }
  const Index stride = round_up(size, kLanes);
  alignas(Lanes) double swept[kLargestSwept * kLargestSwept], pivots[kLargestSwept];
  std::fill_n(swept, stride * size, 0);
  std::fill_n(pivots, stride, 0);
  Eigen::Map<Matrix, 0, Eigen::OuterStride<>> view(swept, size, size, Eigen::OuterStride<>(stride));
  view = matrix;
  // Only the upper triangle is updated. Pivots are multiplied together, to take fewer logarithms.
  double log_determinant = 0, product = 1;
  for (Index k = 0; k < size; ++k) {
    for (Index i = 0; i < size; ++i) pivots[i] = i < k ? view(i, k) : view(k, i);
    const double reciprocal = 1 / pivots[k];
    product *= pivots[k];
    if (!(1e-50 < product && product < 1e50))
      log_determinant += std::log(std::exchange(product, 1));
    for (Index j = 0; j < size; ++j) {
      double* column = swept + j * stride;
      const double factor = pivots[j] * reciprocal;
      for (Index i = 0; i <= j; i += kLanes)
        store(column + i, load(column + i) - load(pivots + i) * factor);
    }
    for (Index i = 0; i < size; ++i) (i < k ? view(i, k) : view(k, i)) = pivots[i] * reciprocal;
    view(k, k) = -reciprocal;
  }
  for (Index j = 0; j < size; ++j)
    for (Index i = 0; i <= j; ++i) matrix(i, j) = matrix(j, i) = -view(i, j);
  return log_determinant + std::log(product);
}

inline Matrix inverse(Matrix matrix) {
  invert(matrix);
  return matrix;
}

}  // namespace fmgm
