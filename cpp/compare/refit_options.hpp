// The scale, covariates and design effects of the refits in a comparison.
#pragma once

#include <cmath>

#include "model/working_set.hpp"

namespace fmgm {

struct RefitOptions {
  bool conditional;       // measure continuous variables in their residual standard deviations
  int covariates;         // so many last variables are in every conditional, and in no pair
  Vector design_effects;  // for each variable, how many rows are worth one independent row

  double design_effect(Pair pair) const {
    return std::sqrt(design_effects[pair.u] * design_effects[pair.v]);
  }

  // The covariates' feature columns come last too.
  Index covariate_columns(const EncodedData& data) const {
    return covariates ? data.width - data.variables[data.size() - covariates].column : 0;
  }
};

}  // namespace fmgm
