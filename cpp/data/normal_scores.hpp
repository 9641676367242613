// Van der Waerden scores: the normal quantile of rank / (n + 1), ties sharing their mean rank.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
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
    const std::vector<Entry> order = sorted(values);
    for (Index first = 0, end = 0; first < rows_; first = end) {
      while (end < rows_ && order[end].first == order[first].first) ++end;
      for (Index i = first; i < end; ++i) values[order[i].second] = quantiles_[first + end + 1];
    }
  }

 private:
  using Entry = std::pair<double, Index>;  // a value and its row

  // Into as many buckets of equal width as there are rows, which leaves little to compare.
  std::vector<Entry> sorted(const double* values) const {
    const Eigen::Map<const Vector> all(values, rows_);
    const double least = all.minCoeff(), scale = (rows_ - 1) / (all.maxCoeff() - least);
    const auto bucket = [&](double value) {
      return std::isfinite(scale) && scale > 0 ? static_cast<Index>((value - least) * scale) : 0;
    };
    std::vector<Index> ends(rows_ + 1);
    for (const double value : all) ++ends[bucket(value) + 1];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<Entry> order(rows_);
    for (Index i = 0; i < rows_; ++i) order[ends[bucket(values[i])]++] = {values[i], i};
    for (Index b = 0, start = 0; b < rows_; start = ends[b++])
      if (ends[b] - start > 1)
        std::sort(order.begin() + start, order.begin() + ends[b],
                  [](auto x, auto y) { return x.first < y.first; });
    return order;
  }

  Index rows_;
  Vector quantiles_;  // by twice the rank
};

}  // namespace fmgm
