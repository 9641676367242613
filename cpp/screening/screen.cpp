#include "screening/screen.hpp"

#include <array>
#include <cmath>
#include <limits>

#include "screening/many_scorer.hpp"
#include "support/kernels.hpp"
#include "support/large_buffer.hpp"

namespace fmgm {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::infinity();
// A full scan's cutoff, as a share of the multiplier. It is low enough to list the pairs that enter
// at the next penalty of a usual grid.
constexpr double kWatchedShare = 0.72;
// A bound this far below the scores that matter is not worth tightening.
constexpr double kSettledShare = 0.95;

// The largest entry of the minimum-norm subgradient at zero. It overwrites the gradient `blocks`.
double kkt_violation(std::vector<double>& blocks, Fusion fusion, Lambdas lambdas) {
  prox(blocks.data(), blocks.size() / fusion.groups, fusion, lambdas);
  return Eigen::Map<Vector>(blocks.data(), blocks.size()).lpNorm<Eigen::Infinity>();
}

}  // namespace

Screen::Screen(const EncodedData& data, const PairPenalties& penalties, const Context& context)
    : data_(data),
      penalties_(penalties),
      context_(context),
      fusion_{data.group_count(), penalties.fuse},
      cutoff_(kUnknown),
      capacity_(6 * data.size() + 2000 + penalties.factors.size()),
      sensitivity_(data.size()),
      drift_(Vector::Zero(data.size())) {
  check_fusable(data.group_count());
  for (const Group& group : data.groups) {
    allocate(residuals_.emplace_back(), group.stride(), data.width);
    residuals_.back().setZero();
  }
  measure_sensitivity();
  // A scan ignores a pair's own factors, so such pairs are always watched.
  for (const auto& [pair, factors] : penalties.factors)
    if (!penalties.forbids(pair)) watched_.push_back({pair, kUnknown});
}

void Screen::measure_sensitivity() {
  Vector feature_norms = Vector::Zero(penalties_.network.rows());  // the largest of each kind
  for (const Group& group : data_.groups)
    for (int v = 0; v < data_.size(); ++v) {
      double& largest = feature_norms[penalties_.kinds[v]];
      largest = std::max(largest, std::sqrt(group.rows * group.variance[v]) / penalties_.sizes[v]);
    }
  for (int v = 0; v < data_.size(); ++v) {
    const auto lambdas = penalties_.network.col(penalties_.kinds[v]).cwiseMax(kLeastPenalty);
    sensitivity_[v] =
        feature_norms.cwiseQuotient(lambdas).maxCoeff() / (penalties_.sizes[v] * data_.rows);
  }
}

void Screen::rescale(double growth) {
  cutoff_ *= growth;
  drift_ *= growth;
  for (Scored& scored : watched_) scored.score *= growth;
  measure_sensitivity();
}

void Screen::observe(Loss& loss, const Vector& x) {
  Vector moved = Vector::Zero(data_.size());
  loss.visit_residuals(x, [&](int v, int g, const double* residual) {
    const Variable& variable = data_.variables[v];
    Eigen::Map<Vector> kept(&residuals_[g](0, variable.column),
                            residuals_[g].rows() * variable.width);
    const Eigen::Map<const Vector> fresh(residual, kept.size());
    moved[v] = std::max(moved[v], sensitivity_[v] * (fresh - kept).norm());
    kept = fresh;
  });
  drift_ += moved;
  for (auto& [pair, score] : watched_) score += moved[pair.u] + moved[pair.v];
}

bool Screen::refresh(double multiplier, Index edges) {
  std::vector<char> stale(data_.size());
  for (int v = 0; v < data_.size(); ++v) stale[v] = cutoff_ + 2 * drift_[v] > multiplier;
  const Index stale_count = std::ranges::count(stale, 1);
  if (stale_count == 0) return false;
  // Scanning half of the variables already covers three quarters of the pairs, and only a full scan
  // can lower the cutoff.
  if (2 * stale_count > data_.size()) {
    std::ranges::fill(stale, 1);
    cutoff_ = kWatchedShare * multiplier;
  }
  Shortlist found =
      scan(data_, residuals_, penalties_, stale, cutoff_, capacity_ + 3 * edges, context_);
  // If a partial scan had to raise the cutoff, the bounds of the variables left out no longer hold.
  const bool raised = found.cutoff > static_cast<float>(cutoff_);
  cutoff_ = raised && !std::ranges::all_of(stale, std::identity()) ? kUnknown : found.cutoff;

  const auto has_own_factors = [&](const Scored& scored) {
    return penalties_.factors.contains(scored.pair);
  };
  std::erase_if(found.pairs, has_own_factors);
  std::erase_if(watched_, [&](const Scored& scored) {
    return (stale[scored.pair.u] || stale[scored.pair.v]) && !has_own_factors(scored);
  });
  const auto middle = watched_.insert(watched_.end(), found.pairs.begin(), found.pairs.end());
  std::ranges::inplace_merge(watched_, middle, {}, &Scored::pair);
  for (int v = 0; v < data_.size(); ++v)
    if (stale[v]) drift_[v] = 0;
  return true;
}

