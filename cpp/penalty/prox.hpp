// The proximal step of one pair: minimise ½‖x−a‖² + ½‖y−b‖² + λ‖x‖ + λ‖y‖ + μ‖x−y‖.
// Zeros and ties come out exact. docs/method.md derives the cases.
#pragma once

namespace fmgm {

struct Lambdas {
  double network;     // λ
  double difference;  // μ

  Lambdas operator*(double factor) const { return {network * factor, difference * factor}; }
};

// `blocks` holds a, then b if there are two groups, each of `size` entries. x and y replace them.
void prox(double* blocks, int size, int groups, Lambdas lambdas);

// λ‖x‖ + λ‖y‖ + μ‖x−y‖
double pair_penalty(const double* blocks, int size, int groups, Lambdas lambdas);

}  // namespace fmgm
