#include "criteria.hpp"

#include <cmath>

namespace fmgm {
namespace {

// Holds each pair in its state. The ridge keeps separated levels and crowded variables finite.
class Pattern : public Penalty {
 public:
  Pattern(const Dataset& data, const Estimate& estimate) : layout_(estimate.layout) {
    constexpr double kRidgeInRows = 0.1;
    const auto variance = [&](int v) {
      if (!data.variables[v].continuous()) return 1.0;
      return std::max(data.groups.front().spread[v], data.groups.back().spread[v]);
    };
    for (int pair = 0; pair < layout_.pair_count(); ++pair) {
      const auto [u, v] = layout_.pairs()[pair];
      states_.push_back(state_of(layout_, estimate.x, pair));
      ridges_.push_back(kRidgeInRows / data.rows * variance(u) * variance(v));
    }
  }

  State state(int pair) const { return states_[pair]; }

  double value(const Vector& x) const override {
    double total = 0;
    for (int pair = 0; pair < layout_.pair_count(); ++pair)
      total += ridges_[pair] * layout_.blocks(x, pair).squaredNorm() / 2;
    return total;
  }

  void prox(Vector& x, const Vector& steps) const override {
    for (int pair = 0; pair < layout_.pair_count(); ++pair) {
      auto blocks = layout_.blocks(x, pair);
      blocks /= 1 + ridges_[pair] * steps[layout_.block(pair)];
      auto first = blocks.head(layout_.block_size(pair)), second = blocks.tail(first.size());
      const State held = states_[pair];
      if (held == State::kShared) second = first = (first + second) / 2;
      if (held == State::kAbsent || held == State::kOnlySecond) first.setZero();
      if (held == State::kAbsent || held == State::kOnlyFirst) second.setZero();
    }
  }

 private:
  const Layout& layout_;
  std::vector<State> states_;
  std::vector<double> ridges_;
};

}  // namespace

double held_out_loss(const Dataset& fitted, const Estimate& estimate, const Dataset& held_out,
                     const Context& context) {
  const Layout& layout = estimate.layout;
  Loss fitted_loss(fitted, layout, context);
  fitted_loss.value(estimate.x);

  const Layout fixed(held_out, layout.pairs(), Precisions::kFree);
  Vector x(fixed.size());
  const Index block_entries = layout.size() - layout.node_parameters();
  x.tail(block_entries) = estimate.x.tail(block_entries);
  for (int g = 0; g < fitted.group_count(); ++g)
    for (int v = 0; v < fitted.size(); ++v) {
      const Group& group = fitted.groups[g];
      const Variable& variable = fitted.variables[v];
      if (variable.continuous()) x[fixed.node(v, g)] = fitted_loss.precisions()(g, v);
      // A level that only the held-out rows show counts as half a fitted row, not as impossible.
      for (int l = 0; l < variable.levels; ++l)
        x[fixed.node(v, g) + l] = group.level_counts[variable.first_level + l] > 0
                                      ? estimate.x[layout.node(v, g) + l]
                                      : std::log(0.5 / group.rows);
    }
  return Loss(held_out, fixed, context).value_on_new_rows(x);
}

Refit refit(const Dataset& data, const Estimate& estimate, Stopping stopping,
            const Context& context) {
  const Pattern pattern(data, estimate);
  Loss loss(data, estimate.layout, context);
  Vector x = estimate.x;
  double lipschitz = 2;
  Refit found{minimise(loss, pattern, x, lipschitz, stopping), loss.value(x), 0, 0};
  for (int pair = 0; pair < estimate.layout.pair_count(); ++pair) {
    const State state = pattern.state(pair);
    const int blocks = state == State::kAbsent ? 0 : state == State::kChanged ? 2 : 1;
    found.blocks += blocks;
    found.parameters += blocks * estimate.layout.block_size(pair);
  }
  return found;
}

}  // namespace fmgm
