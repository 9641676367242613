#include "model/softmax.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "model/contrasts.hpp"
#include "support/exp.hpp"

namespace fmgm {
namespace {

const std::array<double, kMostLevels> kContrastNorms = [] {
  std::array<double, kMostLevels> norms;
  for (int j = 0; j < kMostLevels; ++j) norms[j] = contrast_norm(j);
  return norms;
}();

// Levels > 0 fixes the number of levels at compile time, which keeps the logits in registers.
template <int Levels>
double softmax(const Group& group, const Variable& variable, const double* intercepts, double* eta,
               double* intercept_gradient) {
  constexpr int kRoom = Levels ? Levels : kMostLevels;
  constexpr double kNegligibleLogit = -300;  // lower, and exp nears the slow subnormal numbers
  const int levels = Levels ? Levels : variable.levels;
  const Index rows = group.stride();
  const double* counts = &group.rows_per_level[variable.first_level];
  const double* support = &group.rows_allowing_level[variable.first_level];
  const double* centre = &group.centre[variable.column];
  const double* features = group.column(variable.column);
  const double* mask = group.row_mask.data();

  double offsets[kRoom], loss = 0;
  Lanes expected[kRoom];
  for (int l = 0; l < levels; ++l) {
    offsets[l] = support[l] > 0 ? intercepts[l] : -1e300;
    loss -= counts[l] * intercepts[l];
    expected[l] = Lanes{};
  }
  // The rows go through three short loops, a batch at a time. In one long loop the processor would
  // spend its time waiting for each row's exponentials.
  constexpr int kBatch = Levels ? 16 : 2;
  Lanes gaps[kBatch * kRoom], terms[kBatch * kRoom], linear = Lanes{}, product = all_lanes(1);
  for (Index first = 0; first < rows; first += kBatch * kLanes) {
    const Index end = std::min(first + kBatch * kLanes, rows);
    int at = 0;
    for (Index row = first; row < end; row += kLanes) {
      Lanes logits[kRoom], later = Lanes{}, observed = Lanes{};
      for (int j = levels - 2; j >= 0; --j) {
        const Lanes value = load(eta + j * rows + row);
        observed += value * (load(features + j * rows + row) + centre[j]);
        logits[j + 1] = offsets[j + 1] + value * ((j + 1) * kContrastNorms[j]) - later;
        later += value * kContrastNorms[j];
      }
      // Each level meets the largest so far. The winner's odds are 1, which saves an exponential.
      Lanes top = offsets[0] - later;
      for (int l = 1; l < levels; ++l) {
        gaps[at + l - 1] = logits[l] - top;
        terms[at + l - 1] = logits[l] < top ? logits[l] : top;
        top = max_by_lane(top, logits[l]);
      }
      for (int l = 1; l < levels; ++l, ++at)
        terms[at] = max_by_lane(terms[at] - top, all_lanes(kNegligibleLogit));
      linear += load(mask + row) * (top - observed);
    }
    for (int k = 0; k < at; ++k) terms[k] = exp_of_negative(terms[k]);

    at = 0;
    for (Index row = first; row < end; row += kLanes, at += levels - 1) {
      const Lanes real = load(mask + row);
      Lanes odds[kRoom], total = odds[0] = all_lanes(1);
      for (int l = levels - 1; l > 0; --l) {
        const Lanes loser = terms[at + l - 1];
        const auto has_won = gaps[at + l - 1] >= 0;
        odds[l] = has_won ? odds[0] : loser;
        odds[0] = has_won ? loser : odds[0];
        total += loser;
      }
      product *= real * total + (1 - real);
      if (!intercept_gradient) continue;

      const Lanes share = real / total;
      Lanes earlier = odds[0] * share;
      expected[0] += earlier;
      for (int j = 0; j < levels - 1; ++j) {
        const Lanes probability = odds[j + 1] * share;
        expected[j + 1] += probability;
        store(eta + j * rows + row, kContrastNorms[j] * ((j + 1) * probability - earlier) -
                                        load(features + j * rows + row) - real * centre[j]);
        earlier += probability;
      }
    }
    // Each normaliser lies between 1 and the number of levels, so many can be multiplied without
    // overflow and share one logarithm.
    if (end % (64 * kLanes) == 0) linear += log_by_lane(std::exchange(product, all_lanes(1)));
  }
  if (intercept_gradient)
    for (int l = 0; l < levels; ++l)
      intercept_gradient[l] = support[l] > 0 ? sum_of_lanes(expected[l]) - counts[l] : 0;
  return loss + sum_of_lanes(linear + log_by_lane(product));
}

}  // namespace

double softmax_loss(const Group& group, const Variable& variable, const double* intercepts,
                    double* eta, double* intercept_gradient) {
  static constexpr std::array kByLevels = {softmax<0>, softmax<0>, softmax<2>,
                                           softmax<3>, softmax<4>, softmax<5>};
  const int index = variable.levels < std::ssize(kByLevels) ? variable.levels : 0;
  return kByLevels[index](group, variable, intercepts, eta, intercept_gradient);
}

}  // namespace fmgm
