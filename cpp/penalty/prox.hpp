// The proximal step of one pair: minimise Σ (½‖x_g − a_g‖² + λ‖x_g‖) + μ Σ ‖x_g − x_h‖, the last
// over the linked groups. Zeros and ties come out exact. docs/method.md derives the cases.
#pragma once

#include "penalty/fusion.hpp"

namespace fmgm {

struct Lambdas {
  double network;     // λ
  double difference;  // λ′, from which Fusion::link_weight gives μ

  Lambdas operator*(double factor) const { return {network * factor, difference * factor}; }
};

// The factor by which soft thresholding at λ multiplies a vector of this norm.
inline double shrinkage(double norm, double lambda) {
  return norm > lambda ? 1 - lambda / norm : 0;
}

// `blocks` holds a, group after group, each of `size` entries. x replaces it.
void prox(double* blocks, int size, Fusion fusion, Lambdas lambdas);

// λ Σ ‖x_g‖ + μ Σ ‖x_g − x_h‖
double pair_penalty(const double* blocks, int size, Fusion fusion, Lambdas lambdas);

}  // namespace fmgm
