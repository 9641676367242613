// Anderson acceleration of a fixed-point iteration: the combination of recent images whose
// residual is least.
#pragma once

#include <cmath>
#include <utility>

#include "support/inverse.hpp"
#include "support/product.hpp"

namespace fmgm {

class Anderson {
 public:
  static constexpr int kMemory = 8;

  explicit Anderson(Index size) : images_(size, kMemory), residuals_(size, kMemory) {}

  void forget() { seen_ = 0; }

  // Takes the latest image and its residual; returns the next point to map.
  Vector extrapolate(const Vector& image, const Vector& residual) {
    const int slot = seen_++ % kMemory, count = std::min(seen_, kMemory);
    images_.col(slot) = image;
    residuals_.col(slot) = residual;
    for (int i = 0; i < count; ++i)
      products_(i, slot) = products_(slot, i) = residuals_.col(i).dot(residual);
    Matrix system = products_.topLeftCorner(count, count);
    system.diagonal() *= 1 + 1e-8;  // successive residuals are nearly collinear
    const Vector coefficients = times(inverse(std::move(system)), Vector::Ones(count));
    if (!(coefficients.sum() > 0 && std::isfinite(coefficients.sum()))) return image;
    return images_.leftCols(count) * (coefficients / coefficients.sum());
  }

 private:
  Matrix images_, residuals_;
  Eigen::Matrix<double, kMemory, kMemory> products_;
  int seen_ = 0;
};

}  // namespace fmgm
