// A continuous variable: one feature column, and a normal conditional with its own precision.
// It has no intercept, as it and its neighbours are centred.
#pragma once

#include "model/family.hpp"

namespace fmgm {

const Family& continuous_family();

}  // namespace fmgm
