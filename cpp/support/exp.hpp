// exp for the softmax, without Eigen's division and its guards against arguments that cannot occur.
#pragma once

#include <cstdint>
#include <cstring>

#include "support/simd.hpp"

namespace fmgm {

// Within a few units in the last place, for -700 ≤ x ≤ 0.
inline Lanes exp_of_negative(const Lanes& x) {
  using Bits = std::uint64_t __attribute__((vector_size(sizeof(Lanes))));
  constexpr double kLog2E = 1.4426950408889634, kRounder = 0x1.8p52 + 1023;
  constexpr double kLn2High = 0x1.62e42fep-1, kLn2Low = 0x1.f473de6af278fp-30;

  // x = k ln 2 + r. Adding kRounder leaves k, with the exponent's bias, in the lowest bits.
  const Lanes shifted = x * kLog2E + kRounder, k = shifted - kRounder;
  const Lanes r = x - k * kLn2High - k * kLn2Low, square = r * r;
  Bits bits;
  std::memcpy(&bits, &shifted, sizeof bits);
  bits <<= 52;
  Lanes power;
  std::memcpy(&power, &bits, sizeof bits);

  // Taylor's series to degree 12, as two chains that run side by side.
  Lanes even = all_lanes(1.0 / 479001600), odd = all_lanes(1.0 / 39916800);
  even = even * square + 1.0 / 3628800, odd = odd * square + 1.0 / 362880;
  even = even * square + 1.0 / 40320, odd = odd * square + 1.0 / 5040;
  even = even * square + 1.0 / 720, odd = odd * square + 1.0 / 120;
  even = even * square + 1.0 / 24, odd = odd * square + 1.0 / 6;
  even = even * square + 0.5, odd = odd * square + 1;
  return (even * square + odd * r + 1) * power;
}

}  // namespace fmgm
