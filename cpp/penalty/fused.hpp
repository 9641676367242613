// The fused penalty of a whole parameter vector.
#pragma once

#include <vector>

#include "penalty/pair_penalties.hpp"
#include "penalty/penalty.hpp"

namespace fmgm {

class FusedPenalty : public Penalty {
 public:
  FusedPenalty(const WorkingSet& working_set, const PairPenalties& penalties, double multiplier,
               const Context& context)
      : working_set_(working_set),
        context_(context),
        fusion_{working_set.group_count(), penalties.fuse} {
    check_fusable(working_set.group_count());
    lambdas_.reserve(working_set.pair_count());
    for (const Pair pair : working_set.pairs()) lambdas_.push_back(penalties.of(pair) * multiplier);
  }

  double value(const Vector& x) const override {
    double total = 0;
    for (int pair = 0; pair < working_set_.pair_count(); ++pair)
      total += pair_penalty(&x[working_set_.block(pair)], working_set_.block_size(pair), fusion_,
                            lambdas_[pair]);
    return total;
  }

  void prox(Vector& x, const Vector& steps) const override { apply(fmgm::prox, x, steps); }

 protected:
  void apply(decltype(fmgm::prox) pair_prox, Vector& x, const Vector& steps) const {
    parallel_for(
        context_, working_set_.pair_count(), 20.0 * working_set_.size(), [&](int pair, int) {
          const Index at = working_set_.block(pair);
          pair_prox(&x[at], working_set_.block_size(pair), fusion_, lambdas_[pair] * steps[at]);
        });
  }

 private:
  const WorkingSet& working_set_;
  const Context& context_;
  Fusion fusion_;
  std::vector<Lambdas> lambdas_;
};

}  // namespace fmgm
