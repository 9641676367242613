// The penalty of a refit: it holds each pair in its pattern, with a slight ridge that keeps the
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
      double variance = 0;
      for (const Group& group : data.groups) variance = std::max(variance, group.variance[v]);
      return family_of(data.variables[v]).ridge_factor(variance);
    };
    for (int pair = 0; pair < working_set_.pair_count(); ++pair) {
      const auto [u, v] = working_set_.pairs()[pair];
      patterns_.push_back(pattern_of(working_set_, estimate.x, pair));
      ridges_.push_back(kRidgeInRows / data.rows * factor(u) * factor(v));
    }
  }

  // How many distinct blocks, other than zero, the pair has.
  int free_blocks(int pair) const { return *std::ranges::max_element(patterns_[pair]); }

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
      hold(patterns_[pair], blocks.data(), working_set_.block_size(pair));
    }
  }

 private:
  // Replaces each block by zero, or by the mean of its class.
  void hold(const Pattern& pattern, double* blocks, int size) const {
    const int groups = working_set_.group_count();
    int members[kMostGroups + 1] = {}, first[kMostGroups + 1];
    for (int g = 0; g < groups; ++g) {
      if (members[pattern[g]]++ == 0) {
        first[pattern[g]] = g;
      } else {
        for (int i = 0; i < size; ++i) blocks[first[pattern[g]] * size + i] += blocks[g * size + i];
      }
    }
    // Backwards, so that the first of a class holds the sum until the last.
    for (int g = groups - 1; g >= 0; --g) {
      const double* sum = blocks + first[pattern[g]] * size;
      for (int i = 0; i < size; ++i)
        blocks[g * size + i] = pattern[g] == 0 ? 0 : sum[i] / members[pattern[g]];
    }
  }

  const WorkingSet& working_set_;
  std::vector<Pattern> patterns_;
  std::vector<double> ridges_;
};

}  // namespace fmgm
