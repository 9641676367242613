// The fused penalty: what each pair pays, and the penalty of a whole parameter vector.
#pragma once

#include <cmath>
#include <map>
#include <vector>

#include "layout.hpp"
#include "prox.hpp"

namespace fmgm {

// A pair's weights are those of its variables' two kinds, times both variables' sizes, times the
// pair's own factors if it has any.
struct Tariff {
  std::vector<int> kinds;      // for each variable
  std::vector<double> sizes;   // for each variable; positive
  Matrix network, difference;  // kinds × kinds, symmetric
  std::map<Pair, Weights> factors;

  Weights of_kinds(int first, int second) const {
    return {network(first, second), difference(first, second)};
  }

  Weights usual(Pair pair) const {
    return of_kinds(kinds[pair.u], kinds[pair.v]) * (sizes[pair.u] * sizes[pair.v]);
  }

  Weights of(Pair pair) const {
    const Weights plain = usual(pair);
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
  FusedPenalty(const Layout& layout, const Tariff& tariff, double multiplier,
               const Context& context)
      : layout_(layout), context_(context) {
    weights_.reserve(layout.pair_count());
    for (const Pair pair : layout.pairs()) weights_.push_back(tariff.of(pair) * multiplier);
  }

  double value(const Vector& x) const override {
    double total = 0;
    for (int pair = 0; pair < layout_.pair_count(); ++pair)
      total += pair_penalty(&x[layout_.block(pair)], layout_.block_size(pair), layout_.groups(),
                            weights_[pair]);
    return total;
  }

  void prox(Vector& x, const Vector& steps) const override { apply(fmgm::prox, x, steps); }

 protected:
  void apply(decltype(fmgm::prox) pair_prox, Vector& x, const Vector& steps) const {
    parallel_for(context_, layout_.pair_count(), 20.0 * layout_.size(), [&](int pair, int) {
      const Index at = layout_.block(pair);
      pair_prox(&x[at], layout_.block_size(pair), layout_.groups(), weights_[pair] * steps[at]);
    });
  }

 private:
  const Layout& layout_;
  const Context& context_;
  std::vector<Weights> weights_;
};

}  // namespace fmgm
