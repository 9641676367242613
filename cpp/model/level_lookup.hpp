// Products with a categorical variable's features, by its codes. The cost does not grow with the
// levels, so beyond a few registers' worth of them this beats the dense columns.
#pragma once

#include "data/contrasts.hpp"
#include "data/encoded_data.hpp"

namespace fmgm {

inline bool is_looked_up(const Variable& variable) { return variable.levels > 3 * kLanes; }

// levels × width: the centred features of a row at each level.
inline Matrix features_by_level(const Group& group, const Variable& variable) {
  return contrasts(variable.levels).rowwise() -
         group.centre.segment(variable.column, variable.width).transpose();
}

// eta += features · block
inline void add_by_level(const Group& group, const Variable& variable, const Matrix& block,
                         double* eta) {
  const Matrix effects = features_by_level(group, variable) * block;
  const auto codes = group.codes.col(variable.source);
  for (Index j = 0; j < block.cols(); ++j, eta += group.stride())
    for (Index i = 0; i < group.rows; ++i) eta[i] += effects(codes[i], j);
}

// featuresᵀ · residual
inline Matrix sum_by_level(const Group& group, const Variable& variable, const double* residual,
                           int width) {
  Matrix sums = Matrix::Zero(variable.levels, width);
  const auto codes = group.codes.col(variable.source);
  for (int j = 0; j < width; ++j, residual += group.stride())
    for (Index i = 0; i < group.rows; ++i) sums(codes[i], j) += residual[i];
  return features_by_level(group, variable).transpose() * sums;
}

}  // namespace fmgm
