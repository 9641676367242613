// What a pair is in two groups. With one group it is absent or shared.
#pragma once

#include <array>

#include "model/working_set.hpp"

namespace fmgm {

enum class PairState { kAbsent, kShared, kOnlyFirst, kOnlySecond, kChanged };

// In the order of the codes. Python builds its enumeration from these.
inline constexpr std::array kPairStateNames = {"ABSENT", "SHARED", "ONLY_FIRST", "ONLY_SECOND",
                                               "CHANGED"};
inline constexpr int kPairStates = kPairStateNames.size();
static_assert(static_cast<int>(PairState::kChanged) + 1 == kPairStates);

inline PairState state_of(const WorkingSet& working_set, const Vector& x, int pair) {
  const auto first = x.segment(working_set.block(pair), working_set.block_size(pair));
  const auto second = x.segment(working_set.block(pair, working_set.group_count() - 1),
                                working_set.block_size(pair));
  const bool in_first = !first.isZero(0), in_second = !second.isZero(0);
  if (in_first && in_second) return first == second ? PairState::kShared : PairState::kChanged;
  return in_first ? PairState::kOnlyFirst : in_second ? PairState::kOnlySecond : PairState::kAbsent;
}

}  // namespace fmgm
