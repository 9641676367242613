// A pair's score in three or more groups: exact for scalars, and a close upper bound for blocks.
#pragma once

#include <cmath>
#include <vector>

#include "penalty/routing.hpp"
#include "screening/score.hpp"

namespace fmgm {

// Batcher's merge exchange: a sort without branches.
struct SortingNetwork {
  int lower[64] = {}, upper[64] = {}, count = 0;

  constexpr explicit SortingNetwork(int size) {
    for (int p = 1; p < size; p *= 2)
      for (int k = p; k >= 1; k /= 2)
        for (int j = k % p; j + k < size; j += 2 * k)
          for (int i = j; i < j + k && i + k < size; ++i)
            if (i / (2 * p) == (i + k) / (2 * p)) lower[count] = i, upper[count++] = i + k;
  }
};

// Real is double, or Floats for a pair in each lane.
template <class Real>
class ManyScorer {
 public:
  ManyScorer(Fusion fusion, Lambdas lambdas)
      : fusion_(fusion),
        lambda_(std::max(lambdas.network, kLeastPenalty)),
        of_scalars_(for_fusion(fusion)) {
    const int groups = fusion.groups;
    mu_ = fusion.link_weight(lambdas.difference);
    for (int size = 1; size < groups; ++size) {
      const int cut = fusion.fuse == Fuse::kAll ? size * (groups - size) : 1;
      per_set_[size] = 1 / (lambda_ * size + mu_ * cut);
      per_inner_run_[size] = 1 / (lambda_ * size + mu_ * 2);
    }
    per_set_[groups] = 1 / (lambda_ * groups);
  }

  Fuse fuse() const { return fusion_.fuse; }
  double lambda() const { return lambda_; }

  // The maximum, over sets of groups, of their summed gradient divided by the penalty on a unit
  // weight in just those groups.
  Real of_scalars(const Real* values) const { return (this->*of_scalars_)(values); }

  // Its bound, divided by lambda(), bounds the score. `blocks` is entries × groups, row-major.
  Routing<Real> routing(const Real* blocks, int size) const {
    return {blocks, size, fusion_, mu_ / lambda_};
  }

 private:
  using OfScalars = Real (ManyScorer::*)(const Real*) const;

  // With the number of groups fixed at compile time, the values stay in registers.
  template <int Groups = 3>
  static OfScalars for_fusion(Fusion fusion) {
    if constexpr (Groups < kMostGroups)
      if (fusion.groups > Groups) return for_fusion<Groups + 1>(fusion);
    return fusion.fuse == Fuse::kAll ? &ManyScorer::of_extremes<Groups>
                                     : &ManyScorer::of_runs<Groups>;
  }

  // Among the sets of one size, the highest or the lowest gradients have the largest sum.
  template <int Groups>
  Real of_extremes(const Real* gradients) const {
    static constexpr SortingNetwork kNetwork(Groups);
    Real values[Groups];
    for (int g = 0; g < Groups; ++g) values[g] = gradients[g];
#pragma GCC unroll 64
    for (int k = 0; k < kNetwork.count; ++k) {
      const int i = kNetwork.lower[k], j = kNetwork.upper[k];
      const Real first = values[i], second = values[j];
      values[i] = smaller_of(first, second), values[j] = larger_of(first, second);
    }
    Real score{}, lowest{}, highest{};
    for (int size = 1; size <= Groups; ++size) {
      lowest -= values[size - 1], highest += values[Groups - size];
      score = larger_of(score, larger_of(lowest, highest) * per_set_[size]);
    }
    return score;
  }

  // With adjacent fusion only runs of consecutive groups matter. A run that includes the first or
  // last group has one penalised difference from the rest, and any other has two.
  template <int Groups>
  Real of_runs(const Real* gradients) const {
    constexpr int last = Groups - 1;
    const auto magnitude = [](Real x) { return larger_of(x, -x); };
    Real values[Groups] = {gradients[0]};  // running sums
    for (int g = 1; g <= last; ++g) values[g] = values[g - 1] + gradients[g];
    Real score = magnitude(values[last]) * per_set_[last + 1];
#pragma GCC unroll 12
    for (int size = 1; size <= last; ++size) {
      Real high{}, low{};
      for (int g = size; g < last; ++g) {
        const Real sum = values[g] - values[g - size];
        high = larger_of(high, sum), low = smaller_of(low, sum);
      }
      const Real outer =
          larger_of(magnitude(values[size - 1]), magnitude(values[last] - values[last - size]));
      score = larger_of(
          score, larger_of(outer * per_set_[size], larger_of(high, -low) * per_inner_run_[size]));
    }
    return score;
  }

  Fusion fusion_;
  double lambda_, mu_;
  LaneOf<Real> per_set_[kMostGroups + 1], per_inner_run_[kMostGroups];  // by size
  OfScalars of_scalars_;
};

// From a pair's gradient blocks, group after group. A bound below `enough` is not tightened
// further.
inline double score_of(const std::vector<double>& blocks, Fusion fusion, Lambdas lambdas,
                       double enough = 0) {
  constexpr int kMostFlows = 20;
  constexpr double kCloseEnough = 1.02;
  const int groups = fusion.groups, size = blocks.size() / groups;
  if (groups <= 2) return score_of_two(blocks, groups, lambdas);
  const ManyScorer<double> scorer(fusion, lambdas);
  std::vector<double> by_entry(blocks.size());
  for (int g = 0; g < groups; ++g)
    for (int i = 0; i < size; ++i) by_entry[i * groups + g] = blocks[g * size + i];
  if (size == 1) return scorer.of_scalars(by_entry.data());
  Routing<double> routing = scorer.routing(by_entry.data(), size);
  for (int flow = 1;; ++flow) {
    routing.improve();
    const double load = std::sqrt(routing.squared_bound()), score = load / scorer.lambda();
    if (flow == kMostFlows || score <= enough || load <= kCloseEnough * routing.lower_bound())
      return score;
  }
}

}  // namespace fmgm
