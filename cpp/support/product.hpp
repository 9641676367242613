// The product of two matrices. Eigen compiles a product afresh for each pair of operand types,
// which takes seconds, so those outside the inner loops all come here.
#pragma once

#include "support/simd.hpp"

namespace fmgm {

inline Matrix multiply(const Matrix& left, const Matrix& right) { return left * right; }

inline Vector times(const Matrix& matrix, const Vector& vector) { return matrix * vector; }

inline Matrix transposed(const Matrix& matrix) { return matrix.transpose(); }

}  // namespace fmgm
