#include "screening/scan.hpp"

#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "screening/many_tile.hpp"
#include "screening/score.hpp"
#include "screening/tile.hpp"
#include "support/large_buffer.hpp"

namespace fmgm {
namespace {

constexpr Index kStripWidth = 128;

// Chosen variables come first.
std::vector<Strip> cut_strips(const EncodedData& data, const PairPenalties& penalties,
                              const std::vector<char>& chosen) {
  const auto key = [&](int v) {
    return std::tuple(!chosen[v], penalties.kinds[v], data.variables[v].width > 1);
  };
  std::vector<int> order(data.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, key);
  std::vector<Strip> strips;
  for (const int v : order) {
    const int width = data.variables[v].width;
    if (strips.empty() || key(strips.back().variables[0]) != key(v) ||
        strips.back().width() + width > kStripWidth)
      strips.emplace_back();
    strips.back().variables.push_back(v);
    strips.back().starts.push_back(strips.back().width() + width);
  }
  return strips;
}

// Writes the strip's columns of `source`, each times its scale, into one half of every panel.
void interleave(const Matrix& source, const std::vector<Index>& columns,
                const std::vector<double>& scales, Index rows, float* out) {
  for (std::size_t first = 0; first < columns.size(); first += kPanel, out += 2 * rows * kPanel) {
    const int count = std::min<int>(kPanel, columns.size() - first);
    // A few rows at a time, so that the scattered writes stay in the cache.
    for (Index top = 0; top < rows; top += kRowsAtOnce) {
      const Index depth = std::min(kRowsAtOnce, rows - top);
      float* block = out + top * kPanel;
      if (count < kPanel) std::fill_n(block, depth * kPanel, 0);
      for (int c = 0; c < count; ++c) {
        const double *values = &source(top, columns[first + c]), scale = scales[first + c];
        for (Index row = 0; row < depth; ++row) block[row * kPanel + c] = values[row] * scale;
      }
    }
  }
}

// Each column is divided by its variable's size, so that all pairs of a tile have the same λ and
// λ′.
void pack(Strip& strip, const EncodedData& data, const std::vector<Matrix>& residuals,
          const PairPenalties& penalties) {
  std::vector<Index> columns;
  std::vector<double> scales;
  strip.panels.resize(data.group_count());
  for (const int v : strip.variables) {
    const Variable& variable = data.variables[v];
    const double scale = 1 / (penalties.sizes[v] * std::sqrt(data.rows));
    for (int j = 0; j < variable.width; ++j) columns.push_back(variable.column + j);
    scales.resize(columns.size(), scale);
    for (int g = 0; g < data.group_count(); ++g) {
      const Index entries = data.groups[g].stride() * variable.width;
      const Eigen::Map<const Vector> features(data.groups[g].column(variable.column), entries);
      const Eigen::Map<const Vector> residual(&residuals[g](0, variable.column), entries);
      strip.feature_norm = std::max(strip.feature_norm, features.norm() * scale);
      strip.residual_norm = std::max(strip.residual_norm, residual.norm() * scale);
      strip.without_edges = strip.without_edges && residual == -features;
    }
  }
  for (int g = 0; g < data.group_count(); ++g) {
    const Index rows = data.groups[g].stored_rows();
    allocate(strip.panels[g], round_up(strip.width(), kPanel) * 2 * rows);
    interleave(data.groups[g].features, columns, scales, rows, strip.panels[g].data());
    interleave(residuals[g], columns, scales, rows, strip.panels[g].data() + rows * kPanel);
  }
}

struct Worker {
  TopScores top_scores;
  std::vector<Eigen::ArrayXXf> gradients;  // by group
  Eigen::ArrayXf scores, mean_squares, gap_squares, products;
};

void score_scalars(const Strip& left, const Strip& right, const float* first, const float* second,
                   Scorer<float> scorer, float rounding, Worker& worker) {
  const Index stride = worker.gradients[0].rows();
  float* scores = worker.scores.data();
  for (Index j = 0; j < right.width(); ++j, first += stride, second += stride) {
    const Index count = &left == &right ? j : left.width();
    const float cutoff = worker.top_scores.cutoff;
    int hits = 0;
#pragma omp simd reduction(+ : hits)
    for (Index i = 0; i < count; ++i) {
      const float mean = std::abs(first[i] + second[i]) / 2;
      const float half_gap = std::abs(first[i] - second[i]) / 2;
      scores[i] = scorer(mean, half_gap, mean + half_gap) + rounding;
      hits += scores[i] > cutoff;
    }
    for (Index i = 0; hits > 0; ++i) {
      if (!(scores[i] > cutoff)) continue;
      worker.top_scores.offer(left.variables[i], right.variables[j], scores[i]);
      --hits;
    }
  }
}

void score_blocks(const Strip& left, const Strip& right, const Eigen::ArrayXXf& first,
                  const Eigen::ArrayXXf& second, Scorer<float> scorer, float rounding,
                  Worker& worker) {
  for (std::size_t j = 0; j < right.variables.size(); ++j) {
    const std::size_t count = &left == &right ? j : left.variables.size();
    const Index height = left.starts[count];
    float *means = worker.mean_squares.data(), *gaps = worker.gap_squares.data();
    float* products = worker.products.data();
    for (float* sums : {means, gaps, products}) std::fill_n(sums, height, 0);
    for (Index column = right.starts[j]; column < right.starts[j + 1]; ++column) {
      const float *a = &first(0, column), *b = &second(0, column);
#pragma omp simd
      for (Index row = 0; row < height; ++row) {
        const float sum = a[row] + b[row], gap = a[row] - b[row];
        means[row] += sum * sum;
        gaps[row] += gap * gap;
        products[row] += sum * gap;
      }
    }
    for (std::size_t i = 0; i < count; ++i) {
      float mean = 0, gap = 0, product = 0;
      for (Index row = left.starts[i]; row < left.starts[i + 1]; ++row)
        mean += means[row], gap += gaps[row], product += products[row];
      const float larger = std::sqrt(mean + gap + 2 * std::abs(product));
      worker.top_scores.offer(left.variables[i], right.variables[j],
                              scorer(std::sqrt(mean), std::sqrt(gap), larger) / 2 + rounding);
    }
  }
}

void scan_tile(const Strip& left, const Strip& right, const EncodedData& data,
               const PairPenalties& penalties, Worker& worker) {
  for (int g = 0; g < data.group_count(); ++g)
    multiply_strips(left.panels[g].data(), left.width(), right.panels[g].data(), right.width(),
                    data.groups[g].stored_rows(), left.without_edges && right.without_edges,
                    worker.gradients[g].data(), worker.gradients[g].rows());
  const Lambdas lambdas =
      penalties.of_kinds(penalties.kinds[left.variables[0]], penalties.kinds[right.variables[0]]);
  const Scorer<float> scorer(lambdas);
  // The worst case of the sums over rows and over a block's entries, by Cauchy and Schwarz.
  const double roundings = 2 * kRowsAtOnce + data.stored_rows() / kRowsAtOnce + 2 * kStripWidth;
  const float rounding = scorer.error_bound(
      roundings * std::numeric_limits<float>::epsilon() *
      (left.feature_norm * right.residual_norm + left.residual_norm * right.feature_norm));
  if (data.group_count() > 2) {
    const ManyScorer<Floats> many({data.group_count(), penalties.fuse}, lambdas);
    return ManyTile(left, right, worker.gradients, many, rounding).offer_to(worker.top_scores);
  }
  const auto &first = worker.gradients[0], &second = worker.gradients[data.group_count() - 1];
  if (left.scalar() && right.scalar()) {
    score_scalars(left, right, first.data(), second.data(), scorer, rounding, worker);
  } else {
    score_blocks(left, right, first, second, scorer, rounding, worker);
  }
}

}  // namespace

Shortlist scan(const EncodedData& data, const std::vector<Matrix>& residuals,
               const PairPenalties& penalties, const std::vector<char>& chosen, double cutoff,
               Index most, const Context& context) {
  std::vector<Strip> strips = cut_strips(data, penalties, chosen);
  parallel_for(context, strips.size(), 16.0 * data.stored_rows() * data.width,
               [&](Index i, int) { pack(strips[i], data, residuals, penalties); });

  std::vector<std::pair<int, int>> tiles;
  Index side = 0;
  double work = 0;
  for (int i = 0; i < std::ssize(strips); ++i) {
    side = std::max(side, round_up(strips[i].width(), kPanel));
    if (!chosen[strips[i].variables[0]]) continue;
    for (int j = i; j < std::ssize(strips); ++j) {
      tiles.emplace_back(i, j);
      work += 0.25 * data.stored_rows() * strips[i].width() * strips[j].width();
    }
  }
  std::vector<Worker> workers(context.threads);
  for (Worker& worker : workers) {
    worker.top_scores = {{}, static_cast<float>(cutoff), most};
    worker.gradients.resize(data.group_count());
    for (auto& gradients : worker.gradients) {
      gradients.resize(side, side);
      // ManyTile reads whole registers, and so beyond what is written.
      if (data.group_count() > 2) gradients.setZero();
    }
    for (auto* row : {&worker.scores, &worker.mean_squares, &worker.gap_squares, &worker.products})
      row->resize(side);
  }
  parallel_for(context, tiles.size(), work, [&](Index tile, int thread) {
    scan_tile(strips[tiles[tile].first], strips[tiles[tile].second], data, penalties,
              workers[thread]);
  });

  // The cutoff is an order statistic of all scores, whichever thread saw which.
  TopScores& all = workers[0].top_scores;
  for (const Worker& worker : std::span(workers).subspan(1))
    all.pairs.insert(all.pairs.end(), worker.top_scores.pairs.begin(),
                     worker.top_scores.pairs.end());
  all.trim();
  std::erase_if(all.pairs, [&](const Scored& scored) { return scored.score <= all.cutoff; });
  std::ranges::sort(all.pairs, {}, &Scored::pair);
  return {std::move(all.pairs), all.cutoff};
}

}  // namespace fmgm
