// Orthonormal (Helmert) contrasts. At the minimum every block sums to zero over each variable's
// levels, so L levels need L - 1 coordinates, and norms are the same in either basis.
#pragma once

#include <cmath>

#include "support/simd.hpp"

namespace fmgm {

inline double contrast_norm(int contrast) {
  return 1 / std::sqrt((contrast + 1.0) * (contrast + 2.0));
}

// levels × (levels - 1): column j sets level j + 1 against those before it.
inline Matrix contrasts(int levels) {
  Matrix basis = Matrix::Zero(levels, levels - 1);
  for (int j = 0; j < levels - 1; ++j) {
    basis.col(j).head(j + 1).setConstant(-contrast_norm(j));
    basis(j + 1, j) = (j + 1) * contrast_norm(j);
  }
  return basis;
}

}  // namespace fmgm
