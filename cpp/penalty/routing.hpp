// Bounds the dual norm of the fused penalty. Zero is optimal for a pair if each group's gradient
// block is a sum of subgradients: one of its own norm (a flow to the "ground", of capacity 1), and
// one of each penalised difference (a flow along a link, of capacity `ratio`). The load of such a
// decomposition is its largest ratio of flow to capacity, and the dual norm is the least possible
// load. Lawson's iteration approaches it by reweighted least squares, each step of which solves an
// electrical network. See "The score" in docs/method-groups.md.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "penalty/fusion.hpp"
#include "support/simd.hpp"

namespace fmgm {

// One register of single precision: the scan has a pair in each lane.
using Floats = float __attribute__((vector_size(sizeof(Lanes))));

template <class Real>
using LaneOf = std::conditional_t<std::is_same_v<Real, Floats>, float, double>;

template <class Real>
inline Real larger_of(Real a, Real b) {
  return a < b ? b : a;
}

template <class Real>
inline Real smaller_of(Real a, Real b) {
  return b < a ? b : a;
}

inline double rough_inverse_root(double x) { return 1 / std::sqrt(x); }

// Within 0.2%: halving the exponent, then one step of Newton's.
inline Floats rough_inverse_root(Floats x) {
  using Bits = std::int32_t __attribute__((vector_size(sizeof(Floats))));
  const Bits bits = 0x5f3759df - (load<Bits>(&x) >> 1);
  const Floats guess = load<Floats>(&bits);
  return guess * (1.5f - 0.5f * x * guess * guess);
}

template <class Real>
class Routing {
 public:
  // `blocks` is entries × groups, row-major, and must outlive this.
  Routing(const Real* blocks, int size, Fusion fusion, double ratio)
      : blocks_(blocks), size_(size), fusion_(fusion), ratio_(std::min(ratio, kLargestRatio)) {
    const int count = fusion.groups;
    slack_ = 1 + 2 * std::numeric_limits<Lane>::epsilon() * (count * count * ratio_ + size + 32);
    for (int g = 0; g < count; ++g) {
      Real sum{};
      for (const Real* a = blocks; a < blocks + size * count; a += count) sum += a[g] * a[g];
      heights_[g] = sum;
      best_ = larger_of(best_, sum);
    }
  }

  // An upper bound on the squared dual norm, allowing for rounding: the best of the steps so far.
  Real squared_bound() const { return best_ * slack_; }

  void improve() {
    if (!(ratio_ > kLeastRatio)) return;
    if (!started_) start();
    set_conductances();
    damping_ = std::max<Lane>(damping_ / 5, 1e-5);
    const int count = fusion_.groups;
    Real grounded[kMostGroups];
    for (int g = 0; g < count; ++g) grounded[g] = heights_[g] = Real{};
    gain_ = Real{};
    for (int entry = 0; entry < size_; ++entry) {
      const Real* a = blocks_ + entry * count;
      Real x[kMostGroups], left[kMostGroups];
      solve(a, x);
      // The ground takes what the links leave, so an inexact solution still gives a true flow.
      for (int g = 0; g < count; ++g) left[g] = a[g];
      for (int g = 0; g < count; ++g) {
        Real own = left[g];
        for (int h = g + 1, end = fusion_.end_of_links(g); h < end; ++h) {
          const Real gap = x[g] - x[h], flow = links_[g][h] * gap;
          gaps_[g][h] = (entry > 0 ? gaps_[g][h] : Real{}) + gap * gap;
          own -= flow;
          left[h] += flow;
        }
        grounded[g] += own * own;
        heights_[g] += x[g] * x[g];
        gain_ += a[g] * x[g];
      }
    }
    Real on_ground{}, on_links{};
    for (int g = 0; g < count; ++g) {
      on_ground = larger_of(on_ground, grounded[g]);
      for (int h = g + 1, end = fusion_.end_of_links(g); h < end; ++h)
        on_links = larger_of(on_links, links_[g][h] * links_[g][h] * gaps_[g][h]);
    }
    best_ = smaller_of(best_, larger_of(on_ground, on_links * (1 / (ratio_ * ratio_))));
  }

