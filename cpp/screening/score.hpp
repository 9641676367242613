// A pair's score bounds from above the smallest multiple of its penalty that keeps it absent.
// It is exact for scalars. With a and b two groups' gradients, it needs three norms.
// many_scorer.hpp has the score of more groups.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "penalty/prox.hpp"

namespace fmgm {

// Stands in for a penalty of zero, so that scores stay finite and ordered in single precision.
inline constexpr double kLeastPenalty = 1e-20;

// The most that a score can be multiplied by when the penalties change.
inline double score_growth(Lambdas from, Lambdas to, Fusion fusion) {
  const auto ratio = [](double a, double b) {
    return std::max(a, kLeastPenalty) / std::max(b, kLeastPenalty);
  };
  return std::max(ratio(from.network, to.network),
                  ratio(from.network + fusion.most_links() * from.difference,
                        to.network + fusion.most_links() * to.difference));
}

template <class Real>
class Scorer {
 public:
  explicit Scorer(Lambdas lambdas)
      : per_network_(1 / std::max(lambdas.network, kLeastPenalty)),
        per_both_(1 / std::max(lambdas.network + lambdas.difference, kLeastPenalty)) {}

  // From ‖a + b‖ / 2, ‖a − b‖ / 2 and the larger of ‖a‖ and ‖b‖.
  Real operator()(Real mean, Real half_gap, Real larger) const {
    return std::min(larger * per_network_,
                    std::max(mean * per_network_, (mean + half_gap) * per_both_));
  }

  // The most that an error of this norm in each group's gradient can add.
  Real error_bound(Real error) const { return error * per_network_; }

 private:
  Real per_network_, per_both_;
};

// From a pair's gradient blocks, group after group.
inline double score_of_two(const std::vector<double>& blocks, int groups, Lambdas lambdas) {
  const int size = blocks.size() / groups;
  double mean = 0, gap = 0, product = 0;
  for (int i = 0; i < size; ++i) {
    const double a = blocks[i], b = blocks[(groups - 1) * size + i];
    mean += (a + b) * (a + b), gap += (a - b) * (a - b), product += (a + b) * (a - b);
  }
  const double larger = std::sqrt(mean + gap + 2 * std::abs(product));
  return Scorer<double>(lambdas)(std::sqrt(mean), std::sqrt(gap), larger) / 2;
}

}  // namespace fmgm
