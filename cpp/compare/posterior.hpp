// Empirical Bayes over the five states of each candidate pair. See docs/method-compare.md.
#pragma once

#include "refit/evidence.hpp"

namespace fmgm {

// Pairs × 5 probabilities, in the order of PairState. Pairs that are no candidates count as absent.
Matrix posterior_states(const Evidence& evidence, int variables, Index rows,
                        const Context& context);

}  // namespace fmgm
