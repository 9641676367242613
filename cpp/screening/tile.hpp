// The gradients of all pairs between two strips of columns, in single precision.
#pragma once

#include <algorithm>

#include "support/simd.hpp"

namespace fmgm {

// A strip is stored as panels. A panel holds kPanel columns row by row: first the rows of their
// features, then those of their residuals.
inline constexpr int kPanel = 4 * kLanes;

namespace detail {

inline constexpr int kTileColumns = kLanes == 8 ? 8 : 4;  // as many sums as the registers hold

inline void add_products(const float* left, const float* right, Index depth, Index rows,
                         bool symmetric, bool fresh, float* out, Index stride) {
  using Half = float __attribute__((vector_size(sizeof(Lanes))));
  Half low[kTileColumns], high[kTileColumns];
  for (int j = 0; j < kTileColumns; ++j) low[j] = high[j] = Half{};
  // Features meet residuals, then residuals meet features.
  for (const Index offset : {Index{0}, rows * kPanel}) {
    const float *a = left + offset, *b = right + rows * kPanel - offset;
    for (Index k = 0; k < depth; ++k, a += kPanel, b += kPanel) {
      const Half first = load<Half>(a), second = load<Half>(a + kPanel / 2);
      for (int j = 0; j < kTileColumns; ++j) {
        low[j] += first * b[j];
        high[j] += second * b[j];
      }
    }
    if (!symmetric) continue;
    for (int j = 0; j < kTileColumns; ++j) low[j] *= 2, high[j] *= 2;
    break;
  }
  for (int j = 0; j < kTileColumns; ++j, out += stride) {
    if (!fresh) low[j] += load<Half>(out), high[j] += load<Half>(out + kPanel / 2);
    store(out, low[j]);
    store(out + kPanel / 2, high[j]);
  }
}

}  // namespace detail

inline constexpr Index kRowsAtOnce = 64;  // two panels' worth stays in the first-level cache

// out = Z_leftᵀ R_right + R_leftᵀ Z_right, column-major. Of a strip with itself, only the part
// above the diagonal is sure to be written. `symmetric` says that the two terms are equal. Unless
// `fresh`, the products are added to `out`.
inline void multiply_strips(const float* left, Index left_width, const float* right,
                            Index right_width, Index rows, bool symmetric, bool fresh, float* out,
                            Index stride) {
  for (Index row = 0; row < rows; row += kRowsAtOnce) {
    const Index depth = std::min(kRowsAtOnce, rows - row);
    for (Index i = 0; i < left_width; i += kPanel)
      for (Index j = left == right ? i : 0; j < right_width; j += detail::kTileColumns) {
        const Index in_panel = j % kPanel;
        detail::add_products(left + 2 * rows * i + row * kPanel,
                             right + 2 * rows * (j - in_panel) + row * kPanel + in_panel, depth,
                             rows, symmetric, fresh && row == 0, out + j * stride + i, stride);
      }
  }
}

}  // namespace fmgm
