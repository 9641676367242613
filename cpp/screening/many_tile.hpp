// The scores of a tile in three or more groups, a register of pairs at a time.
#pragma once

#include <vector>

#include "screening/many_scorer.hpp"
#include "screening/strip.hpp"
#include "screening/top_scores.hpp"

namespace fmgm {

class ManyTile {
 public:
  // `gradients` has a tile for each group. `rounding` is added to every score.
  ManyTile(const Strip& left, const Strip& right, const std::vector<Eigen::ArrayXXf>& gradients,
           const ManyScorer<Floats>& scorer, float rounding)
      : left_(left), right_(right), gradients_(gradients), scorer_(scorer), rounding_(rounding) {}

  void offer_to(TopScores& top) {
    const bool scalar = left_.scalar() && right_.scalar();
    for (Index j = 0; j < std::ssize(right_.variables); ++j) {
      const Index count = &left_ == &right_ ? j : std::ssize(left_.variables);
      for (Index first = 0; first < count; first += kPairs) {
        const int pairs = std::min<Index>(kPairs, count - first);
        const Floats scores =
            scalar ? of_scalars(first, j) : of_blocks(first, pairs, j, top.cutoff);
        if (!exceeds(scores, pairs, top.cutoff)) continue;
        for (int i = 0; i < pairs; ++i)
          top.offer(left_.variables[first + i], right_.variables[j], scores[i]);
      }
    }
  }

 private:
  static constexpr int kPairs = sizeof(Floats) / sizeof(float);

  static bool exceeds(Floats scores, int pairs, float cutoff) {
    int hits = 0;
    for (int i = 0; i < kPairs; ++i) hits += (i < pairs) & (scores[i] > cutoff);
    return hits > 0;
  }

  Floats of_scalars(Index first, Index j) const {
    Floats values[kMostGroups];
    for (std::size_t g = 0; g < gradients_.size(); ++g)
      values[g] = load<Floats>(&gradients_[g](first, j));
    return scorer_.of_scalars(values) + rounding_;
  }

  // Each step of Lawson's iteration can only lower a bound, and a pair above the cutoff gets all
  // the steps. So the scores that are kept do not depend on this thread's current cutoff.
  Floats of_blocks(Index first, int pairs, Index j, float cutoff) {
    // So many steps come within about a tenth of the true score.
    const int flows = scorer_.fuse() == Fuse::kAll ? 2 : 3;
    const int size = gather(first, pairs, j);
    Routing<Floats> routing = scorer_.routing(blocks_.data(), size);
    const float per_lambda = 1 / scorer_.lambda();
    for (int flow = 0;; ++flow) {
      Floats scores = routing.squared_bound();
      for (int i = 0; i < kPairs; ++i) scores[i] = std::sqrt(scores[i]);
      scores = scores * per_lambda + rounding_;
      if (flow == flows || !exceeds(scores, pairs, cutoff)) return scores;
      routing.improve();
    }
  }

  // Fills blocks_, with zeros where a pair has fewer entries than the others. Returns the most.
  int gather(Index first, int pairs, Index j) {
    const Index* starts = &left_.starts[first];
    Index height = 0;
    for (int i = 0; i < pairs; ++i) height = std::max(height, starts[i + 1] - starts[i]);
    const int size = height * (right_.starts[j + 1] - right_.starts[j]);
    blocks_.resize(size * gradients_.size());
    Floats* out = blocks_.data();
    for (Index column = right_.starts[j]; column < right_.starts[j + 1]; ++column)
      for (Index row = 0; row < height; ++row)
        for (const Eigen::ArrayXXf& tile : gradients_) {
          const float* values = &tile(0, column);
          Floats entry{};
          if (left_.scalar()) {
            entry = load<Floats>(values + first);
          } else {
            for (int i = 0; i < kPairs; ++i)
              entry[i] = i < pairs && starts[i] + row < starts[i + 1] ? values[starts[i] + row] : 0;
          }
          *out++ = entry;
        }
    return size;
  }

  const Strip &left_, &right_;
  const std::vector<Eigen::ArrayXXf>& gradients_;
  const ManyScorer<Floats>& scorer_;
  float rounding_;
  std::vector<Floats> blocks_;  // entries × groups
};

}  // namespace fmgm
