// What categorical and ordinal variables share: codes, and a free intercept for each level.
#pragma once

#include <cmath>
#include <limits>

#include "model/family.hpp"

namespace fmgm {

class FamilyWithLevels : public Family {
 public:
  bool has_levels() const override { return true; }

  void read(const RawTable& table, const Rows& rows, const NormalScores*, const Variable& variable,
            Group& group) const override {
    encode_levels(table.codes + variable.source * table.rows, rows, variable, group);
  }

  void copy_rows(const Group& whole, const Rows& rows, const Variable& variable,
                 Group& part) const override {
    encode_levels(&whole.codes(0, variable.source), rows, variable, part);
  }

  int own_size(const Variable& variable, Precisions) const override { return variable.levels; }

  void start(const Group& group, const Variable& variable, double, Precisions,
             double* own) const override {
    const double* counts = &group.rows_per_level[variable.first_level];
    for (int l = 0; l < variable.levels; ++l)
      own[l] = counts[l] > 0 ? std::log(counts[l] / group.rows) : 0;
  }

  double null_loss(const Group& group, const Variable& variable, double) const override {
    double entropy = 0;
    for (const double count : group.rows_per_level.segment(variable.first_level, variable.levels))
      if (count > 0) entropy -= count * std::log(count / group.rows);
    return entropy;
  }

  // The features' variance given the neighbours is, on average, at most their whole variance.
  double curvature(double feature_variance, double) const override { return feature_variance; }

  void own_curvature(const Group& group, const Variable& variable, Index all_rows,
                     double* diagonal) const override {
    const double* counts = &group.rows_per_level[variable.first_level];
    for (int l = 0; l < variable.levels; ++l) diagonal[l] = std::max(counts[l], 1.0) / all_rows;
  }

  // A level that only the new rows show counts as half a fitted row, not as impossible.
  void own_for_new_rows(const Group& fitted, const Variable& variable, const double* own, double,
                        double* out) const override {
    const double* counts = &fitted.rows_per_level[variable.first_level];
    for (int l = 0; l < variable.levels; ++l)
      out[l] = counts[l] > 0 ? own[l] : std::log(0.5 / fitted.rows);
  }

  double ridge_factor(double) const override { return 1; }

  Vector intercepts(const Group& group, const Variable& variable,
                    const double* own) const override {
    const double* counts = &group.rows_per_level[variable.first_level];
    Vector found(variable.levels);
    for (int l = 0; l < variable.levels; ++l)
      found[l] = counts[l] > 0 ? own[l] : -std::numeric_limits<double>::infinity();
    return found;
  }

  int published_own_size(const Variable& variable) const override { return variable.levels; }

 protected:
  ~FamilyWithLevels() = default;
};

}  // namespace fmgm
