// Products of a few scattered columns with a thin matrix: the inner loops of the loss.
// Every column has `rows` entries, a multiple of 2 * kLanes.
#pragma once

#include <algorithm>
#include <type_traits>

#include "support/simd.hpp"

namespace fmgm {
namespace detail {

// Covers [0, count) by calls step(start, width), with widths up to 4 known at compile time.
template <class Step>
inline void in_strides(int count, const Step& step) {
  int start = 0;
  for (; start + 4 <= count; start += 4) step(start, std::integral_constant<int, 4>());
  if (count - start == 3) step(start, std::integral_constant<int, 3>());
  if (count - start == 2) step(start, std::integral_constant<int, 2>());
  if (count - start == 1) step(start, std::integral_constant<int, 1>());
}

template <int Width>
void combine(const double* const* columns, int count, const double* weights, int stride, Index rows,
             double* out) {
  for (Index row = 0; row < rows; row += 2 * kLanes) {
    Lanes low[Width], high[Width];
    for (int j = 0; j < Width; ++j) low[j] = high[j] = Lanes{};
    for (int c = 0; c < count; ++c) {
      const Lanes first = load(columns[c] + row), second = load(columns[c] + row + kLanes);
      for (int j = 0; j < Width; ++j) {
        low[j] += first * weights[c * stride + j];
        high[j] += second * weights[c * stride + j];
      }
    }
    for (int j = 0; j < Width; ++j) {
      store(out + j * rows + row, low[j]);
      store(out + j * rows + row + kLanes, high[j]);
    }
  }
}

template <int Count, int Width>
void project(const double* const* columns, const double* thin, Index rows, double* out,
             int stride) {
  // With few sums, a second set hides the latency of the multiply-add.
  constexpr int kSets = Count * Width <= 4 ? 2 : 1;
  Lanes sums[kSets][Count][Width];
  for (auto& set : sums)
    for (auto& row : set)
      for (Lanes& sum : row) sum = Lanes{};
  for (Index row = 0; row < rows; row += kSets * kLanes)
    for (int set = 0; set < kSets; ++set)
      for (int c = 0; c < Count; ++c) {
        const Index at = row + set * kLanes;
        const Lanes values = load(columns[c] + at);
        for (int j = 0; j < Width; ++j) sums[set][c][j] += values * load(thin + j * rows + at);
      }
  for (int c = 0; c < Count; ++c)
    for (int j = 0; j < Width; ++j) {
      if constexpr (kSets == 2) sums[0][c][j] += sums[1][c][j];
      out[c * stride + j] = sum_of_lanes(sums[0][c][j]);
    }
}

}  // namespace detail

// out (rows × width) = columns (rows × count) · weights (count × width, row-major).
inline void combine(const double* const* columns, int count, const double* weights, int width,
                    Index rows, double* out) {
  detail::in_strides(width, [&](int j, auto part) {
    detail::combine<part()>(columns, count, weights + j, width, rows, out + j * rows);
  });
}

// out (count × width, row-major) = columnsᵀ · thin (rows × width).
inline void project(const double* const* columns, int count, const double* thin, int width,
                    Index rows, double* out) {
  detail::in_strides(count, [&](int c, auto some) {
    detail::in_strides(width, [&](int j, auto part) {
      detail::project<decltype(some)::value, part()>(columns + c, thin + j * rows, rows,
                                                     out + c * width + j, width);
    });
  });
}

// out (count × count) = columnsᵀ · columns.
inline void fill_gram(const double* const* columns, int count, Index rows, double* out) {
  for (int j = 0; j < count; ++j) {
    project(columns, j + 1, columns[j], 1, rows, out + j * count);
    for (int i = 0; i < j; ++i) out[i * count + j] = out[j * count + i];
  }
}

}  // namespace fmgm
