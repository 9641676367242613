// Minimises ½ Σ (x_g − a_g)² + μ Σ |x_g − x_h| over the links, for μ > 0. x replaces a.
#pragma once

#include <cmath>
#include <limits>

#include "penalty/fusion.hpp"

namespace fmgm {

// The answer keeps the order of a. In that order the penalty is linear, which leaves an isotonic
// regression: pool neighbours for as long as they are out of order.
inline void fuse_all_scalars(double* values, int groups, double mu) {
  int order[kMostGroups], sizes[kMostGroups], pools = 0;
  double sums[kMostGroups];
  sort_groups(values, groups, order);
  for (int rank = 0; rank < groups; ++rank) {
    double sum = values[order[rank]] + mu * (groups - 1 - 2 * rank);
    int size = 1;
    while (pools > 0 && sums[pools - 1] * size >= sum * sizes[pools - 1])
      --pools, sum += sums[pools], size += sizes[pools];
    sums[pools] = sum, sizes[pools++] = size;
  }
  for (int pool = 0, rank = 0; pool < pools; ++pool) {
    const double mean = sums[pool] / sizes[pool];
    for (int i = 0; i < sizes[pool]; ++i) values[order[rank++]] = mean;
  }
}

// The answer is the slope of a string pulled taut within μ of a's running sums.
inline void fuse_adjacent_scalars(double* values, int groups, double mu) {
  double offset = 0;  // of the string above the running sum, where it last bent
  for (int first = 0; first < groups;) {
    // The slopes that stay inside the tube so far, and the groups that set these limits.
    double high = std::numeric_limits<double>::infinity(), low = -high, sum = -offset;
    int at_low = first, at_high = first;
    bool bends_up = false;
    for (int g = first; g < groups; ++g) {
      sum += values[g];
      const double room = g + 1 < groups ? mu : 0, length = g + 1 - first;
      const double least = (sum - room) / length, most = (sum + room) / length;
      bends_up = least > high;
      if (bends_up || most < low) break;
      if (least >= low) low = least, at_low = g;
      if (most <= high) high = most, at_high = g;
    }
    const int end = (bends_up ? at_high : at_low) + 1;
    std::fill(values + first, values + end, bends_up ? high : low);
    offset = bends_up ? mu : -mu;
    first = end;
  }
}

// Whether μ is so large that all values are sure to become their mean.
inline bool ties_all_scalars(const double* values, int groups, double mu) {
  double total = 0;
  for (int g = 0; g < groups; ++g) total += std::abs(values[g]);
  return mu >= total;
}

}  // namespace fmgm
