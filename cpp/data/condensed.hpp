// A few rows with the cross-products of many.
#pragma once

#include "support/context.hpp"

namespace fmgm {

// A square matrix R, padded, with RᵀR = ZᵀZ for the padded `features` Z.
Matrix condense(const Matrix& features, const Context& context);

}  // namespace fmgm
