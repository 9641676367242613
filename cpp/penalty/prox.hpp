// The proximal step of one pair: minimise ½‖x−a‖² + ½‖y−b‖² + λ‖x‖ + λ‖y‖ + μ‖x−y‖.
// Zeros and ties come out exact. docs/method.md derives the cases.
#pragma once

#include <stdexcept>

namespace fmgm {

struct Lambdas {
  double network;     // λ
  double difference;  // μ, which is the paper's λ′

  Lambdas operator*(double factor) const { return {network * factor, difference * factor}; }
};

inline void check_fusable(int groups) {
  if (groups > 2) throw std::invalid_argument("the penalty takes one or two groups");
}

// The factor by which soft thresholding at λ multiplies a vector of this norm.
inline double shrinkage(double norm, double lambda) {
  return norm > lambda ? 1 - lambda / norm : 0;
}

// `blocks` holds a, then b if there are two groups, each of `size` entries. x and y replace them.
void prox(double* blocks, int size, int groups, Lambdas lambdas);

// λ‖x‖ + λ‖y‖ + μ‖x−y‖
double pair_penalty(const double* blocks, int size, int groups, Lambdas lambdas);

}  // namespace fmgm
