// The highest scores that one thread of a scan has seen.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "screening/scan.hpp"

namespace fmgm {

// Keeps the `most` + 1 highest scores it is offered: the last of them becomes the cutoff.
struct TopScores {
  std::vector<Scored> pairs;
  float cutoff;
  Index most;

  void offer(int u, int v, float score) {
    if (score <= cutoff) return;
    pairs.push_back({{std::min(u, v), std::max(u, v)}, score});
    if (std::ssize(pairs) > 2 * most) trim();
  }

  void trim() {
    if (std::ssize(pairs) <= most) return;
    std::ranges::nth_element(pairs, pairs.begin() + most, std::greater(), &Scored::score);
    cutoff = std::max<float>(cutoff, pairs[most].score);
    pairs.resize(most + 1);
  }
};

}  // namespace fmgm
