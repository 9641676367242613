// The proximal step of blocks with more than one entry, in three or more groups.
#pragma once

#include "penalty/fusion.hpp"

namespace fmgm {

// Minimises Σ (½‖x_g − a_g‖² + λ‖x_g‖) + μ Σ ‖x_g − x_h‖ over the links, for μ > 0. `blocks` holds
// a, group after group, and x replaces it.
void fuse_blocks(double* blocks, int size, Fusion fusion, double lambda, double mu);

}  // namespace fmgm
