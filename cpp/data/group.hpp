// A variable's place among the encoded columns, and one group's rows of them.
#pragma once

#include <algorithm>
#include <vector>

#include "support/simd.hpp"

namespace fmgm {

class Encoder;

inline constexpr int kMostLevels = 256;

using Rows = std::vector<Index>;

struct Variable {
  const Encoder* encoder;  // its family
  int levels;              // how many it has, if any
  int width;               // how many feature columns it has
  Index column;            // its first feature column
  Index first_level;       // its place among the levels of all variables
  Index source;            // its column among the raw table's values, or among its codes
  int index;               // its place among the variables
};

struct Group {
  Index rows = 0;
  Matrix features;        // padded rows × all widths; centred, and zero in the padding
  Eigen::MatrixXi codes;  // rows × variables with levels
  Vector row_mask;        // 1 for a row, 0 for padding
  Vector centre;          // for each feature column, what was subtracted
  Vector divisor;         // for each variable, what it was divided by before that
  Vector rows_per_level;
  Vector rows_allowing_level;  // in these and the training rows; at 0 a level is impossible
  // For each variable, a bound on the variance of its features in any direction, exact for one
  // column. Zero for a variable that is constant here: it has no conditional and no edges.
  Vector variance;
  Vector kurtosis;  // for each variable's features z, E‖z‖⁴ / (E‖z‖²)²: 3 for one normal column

  Index stride() const { return features.rows(); }
  // Fewer than `rows` in a condensed group, whose features keep only their cross-products.
  Index stored_rows() const { return std::min(rows, stride()); }
  const double* column(Index index) const { return features.data() + index * stride(); }
  // A variable's features without the padding: rows × width.
  auto features_of(const Variable& variable) {
    return features.block(0, variable.column, rows, variable.width);
  }
  auto features_of(const Variable& variable) const {
    return features.block(0, variable.column, rows, variable.width);
  }
  auto level_proportions(const Variable& variable) const {
    return rows_per_level.segment(variable.first_level, variable.levels) / rows;
  }
};

}  // namespace fmgm
