#include "penalty/prox.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "penalty/block_fusion.hpp"
#include "penalty/planar.hpp"
#include "penalty/scalar_fusion.hpp"
#include "penalty/two_scalars.hpp"

namespace fmgm {
namespace {

// Here the plane's first axis runs along a − b.

// Whether the balls ‖w‖ ≤ μ, ‖a−w‖ ≤ λ and ‖b+w‖ ≤ λ meet. The last two form a lens, whose
// nearest point to the origin lies on one of its faces or on its rim.
bool balls_meet(Planar a, Planar b, double lambda, double mu) {
  const Planar mean = (a + b) * 0.5, half_gap = (a - b) * 0.5;
  const double mean_norm = mean.norm(), a_norm = a.norm(), b_norm = b.norm();
  if (mean_norm > lambda || std::max(a_norm, b_norm) > lambda + mu) return false;
  if (mean_norm == 0 || (b + a * shrinkage(a_norm, lambda)).norm() <= lambda ||
      (a + b * shrinkage(b_norm, lambda)).norm() <= lambda)
    return true;
  const double axial = half_gap.along * mean.along / mean_norm;
  const double radial = half_gap.along * mean.across / mean_norm;
  const double rim = std::sqrt((lambda - mean_norm) * (lambda + mean_norm));
  return Planar{axial, radial - rim}.norm() <= mu;
}

// The w on the circle ‖w‖ = μ that points along x − y. Newton's method in t = tan(angle / 2),
// inside a bracket that holds this root and no other.
Planar pull_on_circle(Planar a, Planar b, double lambda, double mu) {
  const double half_gap = (a.along - b.along) / 2;
  double high = std::sqrt((half_gap - mu) / (half_gap + mu)), low = -high, t = 0;
  const auto on_circle = [mu](double at) {
    return Planar{1 - at * at, 2 * at} * (mu / (1 + at * at));
  };
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Planar w = on_circle(t), tangent{-w.across, w.along};
    Planar gap{0, 0};
    double curvature = 0;
    for (const auto& [point, sign] : {std::pair{a - w, 1.0}, std::pair{b + w, -1.0}}) {
      const double norm = point.norm();
      if (norm <= lambda) continue;
      const double kept = 1 - lambda / norm, cosine = point.dot(tangent) / norm;
      gap = gap + point * (sign * kept);
      curvature += kept * mu * mu + (1 - kept) * cosine * cosine;
    }
    const double slope = tangent.dot(gap);
    if (slope == 0) break;
    (slope > 0 ? low : high) = t;
    const double step = slope / (curvature + w.dot(gap)) * (1 + t * t) / 2;
    if (std::abs(step) < 1e-13) return on_circle(t + step);
    t = low < t + step && t + step < high ? t + step : (low + high) / 2;
  }
  return on_circle(t);
}

void block_prox(double* first, double* second, int size, Lambdas lambdas) {
  const auto [lambda, mu] = lambdas;
  double mean_square = 0, gap_square = 0, product = 0;
  for (int i = 0; i < size; ++i) {
    const double mean = (first[i] + second[i]) / 2, half_gap = (first[i] - second[i]) / 2;
    mean_square += mean * mean;
    gap_square += half_gap * half_gap;
    product += mean * half_gap;
  }
  if (gap_square <= mu * mu) {
    const double kept = shrinkage(std::sqrt(mean_square), lambda) / 2;
    for (int i = 0; i < size; ++i) first[i] = second[i] = (first[i] + second[i]) * kept;
    return;
  }
  const auto scale = [&](double first_kept, double second_kept) {
    for (int i = 0; i < size; ++i) first[i] *= first_kept, second[i] *= second_kept;
  };
  const double half_gap = std::sqrt(gap_square), along = product / half_gap;
  const double across = std::sqrt(std::max(0.0, mean_square - along * along));
  const Planar a{along + half_gap, across}, b{along - half_gap, across};
  const double a_norm = a.norm(), b_norm = b.norm();
  if (mu == 0) return scale(shrinkage(a_norm, lambda), shrinkage(b_norm, lambda));
  if (a_norm > lambda + mu && (b + a * (mu / a_norm)).norm() <= lambda)
    return scale(shrinkage(a_norm, lambda + mu), 0);
  if (b_norm > lambda + mu && (a + b * (mu / b_norm)).norm() <= lambda)
    return scale(0, shrinkage(b_norm, lambda + mu));
  if (balls_meet(a, b, lambda, mu)) return scale(0, 0);

  const Planar w = pull_on_circle(a, b, lambda, mu);
  const double first_kept = shrinkage((a - w).norm(), lambda);
  const double second_kept = shrinkage((b + w).norm(), lambda);
  const double of_mean = across > 0 ? w.across / across : 0;
  const double of_gap = (w.along - of_mean * along) / half_gap;
  for (int i = 0; i < size; ++i) {
    const double pull = (of_mean * (first[i] + second[i]) + of_gap * (first[i] - second[i])) / 2;
    first[i] = (first[i] - pull) * first_kept;
    second[i] = (second[i] + pull) * second_kept;
  }
}

double block_norm(const double* block, int size) {
  if (size == 1) return std::abs(*block);
  double squares = 0;
  for (int i = 0; i < size; ++i) squares += block[i] * block[i];
  return std::sqrt(squares);
}

void prox_of_many(double* blocks, int size, Fusion fusion, Lambdas lambdas) {
  const int groups = fusion.groups;
  const double mu = fusion.link_weight(lambdas.difference);
  if (mu == 0) {
    for (int g = 0; g < groups; ++g) prox(blocks + g * size, size, {1, fusion.fuse}, lambdas);
    return;
  }
  if (size > 1) return fuse_blocks(blocks, size, fusion, lambdas.network, mu);
  if (ties_all_scalars(blocks, groups, mu)) {
    std::fill_n(blocks, groups, std::accumulate(blocks, blocks + groups, 0.0) / groups);
  } else {
    (fusion.fuse == Fuse::kAll ? fuse_all_scalars : fuse_adjacent_scalars)(blocks, groups, mu);
  }
  for (int g = 0; g < groups; ++g) blocks[g] = soft_threshold(blocks[g], lambdas.network);
}

double penalty_of_many(const double* blocks, int size, Fusion fusion, Lambdas lambdas) {
  // Most pairs are shared or absent.
  if (std::equal(blocks + size, blocks + fusion.groups * size, blocks))
    return lambdas.network * fusion.groups * block_norm(blocks, size);
  double norms = 0, gaps = 0;
  for (int g = 0; g < fusion.groups; ++g) {
    const double* first = blocks + g * size;
    norms += block_norm(first, size);
    for (int h = g + 1; h < fusion.end_of_links(g); ++h) {
      const double* second = blocks + h * size;
      double gap = 0;
      for (int i = 0; i < size; ++i) gap += (first[i] - second[i]) * (first[i] - second[i]);
      if (gap > 0) gaps += std::sqrt(gap);
    }
  }
  return lambdas.network * norms + (gaps > 0 ? fusion.link_weight(lambdas.difference) * gaps : 0);
}

}  // namespace

void prox(double* blocks, int size, Fusion fusion, Lambdas lambdas) {
  if (fusion.groups > 2) {
    prox_of_many(blocks, size, fusion, lambdas);
  } else if (fusion.groups == 1) {
    const double kept = shrinkage(block_norm(blocks, size), lambdas.network);
    for (int i = 0; i < size; ++i) blocks[i] *= kept;
  } else if (size == 1) {
    prox_of_two_scalars(blocks, lambdas);
  } else {
    block_prox(blocks, blocks + size, size, lambdas);
  }
}

double pair_penalty(const double* blocks, int size, Fusion fusion, Lambdas lambdas) {
  if (fusion.groups > 2) return penalty_of_many(blocks, size, fusion, lambdas);
  if (fusion.groups == 1) return lambdas.network * block_norm(blocks, size);
  if (size == 1) return penalty_of_two_scalars(blocks, lambdas);
  const double* second = blocks + size;
  double gap = 0;
  for (int i = 0; i < size; ++i) gap += (blocks[i] - second[i]) * (blocks[i] - second[i]);
  return lambdas.network * (block_norm(blocks, size) + block_norm(second, size)) +
         (gap > 0 ? lambdas.difference * std::sqrt(gap) : 0);
}

}  // namespace fmgm