  // A lower bound by duality, from the last step's potentials x: aᵀx / penalty(x).
  double lower_bound() const {
    if (!started_) return std::sqrt(best_);
    double penalty = 0;
    for (int g = 0; g < fusion_.groups; ++g) {
      penalty += std::sqrt(heights_[g]);
      for (int h = g + 1; h < fusion_.end_of_links(g); ++h)
        penalty += ratio_ * std::sqrt(gaps_[g][h]);
    }
    return penalty > 0 ? gain_ / penalty : 0;
  }

 private:
  using Lane = LaneOf<Real>;
  // Capping the ratio only loosens the bound, and keeps the conductances within single precision.
  static constexpr double kLargestRatio = 64, kLeastRatio = 1e-6;

  // The binding constraint is most often that of a single group. So the first potentials are high
  // only for the groups whose blocks are nearly the largest relative to their capacity.
  void start() {
    const int count = fusion_.groups;
    Real top = Real{} + std::numeric_limits<Lane>::min();
    for (int g = 0; g < count; ++g) {
      const int links = fusion_.fuse == Fuse::kAll ? count - 1 : (g > 0) + (g + 1 < count);
      heights_[g] *= 1 / ((1 + ratio_ * links) * (1 + ratio_ * links));
      top = larger_of(top, heights_[g]);
    }
    const Real unit = 1 / top;
    for (int g = 0; g < count; ++g) {
      // Held above zero, as subnormal numbers are slow.
      Real height = larger_of(heights_[g] * unit, Real{} + Lane(0.25));
      for (int squaring = 0; squaring < 4; ++squaring) height *= height;
      heights_[g] = height;
      for (int h = 0; h < g; ++h) gaps_[h][g] = heights_[h] + height;
    }
    started_ = true;
  }

  // The reweighting: a conductance is a capacity over the last difference in potential. The system
  // is then factorised by Gaussian elimination, in a form that needs no subtraction.
  void set_conductances() {
    const int count = fusion_.groups;
    Real top = Real{} + std::numeric_limits<Lane>::min(), ground[kMostGroups];
    for (int g = 0; g < count; ++g) top = larger_of(top, heights_[g]);
    const Real unit = 1 / top;
    for (int g = 0; g < count; ++g) {
      ground[g] = rough_inverse_root(heights_[g] * unit + damping_);
      for (int h = g + 1, end = fusion_.end_of_links(g); h < end; ++h)
        shares_[g][h] = links_[g][h] = ratio_ * rough_inverse_root(gaps_[g][h] * unit + damping_);
    }
    for (int g = 0; g < count; ++g) {
      const int end = fusion_.end_of_links(g);
      Real total = ground[g];
      for (int h = g + 1; h < end; ++h) total += shares_[g][h];
      const Real resistance = shares_[g][g] = 1 / total;
      for (int h = g + 1; h < end; ++h) {
        const Real share = shares_[g][h] *= resistance;
        ground[h] += share * ground[g];
        for (int j = h + 1; j < end; ++j) shares_[h][j] += share * shares_[g][j];
      }
    }
  }

  // Solves the factorised system for the potentials x, with the currents a on the right.
  void solve(const Real* a, Real* x) const {
    const int count = fusion_.groups;
    for (int g = 0; g < count; ++g) x[g] = a[g];
    for (int g = 0; g < count; ++g) {
      const Real current = x[g];
      for (int h = g + 1, end = fusion_.end_of_links(g); h < end; ++h)
        x[h] += shares_[g][h] * current;
    }
    for (int g = count - 1; g >= 0; --g) {
      Real potential = x[g] * shares_[g][g];
      for (int h = fusion_.end_of_links(g) - 1; h > g; --h) potential += shares_[g][h] * x[h];
      x[g] = potential;
    }
  }

  const Real* blocks_;
  int size_;
  Fusion fusion_;
  Lane ratio_, slack_;
  Lane damping_ = 0.1;  // added to each squared difference, to keep conductances finite
  bool started_ = false;
  Real best_{}, gain_{};
  Real heights_[kMostGroups], gaps_[kMostGroups][kMostGroups];  // squared drops in potential
  Real links_[kMostGroups][kMostGroups], shares_[kMostGroups][kMostGroups];
};

}  // namespace fmgm
