#include "model/ordinal_loss.hpp"

#include "support/exp.hpp"

namespace fmgm {

double ordinal_loss(const Group& group, const Variable& variable, const double* intercepts,
                    double* eta, double* intercept_gradient, double* probabilities) {
  constexpr double kNegligibleLogit = -300;  // lower, and exp nears the slow subnormal numbers
  const Index rows = group.stride();
  const double* counts = &group.rows_per_level[variable.first_level];
  const double* features = group.column(variable.column);

  int possible[kMostLevels], count = 0;
  double scores[kMostLevels], offsets[kMostLevels], loss = 0;
  Lanes expected[kMostLevels], terms[kMostLevels];
  for (int l = 0; l < variable.levels; ++l) {
    if (intercept_gradient) intercept_gradient[l] = 0;
    if (group.rows_allowing_level[variable.first_level + l] == 0) continue;
    loss -= counts[l] * intercepts[l];
    scores[count] = centred_score(group, variable, l), offsets[count] = intercepts[l];
    expected[count] = Lanes{};
    possible[count++] = l;
  }
  // As in the softmax, many normalisers share one logarithm.
  Lanes linear = Lanes{}, product = all_lanes(1);
  for (Index row = 0; row < rows; row += kLanes) {
    const Lanes real = load(&group.row_mask[row]), value = load(eta + row);
    const Lanes observed = load(features + row);
    Lanes top = offsets[0] + value * scores[0], total = Lanes{}, mean = Lanes{};
    for (int k = 0; k < count; ++k)
      top = max_by_lane(top, terms[k] = offsets[k] + value * scores[k]);
    for (int k = 0; k < count; ++k)
      total += terms[k] = exp_of_negative(max_by_lane(terms[k] - top, all_lanes(kNegligibleLogit)));
    linear += real * (top - value * observed);
    product *= real * total + (1 - real);
    if (row / kLanes % 64 == 63) linear += log_by_lane(product), product = all_lanes(1);
    if (!intercept_gradient) continue;

    const Lanes share = real / total;
    for (int k = 0; k < count; ++k) {
      const Lanes probability = terms[k] * share;
      expected[k] += probability;
      mean += probability * scores[k];
      if (probabilities) store(probabilities + possible[k] * rows + row, probability);
    }
    store(eta + row, mean - observed);
  }
  for (int k = 0; k < count && intercept_gradient; ++k)
    intercept_gradient[possible[k]] = sum_of_lanes(expected[k]) - counts[possible[k]];
  return loss + sum_of_lanes(linear + log_by_lane(product));
}

}  // namespace fmgm
