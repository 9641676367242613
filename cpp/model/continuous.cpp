#include "model/continuous.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

#include "model/linear_regression.hpp"

namespace fmgm {
namespace {

Moments<double> moments(const Group& group, const Variable& variable, const double* eta) {
  const double* values = group.column(variable.column);
  Lanes xx = Lanes{}, xe = Lanes{}, ee = Lanes{};
  for (Index row = 0; row < group.stride(); row += kLanes) {
    const Lanes x = load(values + row), e = load(eta + row);
    xx += x * x;
    xe += x * e;
    ee += e * e;
  }
  return {static_cast<double>(group.rows), sum_of_lanes(xx), sum_of_lanes(xe), sum_of_lanes(ee)};
}

// A precision that is not free takes the value that minimises the loss.
double normal_loss(const Moments<double>& sums, const OwnParameters& own) {
  const auto [n, xx, x_eta, eta_eta] = sums;
  const bool free = own.precisions == Precisions::kFree;
  const double d = free ? *own.values : (n + std::sqrt(n * n + 4 * xx * eta_eta)) * (0.5 / xx);
  own.precision = d;
  if (!(d > 0)) return std::numeric_limits<double>::infinity();
  const double energy = free ? eta_eta / d : d * xx - n;
  if (free && own.gradient) *own.gradient = (xx - (energy + n) / d) / 2;
  return (d * xx + energy - n * std::log(d)) / 2 - x_eta;
}

class Continuous final : public Family {
 public:
  bool has_levels() const override { return false; }

  int width(int levels) const override {
    if (levels != 0) throw std::invalid_argument("a continuous variable has no levels");
    return 1;
  }

  Matrix basis(int) const override { return Matrix(0, 1); }

  void read(const RawTable& table, const Rows& rows, const NormalScores* scores,
            const Variable& variable, Group& group) const override {
    const double* raw = table.values + variable.source * table.rows;
    double* values = &group.features(0, variable.column);
    for (Index i = 0; i < group.rows; ++i) values[i] = raw[rows[i]];
    if (!group.features_of(variable).allFinite())
      throw std::invalid_argument("a value is not finite");
    if (scores) scores->apply(values);
  }

  void copy_rows(const Group& whole, const Rows& rows, const Variable& variable,
                 Group& part) const override {
    for (Index i = 0; i < part.rows; ++i)
      part.features(i, variable.column) =
          whole.features(rows[i], variable.column) + whole.centre[variable.column];
  }

  double variance_of(const Group& group, const Variable& variable) const override {
    return group.features_of(variable).squaredNorm() / group.rows;
  }

  // Divides by the standard deviation, within each group or over all rows.
  void rescale(std::vector<Group>& groups, int v, const Variable& variable,
               Scale scale) const override {
    if (scale == Scale::kNone) return;
    const double pooled = pooled_variance(groups, variable);
    for (Group& group : groups) {
      if (group.variance[v] == 0) continue;
      const double variance = scale == Scale::kPooled ? pooled : group.variance[v];
      standardise(group, variable, variance);
    }
  }

  int own_size(const Variable&, Precisions precisions) const override {
    return precisions == Precisions::kFree ? 1 : 0;
  }

  void start(const Group&, const Variable&, double variance, Precisions precisions,
             double* own) const override {
    if (precisions == Precisions::kFree) *own = variance > 0 ? 1 / variance : 1;
  }

  double null_loss(const Group& group, const Variable&, double variance) const override {
    return group.rows * (1 + std::log(variance)) / 2;
  }

  double loss(const Group& group, const Variable& variable, const OwnParameters& own,
              double* eta) const override {
    const double total = normal_loss(moments(group, variable, eta), own);
    if (!own.gradient) return total;
    const double* values = group.column(variable.column);
    const double variance = 1 / own.precision;
    for (Index row = 0, end = group.stride(); row < end; row += kLanes)
      store(eta + row, load(eta + row) * variance - load(values + row));
    return total;
  }

  bool has_gram_form() const override { return true; }

  Lanes loss_from_moments(const Moments<Lanes>& sums, Lanes& precision) const override {
    const auto& [n, xx, x_eta, eta_eta] = sums;
    Lanes root = n * n + 4 * xx * eta_eta;
    for (int i = 0; i < kLanes; ++i) root[i] = std::sqrt(root[i]);
    precision = (n + root) / (2 * xx);
    return (root - n * log_by_lane(precision)) / 2 - x_eta;
  }

  double curvature(double, double precision) const override { return 1 / precision; }

  void own_curvature(const Group&, const Variable&, Index, double*) const override {}

  void own_for_new_rows(const Group&, const Variable&, const double*, double precision,
                        double* out) const override {
    *out = precision;
  }

  double ridge_factor(double variance) const override { return variance; }

  Regression refit(const Group& group, const Variable& variable,
                   const std::vector<Predictor>& predictors, Deviances) const override {
    return linear_regression(group, variable, predictors);
  }

  bool reports_each_level() const override { return false; }

  Vector intercepts(const Group&, const Variable&, const double*) const override {
    return Vector::Zero(1);
  }

  // An intercept and a precision.
  int published_own_size(const Variable&) const override { return 2; }
};

}  // namespace

const Family& continuous_family() {
  static const Continuous family;
  return family;
}

}  // namespace fmgm
