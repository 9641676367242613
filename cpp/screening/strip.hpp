// The scan cuts the variables into strips. The gradients of all pairs between two strips are a
// tile.
#pragma once

#include <algorithm>
#include <vector>

#include "penalty/pair_penalties.hpp"

namespace fmgm {

inline constexpr Index kStripWidth = 128;

// The same stretch of each group's rows.
struct Slab {
  Index top, depth;

  Index rows_of(const Group& group) const {
    return std::clamp<Index>(group.stored_rows() - top, 0, depth);
  }
};

// Variables that are treated alike. Each column is divided by its variable's size, so that all
// pairs of a tile have the same λ and λ′.
struct Strip {
  std::vector<int> variables;
  std::vector<Index> starts{0};         // each variable's first column, then the width
  std::vector<Index> columns;           // among the features
  std::vector<double> scales;           // by column
  std::vector<Eigen::VectorXf> panels;  // by group: a slab of rows, packed for multiply_strips
  bool without_edges = true;  // every residual is minus its feature, as it is without edges
  double feature_norm = 0, residual_norm = 0;  // the largest of any variable, as packed

  Index width() const { return starts.back(); }
  bool scalar() const { return width() == std::ssize(variables); }

  // Sets the norms, and `without_edges`.
  void measure(const EncodedData& data, const std::vector<Matrix>& residuals);
  void pack(const EncodedData& data, const std::vector<Matrix>& residuals, Slab slab);
};

// Chosen variables come first.
std::vector<Strip> cut_strips(const EncodedData& data, const PairPenalties& penalties,
                              const std::vector<char>& chosen);

}  // namespace fmgm
