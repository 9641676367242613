#include "model/ordinal.hpp"

#include <stdexcept>

#include "model/family_with_levels.hpp"
#include "model/ordinal_loss.hpp"
#include "model/ordinal_regression.hpp"

namespace fmgm {
namespace {

class Ordinal final : public FamilyWithLevels {
 public:
  int width(int levels) const override {
    if (levels < 2) throw std::invalid_argument("a variable needs two levels");
    return 1;
  }

  // The positions. They become scores when they are divided.
  Matrix basis(int levels) const override {
    Matrix positions(levels, 1);
    for (int l = 0; l < levels; ++l) positions(l, 0) = l;
    return positions;
  }

  void copy_rows(const Group& whole, const Rows& rows, const Variable& variable,
                 Group& part) const override {
    FamilyWithLevels::copy_rows(whole, rows, variable, part);
    part.features_of(variable) *= 1 / whole.divisor[variable.index];
  }

  double variance_of(const Group& group, const Variable& variable) const override {
    return group.features_of(variable).squaredNorm() / group.rows;
  }

  // A level has one score in all groups, whatever the scale.
  void rescale(std::vector<Group>& groups, int, const Variable& variable, Scale) const override {
    const double variance = pooled_variance(groups, variable);
    const auto varies = [&](const Group& group) {
      return group.variance[variable.index] > 0 ||
             group.centre[variable.column] != groups[0].centre[variable.column];
    };
    if (std::ranges::none_of(groups, varies)) return;
    for (Group& group : groups) standardise(group, variable, variance);
  }

  double loss(const Group& group, const Variable& variable, const OwnParameters& own,
              double* eta) const override {
    return ordinal_loss(group, variable, own.values, eta, own.gradient);
  }

  Regression refit(const Group& group, const Variable& variable,
                   const std::vector<Predictor>& predictors, Deviances deviances) const override {
    return ordinal_regression(group, variable, predictors, deviances);
  }

  bool reports_each_level() const override { return false; }

  void lower_intercepts(const Group& group, const Variable& variable, const Vector& shift,
                        Vector& intercepts) const override {
    for (int l = 0; l < variable.levels; ++l)
      intercepts[l] -= shift[0] * l / group.divisor[variable.index];
  }
};

}  // namespace

const Family& ordinal_family() {
  static const Ordinal family;
  return family;
}

}  // namespace fmgm
