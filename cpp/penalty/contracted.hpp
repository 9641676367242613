// The proximal step of blocks, once some groups have been merged into parts that must stay equal.
#pragma once

#include "penalty/fusion.hpp"

namespace fmgm {

// Minimises Σ_p weight_p (½‖x_p − a_p‖² + λ‖x_p‖) + Σ_{p<q} link_pq ‖x_p − x_q‖.
struct Contracted {
  int parts;
  double lambda;
  double weights[kMostGroups];
  double links[kMostGroups][kMostGroups];  // above the diagonal; zero where there is none

  // `blocks` holds a, part after part, each of `size` entries. x replaces it, accurate to about
  // 1e-13 of the largest norm. Its ties and zeros are only that accurate.
  void solve(double* blocks, int size) const;
};

}  // namespace fmgm
