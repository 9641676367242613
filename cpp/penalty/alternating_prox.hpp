// The paper's proximal step, which minimises over one group's block at a time.
#pragma once

#include "penalty/fused.hpp"

namespace fmgm {

// Like prox(), by the paper's scheme for one or two groups. It can stall short of the minimum.
void alternating_prox(double* blocks, int size, Fusion fusion, Lambdas lambdas);

class AlternatingPenalty : public FusedPenalty {
 public:
  using FusedPenalty::FusedPenalty;

  void prox(Vector& x, const Vector& steps) const override { apply(alternating_prox, x, steps); }
};

}  // namespace fmgm
