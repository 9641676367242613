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
    if (are_few_scalars()) {
      const double* weights = x.data() + working_set_.own_parameters();
      const Index count = lambdas_.size();
      if (fusion_.groups == 1) {
#pragma omp simd reduction(+ : total)
        for (Index i = 0; i < count; ++i) total += lambdas_[i].network * std::abs(weights[i]);
      } else {
#pragma omp simd reduction(+ : total)
        for (Index i = 0; i < count; ++i)
          total += penalty_of_two_scalars(weights + 2 * i, lambdas_[i]);
      }
      return total;
    }
    for (int pair = 0; pair < working_set_.pair_count(); ++pair) {
      const double* blocks = &x[working_set_.block(pair)];
      const int size = working_set_.block_size(pair);
      total += are_two_scalars(size, fusion_) ? penalty_of_two_scalars(blocks, lambdas_[pair])
                                              : pair_penalty(blocks, size, fusion_, lambdas_[pair]);
    }
    return total;
  }

  void prox(Vector& x, const Vector& steps) const override {
    if (are_few_scalars()) {
      double* weights = x.data() + working_set_.own_parameters();
      const double* step = steps.data() + working_set_.own_parameters();
      const Lambdas* lambdas = lambdas_.data();
      const Index count = lambdas_.size();
      if (fusion_.groups == 1) {
#pragma omp simd
        for (Index i = 0; i < count; ++i)
          weights[i] = soft_threshold(weights[i], lambdas[i].network * step[i]);
      } else {
#pragma omp simd
        for (Index i = 0; i < count; ++i)
          prox_of_two_scalars(weights + 2 * i, lambdas[i] * step[2 * i]);
      }
      return;
    }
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
  // One or two weights in every pair: the loops then run in vector registers.
  bool are_few_scalars() const {
    return fusion_.groups <= 2 && working_set_.size() - working_set_.own_parameters() ==
                                      Index{fusion_.groups} * working_set_.pair_count();
  }

  const WorkingSet& working_set_;
  const Context& context_;
  Fusion fusion_;
  std::vector<Lambdas> lambdas_;
};

}  // namespace fmgm
