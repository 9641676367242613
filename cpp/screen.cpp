#include "screen.hpp"

#include <cmath>
#include <limits>

#include "conditional.hpp"
#include "kernels.hpp"
#include "large_buffer.hpp"
#include "score.hpp"

namespace fmgm {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::infinity();
// Low enough to hold the pairs that enter at the next penalty of a usual grid.
constexpr double kWatchedShare = 0.72;

double score_of(const std::vector<double>& blocks, int groups, Weights weights) {
  const int size = blocks.size() / groups;
  double mean = 0, gap = 0, product = 0;
  for (int i = 0; i < size; ++i) {
    const double a = blocks[i], b = blocks[(groups - 1) * size + i];
    mean += (a + b) * (a + b), gap += (a - b) * (a - b), product += (a + b) * (a - b);
  }
  const double larger = std::sqrt(mean + gap + 2 * std::abs(product));
  return Scorer<double>(weights)(std::sqrt(mean), std::sqrt(gap), larger) / 2;
}

// The largest entry of the least subgradient at zero.
double excess(std::vector<double>& blocks, int groups, Weights weights) {
  prox(blocks.data(), blocks.size() / groups, groups, weights);
  return Eigen::Map<Vector>(blocks.data(), blocks.size()).lpNorm<Eigen::Infinity>();
}

}  // namespace

Screen::Screen(const Dataset& data, const Tariff& tariff, const Context& context)
    : data_(data),
      tariff_(tariff),
      context_(context),
      level_(kUnknown),
      room_(6 * data.size() + 2000 + tariff.factors.size()),
      reach_(data.size()),
      drift_(Vector::Zero(data.size())) {
  Vector feature_norms = Vector::Zero(tariff.network.rows());  // by kind, over the size
  for (const Group& group : data.groups) {
    allocate(residuals_.emplace_back(), group.stride(), data.width);
    residuals_.back().setZero();
    for (int v = 0; v < data.size(); ++v) {
      double& largest = feature_norms[tariff.kinds[v]];
      largest = std::max(largest, std::sqrt(group.rows * group.spread[v]) / tariff.sizes[v]);
    }
  }
  for (int v = 0; v < data.size(); ++v) {
    const auto penalties = tariff.network.col(tariff.kinds[v]).cwiseMax(kLeastPenalty);
    reach_[v] = feature_norms.cwiseQuotient(penalties).maxCoeff() / (tariff.sizes[v] * data.rows);
  }
  // A scan cannot speak for pairs with their own factors: they are watched for good.
  for (const auto& [pair, factors] : tariff.factors)
    if (!tariff.forbids(pair)) watched_.push_back({pair, kUnknown});
}

void Screen::observe(Loss& loss, const Vector& x) {
  Vector moved = Vector::Zero(data_.size());
  loss.visit_residuals(x, [&](int v, int g, const double* residual) {
    const Variable& variable = data_.variables[v];
    Eigen::Map<Vector> kept(&residuals_[g](0, variable.column),
                            residuals_[g].rows() * variable.width);
    const Eigen::Map<const Vector> fresh(residual, kept.size());
    moved[v] = std::max(moved[v], reach_[v] * (fresh - kept).norm());
    kept = fresh;
  });
  drift_ += moved;
  for (auto& [pair, score] : watched_) score += moved[pair.u] + moved[pair.v];
}

bool Screen::refresh(double multiplier, Index edges) {
  std::vector<char> stale(data_.size());
  for (int v = 0; v < data_.size(); ++v) stale[v] = level_ + 2 * drift_[v] > multiplier;
  const Index stale_count = std::ranges::count(stale, 1);
  if (stale_count == 0) return false;
  // Half of the variables are in three quarters of the pairs, and only a full scan can lower the
  // level.
  if (2 * stale_count > data_.size()) {
    std::ranges::fill(stale, 1);
    level_ = kWatchedShare * multiplier;
  }
  Shortlist found = scan(data_, residuals_, tariff_, stale, level_, room_ + 3 * edges, context_);
  // The drift of the variables left out was measured against the old level.
  const bool raised = found.level > static_cast<float>(level_);
  level_ = raised && !std::ranges::all_of(stale, std::identity()) ? kUnknown : found.level;

  const auto is_special = [&](const Scored& scored) {
    return tariff_.factors.contains(scored.pair);
  };
  std::erase_if(found.pairs, is_special);
  std::erase_if(watched_, [&](const Scored& scored) {
    return (stale[scored.pair.u] || stale[scored.pair.v]) && !is_special(scored);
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
  std::vector<Scored*> doubtful;
  auto edge = edges.begin();
  for (Scored& scored : watched_) {
    while (edge != edges.end() && *edge < scored.pair) ++edge;
    const bool is_edge = edge != edges.end() && *edge == scored.pair;
    if (!is_edge && scored.score > least) doubtful.push_back(&scored);
  }
  std::vector<Candidate> found(doubtful.size());
  std::vector<std::vector<double>> scratch(context_.threads);
  const double mean_width = 1.0 * data_.width / data_.size();
  const double work = doubtful.size() * (4.0 * data_.rows * mean_width * mean_width + 200);
  parallel_for(context_, doubtful.size(), work, [&](Index i, int thread) {
    const Pair pair = doubtful[i]->pair;
    const Weights weights = tariff_.of(pair);
    std::vector<double>& blocks = scratch[thread];
    gradient(pair, blocks);
    found[i] = {pair, score_of(blocks, data_.group_count(), weights), 0};
    if (!tariff_.factors.contains(pair)) doubtful[i]->score = found[i].score;
    if (found[i].score > multiplier)
      found[i].violation = excess(blocks, data_.group_count(), weights * multiplier) /
                           std::sqrt(loss.curvature(pair));
  });
  std::erase_if(found, [&](const Candidate& candidate) { return candidate.score <= least; });
  return found;
}

double Screen::emptying_multiplier() {
  refresh(0, 0);
  double emptying = level_;
  std::vector<double> blocks, stepped;
  for (const auto& [pair, score] : watched_) {
    Weights weights = tariff_.of(pair);
    if (score <= emptying || weights.network == 0) continue;
    weights.network = std::max(weights.network, tariff_.usual(pair).network);
    gradient(pair, blocks);
    double low = emptying, high = score_of(blocks, data_.group_count(), weights);
    while (high - low > 1e-12 * high) {
      const double middle = (low + high) / 2;
      (excess(stepped = blocks, data_.group_count(), weights * middle) > 0 ? low : high) = middle;
    }
    emptying = std::max(emptying, high);
  }
  return emptying;
}

}  // namespace fmgm
