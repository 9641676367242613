// Anderson acceleration of a fixed-point iteration: the combination of recent images whose
// residual is least.
#pragma once

#include <Eigen/Cholesky>

#include "support/simd.hpp"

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
    Small system = products_.topLeftCorner(count, count);
    system.diagonal() *= 1 + 1e-8;  // successive residuals are nearly collinear
    const Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMemory> shares =
        system.ldlt().solve(Vector::Ones(count));
    if (!(shares.sum() > 0)) return image;
    return images_.leftCols(count) * (shares / shares.sum());
  }

 private:
  using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMemory, kMemory>;

  Matrix images_, residuals_;
  Eigen::Matrix<double, kMemory, kMemory> products_;
  int seen_ = 0;
};

}  // namespace fmgm
