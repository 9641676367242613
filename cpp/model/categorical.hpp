// A categorical variable: a feature column for each contrast, and a softmax conditional with an
// intercept for each level.
#pragma once

#include "model/family.hpp"

namespace fmgm {

const Family& categorical_family();

}  // namespace fmgm
