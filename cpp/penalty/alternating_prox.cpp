#include "penalty/alternating_prox.hpp"

#include <cmath>
#include <utility>

#include "penalty/planar.hpp"
#include "support/simd.hpp"

namespace fmgm {
namespace {

constexpr double kInnerTolerance = 1e-10;  // for the loops inside a proximal step
constexpr int kMostInnerSteps = 1000;

// Minimises ½‖x−target‖² + λ‖x‖ + μ‖x−other‖.
class GroupStep {
 public:
  GroupStep(const Planar& target, const Planar& other, double lambda, double mu)
      : target_(target), other_(other), lambda_(lambda), mu_(mu), other_norm_(other.norm()) {}

  void solve(Planar& x) const {
    if (other_norm_ == 0) {  // the two kinks coincide
      x = target_ * shrinkage(target_.norm(), lambda_ + mu_);
    } else if (!settles_on_kink(x)) {
      weiszfeld(x);
    }
  }

 private:
  // The test of Katz and Vogl, at the lower of the two kinks.
  bool settles_on_kink(Planar& x) const {
    const double at_zero = target_.dot(target_) / 2 + mu_ * other_norm_;
    const double at_other = (other_ - target_).dot(other_ - target_) / 2 + lambda_ * other_norm_;
    if (at_zero <= at_other) {
      x = {0, 0};
      return (target_ + other_ * (mu_ / other_norm_)).norm() <= lambda_;
    }
    x = other_;
    return (target_ - other_ * (1 + lambda_ / other_norm_)).norm() <= mu_;
  }

  void weiszfeld(Planar& x) const {
    // The paper starts between the kinks. With a weight of zero that would be on one.
    x = lambda_ > 0 && mu_ > 0 ? other_ * (mu_ / (lambda_ + mu_)) : target_;
    for (int step = 0; step < kMostInnerSteps; ++step) {
      const double norm = x.norm(), gap = (x - other_).norm();
      if (norm == 0 || gap == 0) return;
      const Planar next = (target_ + other_ * (mu_ / gap)) / (1 + lambda_ / norm + mu_ / gap);
      const double change = (next - x).norm();
      x = next;
      if (change < kInnerTolerance) return;
    }
  }

  const Planar &target_, &other_;
  double lambda_, mu_, other_norm_;
};

// Minimises along x = y, where moving one group at a time gets stuck.
void diagonal_step(const Planar& a, const Planar& b, double lambda, Planar& x) {
  x = (a + b) / 2;
  const double mean_norm = x.norm();
  double norm = mean_norm > lambda ? mean_norm : 0;
  for (int step = 0; step < kMostInnerSteps && norm > 0; ++step) {
    const double previous = std::exchange(norm, mean_norm / (1 + lambda / norm));
    if (previous - norm < kInnerTolerance) break;
  }
  x = x * (norm > 0 ? norm / mean_norm : 0);
}

}  // namespace

void alternating_prox(double* blocks, int size, Fusion fusion, Lambdas lambdas) {
  if (fusion.groups == 1) return prox(blocks, size, fusion, lambdas);
  Eigen::Map<Vector> first(blocks, size), second(blocks + size, size);
  // Every iterate lies in the plane of the two blocks, so the loops run on two coordinates.
  Vector along = first;
  const Planar a{along.norm(), 0};
  along.normalize();
  const double overlap = along.dot(second);
  Vector across = second - along * overlap;
  const Planar b{overlap, across.norm()};
  across.normalize();

  // The paper gives no starting point. From each group's own soft-thresholded block, most absent
  // pairs converge at once.
  Planar x = a * shrinkage(a.norm(), lambdas.network), y = b * shrinkage(b.norm(), lambdas.network);
  for (int round = 0; round < kMostInnerSteps; ++round) {
    const Planar last_x = x, last_y = y;
    GroupStep(a, y, lambdas.network, lambdas.difference).solve(x);
    GroupStep(b, x, lambdas.network, lambdas.difference).solve(y);
    if ((x - last_x).norm() + (y - last_y).norm() < kInnerTolerance) break;
  }
  if (x == y) diagonal_step(a, b, lambdas.network, x), y = x;
  first = along * x.along + across * x.across;
  second = along * y.along + across * y.across;
  if (x == y) second = first;  // exactly, however each was rounded
}

}  // namespace fmgm
