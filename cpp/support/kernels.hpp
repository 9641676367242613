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

// Only `Height` registers of rows, from `row` on.
template <int Height, int Width>
inline void combine(const double* const* columns, int count, const double* weights, int stride, Index row, Index rows,
             double* out) {
  Lanes sums[Width][Height];
  for (auto& column : sums)
    for (Lanes& sum : column) sum = Lanes{};
  for (int c = 0; c < count; ++c)
    for (int i = 0; i < Height; ++i) {
      const Lanes values = load(columns[c] + row + i * kLanes);
      for (int j = 0; j < Width; ++j) sums[j][i] += values * weights[c * stride + j];
    }
  for (int j = 0; j < Width; ++j)
    for (int i = 0; i < Height; ++i) store(out + j * rows + row + i * kLanes, sums[j][i]);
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
  detail::in_strides<kWidestProduct>(0, width, [&](Index j, auto part) {
    constexpr int kWidth = part(), kStep = 2 * kLanes;
    detail::in_strides<(kWidth == 1 ? 5 : 2)>(0, rows / kStep, [&](Index step, auto steps) {
      detail::combine<2 * steps(), kWidth>(columns, count, weights + j, width, step * kStep, rows, out + j * rows);
    });
  });
}

// out (count × width, row-major) = columnsᵀ · thin (rows × width).
inline void project(const double* const* columns, int count, const double* thin, int width,
                    Index rows, double* out) {
  detail::in_strides<4>(0, count, [&](Index c, auto some) {
    detail::in_strides<kWidestProduct>(0, width, [&](Index j, auto part) {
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
