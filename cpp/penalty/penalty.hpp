// The fused penalty: what each pair pays, and the penalty of a whole parameter vector.
#pragma once

#include <cmath>
#include <map>
#include <vector>

#include "model/working_set.hpp"
#include "penalty/prox.hpp"

namespace fmgm {

// A pair's lambdas are those of its variables' two kinds, times both variables' sizes, times the
// pair's own factors if it has any.
struct PairPenalties {
  std::vector<int> kinds;      // for each variable
  std::vector<double> sizes;   // for each variable; positive
  Matrix network, difference;  // kinds × kinds, symmetric
  std::map<Pair, Lambdas> factors;

  Lambdas of_kinds(int first, int second) const {
    return {network(first, second), difference(first, second)};
  }

  Lambdas usual(Pair pair) const {
    return of_kinds(kinds[pair.u], kinds[pair.v]) * (sizes[pair.u] * sizes[pair.v]);
  }

  Lambdas of(Pair pair) const {
    const Lambdas plain = usual(pair);
    const auto own = factors.find(pair);
    if (own == factors.end()) return plain;
    return {plain.network * own->second.network, plain.difference * own->second.difference};
  }

  bool forbids(Pair pair) const {
    const auto own = factors.find(pair);
    return own != factors.end() && std::isinf(own->second.network);
  }
};

// The part of an objective that the solver reaches only through its proximal step.
class Penalty {
 public:
  virtual ~Penalty() = default;
  virtual double value(const Vector& x) const = 0;
  // Replaces x by its proximal point. `steps` has an entry a parameter, constant within a pair.
  virtual void prox(Vector& x, const Vector& steps) const = 0;
};

class FusedPenalty : public Penalty {
 public:
  FusedPenalty(const WorkingSet& working_set, const PairPenalties& penalties, double multiplier,
               const Context& context)
      : working_set_(working_set), context_(context) {
    lambdas_.reserve(working_set.pair_count());
    for (const Pair pair : working_set.pairs()) lambdas_.push_back(penalties.of(pair) * multiplier);
  }

  double value(const Vector& x) const override {
    double total = 0;
    for (int pair = 0; pair < working_set_.pair_count(); ++pair)
      total += pair_penalty(&x[working_set_.block(pair)], working_set_.block_size(pair),
                            working_set_.groups(), lambdas_[pair]);
    return total;
  }

  void prox(Vector& x, const Vector& steps) const override { apply(fmgm::prox, x, steps); }

 protected:
  void apply(decltype(fmgm::prox) pair_prox, Vector& x, const Vector& steps) const {
    parallel_for(context_, working_set_.pair_count(), 20.0 * working_set_.size(),
                 [&](int pair, int) {
                   const Index at = working_set_.block(pair);
                   pair_prox(&x[at], working_set_.block_size(pair), working_set_.groups(),
                             lambdas_[pair] * steps[at]);
                 });
  }

 private:
  const WorkingSet& working_set_;
  const Context& context_;
  std::vector<Lambdas> lambdas_;
};

}  // namespace fmgm
