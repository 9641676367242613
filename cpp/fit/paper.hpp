// The algorithm of Park and Won (2022), Appendix A: the same loss and FISTA loop, but over all
// pairs, with free precisions, one step size, no restarts, an alternating proximal step and a
// stop on the root mean square change of the parameters.
#pragma once

#include "fit/path.hpp"

namespace fmgm {

// `converged` says that the paper's rule was met. `optimality` is the default solver's measure.
Outcome solve_as_published(const EncodedData& data, const PairPenalties& penalties,
                           Stopping stopping, const Context& context, Estimate& estimate);

}  // namespace fmgm
