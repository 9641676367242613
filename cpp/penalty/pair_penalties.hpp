// Each pair's λ and λ′.
#pragma once

#include <cmath>
#include <map>
#include <vector>

#include "model/working_set.hpp"
#include "penalty/prox.hpp"

namespace fmgm {

// A pair's penalties are those of its variables' two kinds, times both variables' sizes, times the
// pair's own factors if it has any.
struct PairPenalties {
  std::vector<int> kinds;      // for each variable
  std::vector<double> sizes;   // for each variable; positive
  Matrix network, difference;  // kinds × kinds, symmetric
  std::map<Pair, Lambdas> factors;
  Fuse fuse = Fuse::kAll;

  Lambdas of_kinds(int first, int second) const {
    return {network(first, second), difference(first, second)};
  }

  // Without the pair's own factors.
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

}  // namespace fmgm
