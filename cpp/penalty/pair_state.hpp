// Where a pair is zero, and where it is equal.
#pragma once

#include <array>
#include <cstdint>

#include "model/working_set.hpp"
#include "penalty/fusion.hpp"

namespace fmgm {

// The five hypotheses about a pair that a comparison of two groups weighs.
enum class PairState { kAbsent, kShared, kOnlyFirst, kOnlySecond, kChanged };

// In the order of the codes. Python builds its enumeration from these.
inline constexpr std::array kPairStateNames = {"ABSENT", "SHARED", "ONLY_FIRST", "ONLY_SECOND",
                                               "CHANGED"};
inline constexpr int kPairStates = kPairStateNames.size();
static_assert(static_cast<int>(PairState::kChanged) + 1 == kPairStates);

// For each group, 0 if its block is zero, and else the number of its class of equal blocks. Classes
// are numbered from 1, in the order of their first groups.
using Pattern = std::array<std::uint8_t, kMostGroups>;

inline Pattern pattern_of(const WorkingSet& working_set, const Vector& x, int pair) {
  const auto block = [&](int g) {
    return x.segment(working_set.block(pair, g), working_set.block_size(pair));
  };
  Pattern pattern{};
  for (int g = 0, classes = 0; g < working_set.group_count(); ++g) {
    if (block(g).isZero(0)) continue;
    int first = 0;
    while (first < g && block(first) != block(g)) ++first;
    pattern[g] = first < g ? pattern[first] : ++classes;
  }
  return pattern;
}

}  // namespace fmgm
