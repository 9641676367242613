// One vector register, at whatever width this module is built for.
#pragma once

#include <Eigen/Core>
#include <cstring>

namespace fmgm {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

#if defined(__AVX512F__)
inline constexpr int kLanes = 8;
#elif defined(__AVX2__)
inline constexpr int kLanes = 4;
#else
inline constexpr int kLanes = 2;
#endif

// The compiler's own vector type: Eigen's fixed-size arrays give the same code, but cost a template
// for every expression.
using Lanes = double __attribute__((vector_size(kLanes * sizeof(double))));

template <class Register = Lanes, class Real>
inline Register load(const Real* at) {
  Register values;
  std::memcpy(&values, at, sizeof values);
  return values;
}

template <class Register, class Real>
inline void store(Real* at, Register values) {
  std::memcpy(at, &values, sizeof values);
}

inline Lanes all_lanes(double value) { return value - Lanes{}; }
inline Lanes max_by_lane(Lanes a, Lanes b) { return a < b ? b : a; }

inline Lanes log_by_lane(Lanes values) {
  Eigen::Array<double, kLanes, 1> array;
  store(array.data(), values);
  array = array.log();
  return load(array.data());
}

inline double sum_of_lanes(Lanes v) {
  using Two = double __attribute__((vector_size(2 * sizeof(double))));
  Two sum{v[0], v[1]};
  for (int i = 2; i < kLanes; i += 2) sum += Two{v[i], v[i + 1]};
  return sum[0] + sum[1];
}

// Lane i of the result is the sum of the lanes of registers[i]. It overwrites the kLanes registers.
inline Lanes sums_of_lanes(Lanes* registers) {
#pragma GCC unroll 3
  for (int count = kLanes / 2; count > 0; count /= 2)
#pragma GCC unroll 4
    for (int i = 0; i < count; ++i) {
      const Lanes a = registers[2 * i], b = registers[2 * i + 1];
#if defined(__AVX512F__)
      registers[i] = Lanes{a[0], a[2], a[4], a[6], b[0], b[2], b[4], b[6]} +
                     Lanes{a[1], a[3], a[5], a[7], b[1], b[3], b[5], b[7]};
#elif defined(__AVX2__)
      registers[i] = Lanes{a[0], a[2], b[0], b[2]} + Lanes{a[1], a[3], b[1], b[3]};
#else
      registers[i] = Lanes{a[0], b[0]} + Lanes{a[1], b[1]};
#endif
    }
  return registers[0];
}

constexpr Index round_up(Index count, Index step) { return (count + step - 1) / step * step; }

// Columns are padded with zeros to two whole registers, so that no kernel has a scalar tail.
constexpr Index padded_rows(Index rows) { return round_up(rows, 2 * kLanes); }

}  // namespace fmgm
