// A table's Gram matrix, and a square table with the same one to replace a long one.
#pragma once

#include "support/context.hpp"

namespace fmgm {

// ZᵀZ, packed.
Vector cross_products(const Matrix& features, const Context& context);

// A square matrix R, padded, with RᵀR = ZᵀZ for the padded `features` Z.
Matrix condense(const Matrix& features, const Context& context);

}  // namespace fmgm
