#include "support/inverse.hpp"

#include <cmath>
#include <utility>

namespace fmgm {

// By the sweeps of Gauss and Jordan. On small matrices, Eigen's blocked solvers spend most of their
// time packing.
double invert(Matrix& matrix) {
  const Index size = matrix.rows(), stride = round_up(size, kLanes), room = stride * (size + 1);
  alignas(Lanes) double on_stack[8192];
  Vector on_heap(room > std::ssize(on_stack) ? room : 0);
  double *swept = on_heap.size() ? on_heap.data() : on_stack, *pivots = swept + stride * size;
  std::fill_n(swept, room, 0);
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

}  // namespace fmgm
