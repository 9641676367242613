// Products with the features of a variable that has many levels, by looking up each row's code. The
// cost does not grow with the levels, so for wide variables this beats the dense columns.
#pragma once

#include "data/encoded_data.hpp"

namespace fmgm {

inline bool is_looked_up(const Variable& variable) { return variable.width >= 3 * kLanes; }

// levels × width: the centred features of a row at each level.
inline Matrix features_by_level(const Group& group, const Variable& variable) {
  return variable.encoder->basis(variable.levels).rowwise() -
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
