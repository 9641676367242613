// A number for each state of a pair but absence, in the order of PairState.
#pragma once

#include <algorithm>

#include "penalty/pair_state.hpp"

namespace fmgm {

struct PerState {
  double at[kPairStates - 1] = {};

  PerState operator+(const PerState& b) const {
    return {at[0] + b.at[0], at[1] + b.at[1], at[2] + b.at[2], at[3] + b.at[3]};
  }
  PerState operator-(const PerState& b) const {
    return {at[0] - b.at[0], at[1] - b.at[1], at[2] - b.at[2], at[3] - b.at[3]};
  }
  PerState operator*(const PerState& b) const {
    return {at[0] * b.at[0], at[1] * b.at[1], at[2] * b.at[2], at[3] * b.at[3]};
  }
  PerState operator*(double b) const { return {at[0] * b, at[1] * b, at[2] * b, at[3] * b}; }
  PerState operator/(double b) const { return {at[0] / b, at[1] / b, at[2] / b, at[3] / b}; }
  void operator+=(const PerState& b) { *this = *this + b; }
  double sum() const { return (at[0] + at[2]) + (at[1] + at[3]); }
  PerState positive_part() const {
    return {std::max(at[0], 0.0), std::max(at[1], 0.0), std::max(at[2], 0.0), std::max(at[3], 0.0)};
  }
};

}  // namespace fmgm
