// The fused penalty of a whole parameter vector.
#pragma once

#include <vector>

#include "penalty/pair_penalties.hpp"
#include "penalty/penalty.hpp"
#include "penalty/two_scalars.hpp"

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
    for (int pair = 0; pair < working_set_.pair_count(); ++pair) {
      const double* blocks = &x[working_set_.block(pair)];
      const int size = working_set_.block_size(pair);
      total += are_two_scalars(size, fusion_) ? penalty_of_two_scalars(blocks, lambdas_[pair])
                                              : pair_penalty(blocks, size, fusion_, lambdas_[pair]);
    }
    return total;
  }

  void prox(Vector& x, const Vector& steps) const override {
    const auto pair_prox = [](double* blocks, int size, Fusion fusion, Lambdas lambdas) {
      are_two_scalars(size, fusion) ? prox_of_two_scalars(blocks, lambdas)
                                    : fmgm::prox(blocks, size, fusion, lambdas);
    };
    apply(pair_prox, x, steps);
  }

 protected:
  template <class PairProx>
  void apply(const PairProx& pair_prox, Vector& x, const Vector& steps) const {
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
