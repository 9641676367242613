// Replaces a long table by a square one with the same Gram matrix.
#pragma once

#include "support/context.hpp"

namespace fmgm {

// A square matrix R, padded, with RᵀR = ZᵀZ for the padded `features` Z.
Matrix condense(const Matrix& features, const Context& context);

}  // namespace fmgm
