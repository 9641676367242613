// Whether some groups with equal blocks may stay so: their links, and the ground if the blocks are
// zero, must be able to carry off each one's surplus.
#pragma once

#include <bitset>

#include "penalty/fusion.hpp"

namespace fmgm {

using GroupSet = std::bitset<kMostGroups>;

struct TiedGroups {
  double* surplus;  // entries × groups, row-major; overwritten
  double* scratch;  // as large
  int size;
  Fusion fusion;  // of these groups alone
  double lambda, mu;
  bool zero;

  // None if flows are found. Otherwise the groups that seem to pull away hardest. That they truly
  // do is not certain, and need not be.
  GroupSet overloaded() const;
};

}  // namespace fmgm
