// What the solver knows of a penalty.
#pragma once

#include "support/simd.hpp"

namespace fmgm {

// The part of an objective that the solver reaches only through its proximal step.
class Penalty {
 public:
  virtual ~Penalty() = default;
  virtual double value(const Vector& x) const = 0;
  // Replaces x by its proximal point. `steps` has an entry a parameter, constant within a pair.
  virtual void prox(Vector& x, const Vector& steps) const = 0;
};

}  // namespace fmgm
