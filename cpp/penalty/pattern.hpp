// The penalty of a refit: it holds each pair in its state, with a slight ridge that keeps the
// weights finite where levels are separated or a variable has too many neighbours.
#pragma once

#include <vector>

#include "penalty/pair_state.hpp"
#include "penalty/penalty.hpp"
#include "penalty/prox.hpp"

namespace fmgm {

class PatternPenalty : public Penalty {
 public:
  PatternPenalty(const EncodedData& data, const Estimate& estimate)
      : working_set_(estimate.working_set) {
    constexpr double kRidgeInRows = 0.1;
    check_fusable(data.group_count());
    const auto factor = [&](int v) {
      double spread = 0;
      for (const Group& group : data.groups) spread = std::max(spread, group.spread[v]);
      return family_of(data.variables[v]).ridge_factor(spread);
    };
    for (int pair = 0; pair < working_set_.pair_count(); ++pair) {
      const auto [u, v] = working_set_.pairs()[pair];
      states_.push_back(state_of(working_set_, estimate.x, pair));
      ridges_.push_back(kRidgeInRows / data.rows * factor(u) * factor(v));
    }
  }

  // How many distinct blocks, other than zero, the pair has.
  int free_blocks(int pair) const {
    return states_[pair] == PairState::kAbsent ? 0 : states_[pair] == PairState::kChanged ? 2 : 1;
  }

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

}  // namespace fmgm
