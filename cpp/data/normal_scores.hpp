// Van der Waerden scores: the normal quantile of rank / (n + 1), ties sharing their mean rank.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "support/simd.hpp"

namespace fmgm {

class NormalScores {
 public:
  explicit NormalScores(Index rows) : rows_(rows), quantiles_(Vector::Zero(2 * rows + 2)) {
    // From the median outwards, each quantile is Newton's start for the next.
    double quantile = 0;
    for (Index twice_rank = rows; twice_rank >= 2; --twice_rank) {
      const double probability = twice_rank / (2.0 * (rows + 1));
      for (double step = 1; std::abs(step) > 1e-10; quantile -= step) {
        const double density =
            std::exp(-quantile * quantile / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
        step = (std::erfc(-quantile / std::numbers::sqrt2) / 2 - probability) / density;
      }
      quantiles_[twice_rank] = quantile;
      quantiles_[2 * (rows + 1) - twice_rank] = -quantile;
    }
  }

  void apply(double* values) const {
    std::vector<std::pair<double, Index>> order(rows_);
    for (Index i = 0; i < rows_; ++i) order[i] = {values[i], i};
    std::sort(order.begin(), order.end(), [](auto a, auto b) { return a.first < b.first; });
    for (Index first = 0, end = 0; first < rows_; first = end) {
      while (end < rows_ && order[end].first == order[first].first) ++end;
      for (Index i = first; i < end; ++i) values[order[i].second] = quantiles_[first + end + 1];
    }
  }

 private:
  Index rows_;
  Vector quantiles_;  // by twice the rank
};

}  // namespace fmgm
