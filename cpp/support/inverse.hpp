// Inverses of positive definite matrices, most of them tiny.
#pragma once

#include "support/simd.hpp"

namespace fmgm {

// Inverts in place, and returns the log determinant of the original.
double invert(Matrix& matrix);

inline Matrix inverse(Matrix matrix) {
  invert(matrix);
  return matrix;
}

}  // namespace fmgm
