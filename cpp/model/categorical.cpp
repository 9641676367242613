#include "model/categorical.hpp"

#include <stdexcept>

#include "model/contrasts.hpp"
#include "model/family_with_levels.hpp"
#include "model/multinomial_regression.hpp"
#include "model/softmax.hpp"

namespace fmgm {
namespace {

class Categorical final : public FamilyWithLevels {
 public:
  int width(int levels) const override {
    if (levels < 2) throw std::invalid_argument("a variable needs two levels");
    return levels - 1;
  }

  Matrix basis(int levels) const override { return contrasts(levels); }

  // The indicators' covariance is diag(p) - ppᵀ. Its top eigenvalue is at most the largest
  // proportion, and by Gershgorin at most the largest 2p(1 - p).
  double variance_of(const Group& group, const Variable& variable) const override {
    double largest = 0, gershgorin = 0;
    for (const double proportion : Vector(group.level_proportions(variable))) {
      largest = std::max(largest, proportion);
      gershgorin = std::max(gershgorin, 2 * proportion * (1 - proportion));
    }
    return variable.levels == 2 ? gershgorin : std::min(largest, gershgorin);
  }

  // Indicators have no units.
  void rescale(std::vector<Group>&, int, const Variable&, Scale) const override {}

  double loss(const Group& group, const Variable& variable, const OwnParameters& own,
              double* eta) const override {
    return softmax_loss(group, variable, own.values, eta, own.gradient);
  }

  Regression refit(const Group& group, const Variable& variable,
                   const std::vector<Predictor>& predictors, Deviances deviances) const override {
    return multinomial_regression(group, variable, predictors, deviances);
  }

  bool reports_each_level() const override { return true; }
};

}  // namespace

const Family& categorical_family() {
  static const Categorical family;
  return family;
}

}  // namespace fmgm
