// The optimality (KKT) check for groups whose blocks are equal. A group's surplus is the part of
// its gradient that its differences from the other groups leave unbalanced. The tie is optimal if
// subgradients of the differences within it, and of the norms if it is zero, balance every surplus.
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

  // Empty if such subgradients are found. Otherwise the groups that seem to violate the conditions
  // most. A wrong guess costs only time, as the next round can tie them again.
  GroupSet overloaded() const;
};

}  // namespace fmgm
