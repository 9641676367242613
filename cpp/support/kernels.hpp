// Products of a few scattered columns with a thin matrix: the inner loops of the loss.
// Every column has `rows` entries, a multiple of 2 * kLanes.
#pragma once

#include <algorithm>
#include <type_traits>

#include "support/simd.hpp"

namespace fmgm {

// Columns of the thin matrix that are taken at once: their twelve sums fill the registers.
inline constexpr int kWidestProduct = 3;

namespace detail {

// Covers [start, count) by calls step(start, size), with sizes up to Most known at compile time.
template <int Most, class Step>
inline void in_strides(Index start, Index count, const Step& step) {
  for (; start + Most <= count; start += Most) step(start, std::integral_constant<int, Most>());
  if constexpr (Most > 1) in_strides<Most - 1>(start, count, step);
}

// The two kernels unroll their short loops early, or GCC would keep the sums in memory.

// Only `Height` registers of rows, from `row` on.
template <int Height, int Width>
inline void combine(const double* const* columns, int count, const double* weights, int stride,
                    Index row, Index rows, double* out) {
  Lanes sums[Height * Width] = {};
  for (int c = 0; c < count; ++c)
#pragma GCC unroll 12
    for (int k = 0; k < Height * Width; ++k)
      sums[k] += load(columns[c] + row + k / Width * kLanes) * weights[c * stride + k % Width];
#pragma GCC unroll 12
  for (int k = 0; k < Height * Width; ++k)
    store(out + k % Width * rows + row + k / Width * kLanes, sums[k]);
}

template <int Count, int Width>
inline void products(const double* const* left, const double* const* right, Index rows, double* out,
                     int stride) {
  // With few sums, a second set hides the latency of the multiply-add.
  constexpr int kSums = Count * Width, kSets = kSums <= 4 ? 2 : 1;
  Lanes sums[kSets * kSums] = {};
  for (Index row = 0; row < rows; row += kSets * kLanes)
#pragma GCC unroll 12
    for (int k = 0; k < kSets * kSums; ++k) {
      const Index at = row + k / kSums * kLanes;
      sums[k] += load(left[k % kSums / Width] + at) * load(right[k % Width] + at);
    }
#pragma GCC unroll 12
  for (int k = 0; k < kSums; ++k) {
    if constexpr (kSets == 2) sums[k] += sums[kSums + k];
    out[k / Width * stride + k % Width] = sum_of_lanes(sums[k]);
  }
}

// Of `count` columns on the left with `Width` on the right.
template <int Width>
[[gnu::noinline]] void products(const double* const* left, int count, const double* const* right,
                                Index rows, double* out, int stride) {
  in_strides<4>(0, count, [&](Index c, auto some) {
    products<some(), Width>(left + c, right, rows, out + c * stride, stride);
  });
}

}  // namespace detail

// out (rows × width) = columns (rows × count) · weights (count × width, row-major).
inline void combine(const double* const* columns, int count, const double* weights, int width,
                    Index rows, double* out) {
  detail::in_strides<kWidestProduct>(0, width, [&](Index j, auto part) {
    constexpr int kWidth = part(), kStep = 2 * kLanes;
    detail::in_strides<(kWidth == 1 ? 5 : 2)>(0, rows / kStep, [&](Index step, auto steps) {
      detail::combine<2 * steps(), kWidth>(columns, count, weights + j, width, step * kStep, rows,
                                           out + j * rows);
    });
  });
}

// out (count × width, row-major) = columnsᵀ · thin (rows × width).
inline void project(const double* const* columns, int count, const double* thin, int width,
                    Index rows, double* out) {
  detail::in_strides<kWidestProduct>(0, width, [&](Index j, auto part) {
    const double* right[part()];
    for (int k = 0; k < part(); ++k) right[k] = thin + (j + k) * rows;
    detail::products<part()>(columns, count, right, rows, out + j, width);
  });
}

// out (count × count) = columnsᵀ · columns.
inline void fill_gram(const double* const* columns, int count, Index rows, double* out) {
  detail::in_strides<kWidestProduct>(0, count, [&](Index j, auto part) {
    detail::products<part()>(columns, j + part(), columns + j, rows, out + j, count);
  });
  for (int j = 0; j < count; ++j)
    for (int i = 0; i < j; ++i) out[j * count + i] = out[i * count + j];
}

}  // namespace fmgm
