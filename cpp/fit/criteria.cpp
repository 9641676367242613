#include "fit/criteria.hpp"

#include <cmath>

namespace fmgm {
namespace {

// Holds each pair in its state. The ridge keeps separated levels and crowded variables finite.
class Pattern : public Penalty {
 public:
  Pattern(const EncodedData& data, const Estimate& estimate) : working_set_(estimate.working_set) {
    constexpr double kRidgeInRows = 0.1;
    const auto variance = [&](int v) {
      if (!data.variables[v].continuous()) return 1.0;
      return std::max(data.groups.front().spread[v], data.groups.back().spread[v]);
    };
    for (int pair = 0; pair < working_set_.pair_count(); ++pair) {
      const auto [u, v] = working_set_.pairs()[pair];
      states_.push_back(state_of(working_set_, estimate.x, pair));
      ridges_.push_back(kRidgeInRows / data.rows * variance(u) * variance(v));
    }
  }

  PairState state(int pair) const { return states_[pair]; }

  double value(const Vector& x) const override {
    double total = 0;
    for (int pair = 0; pair < working_set_.pair_count(); ++pair)
      total += ridges_[pair] * working_set_.blocks(x, pair).squaredNorm() / 2;
    return total;
  }

  void prox(Vector& x, const Vector& steps) const override {
    for (int pair = 0; pair < working_set_.pair_count(); ++pair) {
      auto blocks = working_set_.blocks(x, pair);
      blocks /= 1 + ridges_[pair] * steps[working_set_.block(pair)];
      auto first = blocks.head(working_set_.block_size(pair)), second = blocks.tail(first.size());
      const PairState held = states_[pair];
      if (held == PairState::kShared) second = first = (first + second) / 2;
      if (held == PairState::kAbsent || held == PairState::kOnlySecond) first.setZero();
      if (held == PairState::kAbsent || held == PairState::kOnlyFirst) second.setZero();
    }
  }

 private:
  const WorkingSet& working_set_;
  std::vector<PairState> states_;
  std::vector<double> ridges_;
};

}  // namespace

double held_out_loss(const EncodedData& fitted, const Estimate& estimate,
                     const EncodedData& held_out, const Context& context) {
  const WorkingSet& working_set = estimate.working_set;
  Loss fitted_loss(fitted, working_set, context);
  fitted_loss.value(estimate.x);

  const WorkingSet fixed(held_out, working_set.pairs(), Precisions::kFree);
  Vector x(fixed.size());
  const Index block_entries = working_set.size() - working_set.own_parameters();
  x.tail(block_entries) = estimate.x.tail(block_entries);
  for (int g = 0; g < fitted.group_count(); ++g)
    for (int v = 0; v < fitted.size(); ++v) {
      const Group& group = fitted.groups[g];
      const Variable& variable = fitted.variables[v];
      if (variable.continuous()) x[fixed.own(v, g)] = fitted_loss.precisions()(g, v);
      // A level that only the held-out rows show counts as half a fitted row, not as impossible.
      for (int l = 0; l < variable.levels; ++l)
        x[fixed.own(v, g) + l] = group.rows_per_level[variable.first_level + l] > 0
                                     ? estimate.x[working_set.own(v, g) + l]
                                     : std::log(0.5 / group.rows);
    }
  return Loss(held_out, fixed, context).value_on_new_rows(x);
}

Refit refit(const EncodedData& data, const Estimate& estimate, Stopping stopping,
            const Context& context) {
  const Pattern pattern(data, estimate);
  Loss loss(data, estimate.working_set, context);
  Vector x = estimate.x;
  double lipschitz = 2;
  Refit found{minimise(loss, pattern, x, lipschitz, stopping), loss.value(x), 0, 0};
  for (int pair = 0; pair < estimate.working_set.pair_count(); ++pair) {
    const PairState state = pattern.state(pair);
    const int blocks = state == PairState::kAbsent ? 0 : state == PairState::kChanged ? 2 : 1;
    found.blocks += blocks;
    found.parameters += blocks * estimate.working_set.block_size(pair);
  }
  return found;
}

}  // namespace fmgm
