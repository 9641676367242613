// Inverses of positive definite matrices, most of them tiny.
#pragma once

#include <Eigen/Cholesky>
#include <cmath>

#include "simd.hpp"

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
  Eigen::Map<Matrix, 0, Eigen::OuterStride<>> view(swept, size, size, Eigen::OuterStride<>(stride));
  view = matrix;
  double log_determinant = 0;
  for (Index k = 0; k < size; ++k) {
    std::copy_n(swept + k * stride, stride, pivots);
    const double reciprocal = 1 / pivots[k];
    log_determinant += std::log(pivots[k]);
    for (Index j = 0; j < size; ++j) {
      double* column = swept + j * stride;
      const double factor = j == k ? -reciprocal : pivots[j] * reciprocal;
      const double kept = j != k;
      for (Index i = 0; i < stride; i += kLanes)
        lanes(column + i) = lanes(column + i) * kept - lanes(pivots + i) * factor;
      column[k] = factor;
    }
  }
  matrix = -view;
  return log_determinant;
}

inline Matrix inverse(Matrix matrix) {
  invert(matrix);
  return matrix;
}

}  // namespace fmgm
