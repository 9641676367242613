// Products with the features of a variable that has many levels, by looking up each row's code. The
// cost does not grow with the levels, so for wide variables this beats the dense columns.
#pragma once

#include "data/encoded_data.hpp"
#include "support/product.hpp"

namespace fmgm {

inline bool is_looked_up(const Variable& variable) { return variable.width >= 3 * kLanes; }

// levels × width: the centred features of a row at each level.
inline Matrix features_by_level(const Group& group, const Variable& variable) {
  Matrix features = variable.encoder->basis(variable.levels);
  for (int j = 0; j < variable.width; ++j)
    for (int l = 0; l < variable.levels; ++l) features(l, j) -= group.centre[variable.column + j];
  return features;
}

// eta += features · weights, which are the variable's width × `width`, row-major.
inline void add_by_level(const Group& group, const Variable& variable, const double* weights,
                         int width, double* eta) {
  const Matrix block = transposed(Eigen::Map<const Matrix>(weights, width, variable.width));
  const Matrix effects = multiply(features_by_level(group, variable), block);
  const auto codes = group.codes.col(variable.source);
  for (Index j = 0; j < width; ++j, eta += group.stride())
    for (Index i = 0; i < group.rows; ++i) eta[i] += effects(codes[i], j);
}

// out = featuresᵀ · residual: the variable's width × `width`, row-major.
inline void sum_by_level(const Group& group, const Variable& variable, const double* residual,
                         int width, double* out) {
  Matrix sums = Matrix::Zero(width, variable.levels);
  const auto codes = group.codes.col(variable.source);
  for (int j = 0; j < width; ++j, residual += group.stride())
    for (Index i = 0; i < group.rows; ++i) sums(j, codes[i]) += residual[i];
  const Matrix found = multiply(sums, features_by_level(group, variable));
  std::copy_n(found.data(), found.size(), out);
}

}  // namespace fmgm
