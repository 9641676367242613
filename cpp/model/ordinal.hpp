// An ordinal variable: one feature column, its score, and a softmax conditional whose logits are
// an intercept for each level plus the level's score times the linear predictor.
#pragma once

#include "model/family.hpp"

namespace fmgm {

const Family& ordinal_family();

}  // namespace fmgm
