// A point in the plane of a pair's two blocks, where both proximal steps do their work.
#pragma once

#include <cmath>

namespace fmgm {

struct Planar {
  double along, across;  // the first axis, and at right angles to it

  Planar operator+(Planar other) const { return {along + other.along, across + other.across}; }
  Planar operator-(Planar other) const { return {along - other.along, across - other.across}; }
  Planar operator*(double factor) const { return {along * factor, across * factor}; }
  Planar operator/(double divisor) const { return {along / divisor, across / divisor}; }
  bool operator==(const Planar&) const = default;
  double dot(Planar other) const { return along * other.along + across * other.across; }
  double norm() const { return std::sqrt(dot(*this)); }
};

}  // namespace fmgm