void Screen::gradient(Pair pair, std::vector<double>& blocks) const {
  const Variable &u = data_.variables[pair.u], &v = data_.variables[pair.v];
  const int size = u.width * v.width, groups = data_.group_count();
  blocks.resize((groups + 1) * size);
  double* other_end = &blocks[groups * size];
  const double *features[kMostLevels], *residuals[kMostLevels];
  for (int g = 0; g < groups; ++g) {
    const Group& group = data_.groups[g];
    for (int i = 0; i < u.width; ++i) {
      features[i] = group.column(u.column + i);
      residuals[i] = &residuals_[g](0, u.column + i);
    }
    double* block = &blocks[g * size];
    project(features, u.width, &residuals_[g](0, v.column), v.width, group.stride(), block);
    project(residuals, u.width, group.column(v.column), v.width, group.stride(), other_end);
    for (int i = 0; i < size; ++i) block[i] = (block[i] + other_end[i]) / data_.rows;
  }
  blocks.resize(groups * size);
}

std::vector<Candidate> Screen::candidates(const std::vector<Pair>& edges, double multiplier,
                                          double least, const Loss& loss) {
  std::vector<Scored*> to_check;
  auto edge = edges.begin();
  for (Scored& scored : watched_) {
    while (edge != edges.end() && *edge < scored.pair) ++edge;
    const bool is_edge = edge != edges.end() && *edge == scored.pair;
    if (!is_edge && scored.score > least) to_check.push_back(&scored);
  }
  std::vector<Candidate> found(to_check.size());
  std::vector<std::array<std::vector<double>, 2>> scratch(context_.threads);
  const double mean_width = 1.0 * data_.width / data_.size();
  const double work = to_check.size() * (4.0 * data_.stored_rows() * mean_width * mean_width + 200);
  parallel_for(context_, to_check.size(), work, [&](Index i, int thread) {
    const Pair pair = to_check[i]->pair;
    const Lambdas lambdas = penalties_.of(pair);
    auto& [blocks, stepped] = scratch[thread];
    gradient(pair, blocks);
    const auto violation_at = [&](double at) {
      return kkt_violation(stepped = blocks, fusion_, lambdas * at);
    };
    double score = score_of(blocks, fusion_, lambdas, kSettledShare * least);
    const double violation = score > multiplier ? violation_at(multiplier) : 0;
    // The score of two groups' blocks is a loose bound, by which many pairs would only seem near.
    if (violation == 0 && fusion_.groups == 2 && blocks.size() > 2 && score > least)
      for (const double share : {1.0, kSettledShare, kSettledShare * kSettledShare}) {
        if (violation_at(share * least) > 0) break;
        score = share * least;
      }
    found[i] = {pair, score, violation > 0 ? violation / std::sqrt(loss.curvature(pair)) : 0};
    if (!penalties_.factors.contains(pair)) to_check[i]->score = score;
  });
  std::erase_if(found, [&](const Candidate& candidate) { return candidate.score <= least; });
  return found;
}

double Screen::emptying_multiplier() {
  refresh(0, 0);
  double emptying = cutoff_;
  std::vector<double> blocks, stepped;
  for (const auto& [pair, score] : watched_) {
    Lambdas lambdas = penalties_.of(pair);
    if (score <= emptying || lambdas.network == 0) continue;
    lambdas.network = std::max(lambdas.network, penalties_.usual(pair).network);
    gradient(pair, blocks);
    double low = emptying, high = score_of(blocks, fusion_, lambdas);
    while (high - low > 1e-12 * high) {
      const double middle = (low + high) / 2;
      (kkt_violation(stepped = blocks, fusion_, lambdas * middle) > 0 ? low : high) = middle;
    }
    emptying = std::max(emptying, high);
  }
  return emptying;
}

}  // namespace fmgm
