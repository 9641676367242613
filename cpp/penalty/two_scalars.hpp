// The commonest pair, one weight in each of two groups: inline, and without branches.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "penalty/prox.hpp"

namespace fmgm {

inline double soft_threshold(double value, double lambda) {
  return value - std::copysign(std::min(std::abs(value), lambda), value);
}

inline bool are_two_scalars(int size, Fusion fusion) { return size == 1 && fusion.groups == 2; }

inline void prox_of_two_scalars(double* x, Lambdas lambdas) {
  const double mean = (x[0] + x[1]) / 2;
  const double half_gap = soft_threshold((x[0] - x[1]) / 2, lambdas.difference);
  x[0] = soft_threshold(mean + half_gap, lambdas.network);
  x[1] = soft_threshold(mean - half_gap, lambdas.network);
}

inline double penalty_of_two_scalars(const double* x, Lambdas lambdas) {
  // An infinite λ′ costs nothing where the weights are equal.
  const double difference = std::min(lambdas.difference, std::numeric_limits<double>::max());
  return lambdas.network * (std::abs(x[0]) + std::abs(x[1])) + difference * std::abs(x[0] - x[1]);
}

}  // namespace fmgm
