// A Gram matrix as its upper triangle, column after column: half the memory to read.
#pragma once

#include <vector>

#include "support/kernels.hpp"

namespace fmgm {

constexpr Index packed_size(Index columns) { return columns * (columns + 1) / 2; }

// out = the products of the columns with each other.
inline void fill_packed_gram(const double* const* columns, int count, Index rows, double* out,
                             std::vector<double>& scratch) {
  scratch.resize(kWidestProduct * count);
  detail::in_strides<kWidestProduct>(0, count, [&](Index first, auto part) {
    detail::products<part()>(columns, first + part(), columns + first, rows, scratch.data(),
                             part());
    for (int j = 0; j < part(); ++j)
      for (Index i = 0; i <= first + j; ++i)
        out[packed_size(first + j) + i] = scratch[i * part() + j];
  });
}

// So many finite entries must follow the matrix that multiply_packed reads.
constexpr Index overread(Index count) {
  return packed_size(count + kLanes) - packed_size(count) + kLanes;
}

// out = gram · weights, of the first `count` columns. Both vectors fill whole registers, and the
// weights end in zeros.
[[gnu::always_inline]] inline void multiply_packed(const double* gram, Index count,
                                                   const double* weights, double* out) {
  Lanes lane;
  for (int i = 0; i < kLanes; ++i) lane[i] = i;
  // A register's worth of columns at a time, so that each part of `out` is loaded once for all.
  for (Index first = 0; first < count; first += kLanes) {
    const double* columns[kLanes];
    double factors[kLanes];
    Lanes dots[kLanes], own{};
#pragma GCC unroll 8
    for (int j = 0; j < kLanes; ++j) {
      columns[j] = gram;
      gram += first + j + 1;
      factors[j] = weights[first + j];
      const Lanes corner = load(columns[j] + first);
      own += (lane < j ? corner : Lanes{}) * factors[j];
      dots[j] = (lane <= j ? corner : Lanes{}) * load(weights + first);
    }
    for (Index i = 0; i < first; i += kLanes) {
      const Lanes part = load(weights + i);
      Lanes sums[2] = {load(out + i), Lanes{}};
#pragma GCC unroll 8
      for (int j = 0; j < kLanes; ++j) {
        const Lanes entries = load(columns[j] + i);
        sums[j % 2] += entries * factors[j];
        dots[j] += entries * part;
      }
      store(out + i, sums[0] + sums[1]);
    }
    store(out + first, own + sums_of_lanes(dots));
  }
}

}  // namespace fmgm
