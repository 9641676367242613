// A side of the scan's tiles.
#pragma once

#include <vector>

#include "support/simd.hpp"

namespace fmgm {

// Variables that are treated alike, with their columns packed for multiply_strips.
struct Strip {
  std::vector<int> variables;
  std::vector<Index> starts{0};         // each variable's first column, then the width
  std::vector<Eigen::VectorXf> panels;  // by group
  bool without_edges = true;  // every residual is minus its feature, as it is without edges
  double feature_norm = 0, residual_norm = 0;  // the largest of any variable, as packed

  Index width() const { return starts.back(); }
  bool scalar() const { return width() == std::ssize(variables); }
};

}  // namespace fmgm
