#include "screening/scan.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "screening/many_tile.hpp"
#include "screening/score.hpp"
#include "screening/tile.hpp"

namespace fmgm {
namespace {

constexpr Index kSlabRows = 16 * kRowsAtOnce;

using Tile = std::vector<Eigen::ArrayXXf>;  // the gradients of two strips' pairs, by group

struct Worker {
  TopScores top_scores;
  Tile tile;
  Eigen::ArrayXf scores, mean_squares, gap_squares, products;
};

void score_scalars(const Strip& left, const Strip& right, const Tile& tile, Scorer<float> scorer,
                   float rounding, Worker& worker) {
  const Index stride = tile[0].rows();
  const float *first = tile.front().data(), *second = tile.back().data();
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

void score_blocks(const Strip& left, const Strip& right, const Tile& tile, Scorer<float> scorer,
                  float rounding, Worker& worker) {
  for (std::size_t j = 0; j < right.variables.size(); ++j) {
    const std::size_t count = &left == &right ? j : left.variables.size();
    const Index height = left.starts[count];
    float *means = worker.mean_squares.data(), *gaps = worker.gap_squares.data();
    float* products = worker.products.data();
    for (float* sums : {means, gaps, products}) std::fill_n(sums, height, 0);
    for (Index column = right.starts[j]; column < right.starts[j + 1]; ++column) {
      const float *a = &tile.front()(0, column), *b = &tile.back()(0, column);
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

void add_slab(const Strip& left, const Strip& right, const EncodedData& data, Slab slab,
              Tile& tile) {
  for (int g = 0; g < data.group_count(); ++g)
    multiply_strips(left.panels[g].data(), left.width(), right.panels[g].data(), right.width(),
                    slab.rows_of(data.groups[g]), left.without_edges && right.without_edges,
                    /*fresh=*/slab.top == 0, tile[g].data(), tile[g].rows());
}

void score_tile(const Strip& left, const Strip& right, const Tile& tile, const EncodedData& data,
                const PairPenalties& penalties, Worker& worker) {
  const Lambdas lambdas =
      penalties.of_kinds(penalties.kinds[left.variables[0]], penalties.kinds[right.variables[0]]);
  const Scorer<float> scorer(lambdas);
  // Bounds the rounding error of the sums over rows and over a block's entries (Cauchy-Schwarz).
  const double roundings = 2 * kRowsAtOnce + data.stored_rows() / kRowsAtOnce + 2 * kStripWidth;
  const float rounding = scorer.error_bound(
      roundings * std::numeric_limits<float>::epsilon() *
      (left.feature_norm * right.residual_norm + left.residual_norm * right.feature_norm));
  if (data.group_count() > 2) {
    const ManyScorer<Floats> many({data.group_count(), penalties.fuse}, lambdas);
    return ManyTile(left, right, tile, many, rounding).offer_to(worker.top_scores);
  }
  (left.scalar() && right.scalar() ? score_scalars : score_blocks)(left, right, tile, scorer,
                                                                   rounding, worker);
}

// By counting, on the second variable and then on the first.
void sort_by_pair(std::vector<Scored>& pairs, int variables) {
  std::vector<Scored> sorted(pairs.size());
  for (const auto end : {&Pair::v, &Pair::u}) {
    std::vector<Index> next(variables + 1);
    for (const Scored& each : pairs) ++next[each.pair.*end + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (const Scored& each : pairs) sorted[next[each.pair.*end]++] = each;
    pairs.swap(sorted);
  }
}

}  // namespace

Shortlist scan(const EncodedData& data, const std::vector<Matrix>& residuals,
               const PairPenalties& penalties, const std::vector<char>& chosen, double cutoff,
               Index most, const Context& context) {
  std::vector<Strip> strips = cut_strips(data, penalties, chosen);
  const double cells = 1.0 * data.stored_rows() * data.width;
  parallel_for(context, strips.size(), 4 * cells,
               [&](Index i, int) { strips[i].measure(data, residuals); });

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
  // Zeros, as ManyTile reads whole registers, and so beyond what is written.
  const Tile blank(data.group_count(), Eigen::ArrayXXf::Zero(side, side));
  std::vector<Worker> workers(context.threads);
  for (Worker& worker : workers) {
    worker.top_scores = {{}, static_cast<float>(cutoff), most};
    worker.tile = blank;
    for (auto* row : {&worker.scores, &worker.mean_squares, &worker.gap_squares, &worker.products})
      row->resize(side);
  }

  // For a long table, the gradients of all pairs take less memory than a packed copy of the rows.
  // So all tiles are kept, and the rows are packed a slab at a time.
  Index longest = 0;
  for (const Group& group : data.groups) longest = std::max(longest, group.stored_rows());
  const bool is_long =
      longest > kSlabRows && 1.0 * tiles.size() * data.group_count() * side * side < cells;
  std::vector<Tile> kept(is_long ? tiles.size() : 0, blank);
  for (Slab slab{0, is_long ? kSlabRows : longest}; slab.top < longest; slab.top += slab.depth) {
    const double share = 1.0 * slab.depth / longest;
    parallel_for(context, strips.size(), 12 * cells * share,
                 [&](Index i, int) { strips[i].pack(data, residuals, slab); });
    parallel_for(context, tiles.size(), work * share, [&](Index i, int thread) {
      const Strip &left = strips[tiles[i].first], &right = strips[tiles[i].second];
      Tile& tile = is_long ? kept[i] : workers[thread].tile;
      add_slab(left, right, data, slab, tile);
      if (slab.top + slab.depth >= longest)
        score_tile(left, right, tile, data, penalties, workers[thread]);
    });
  }

  // The cutoff is an order statistic of all scores, whichever thread saw which.
  TopScores& all = workers[0].top_scores;
  for (const Worker& worker : std::span(workers).subspan(1))
    all.pairs.insert(all.pairs.end(), worker.top_scores.pairs.begin(),
                     worker.top_scores.pairs.end());
  all.trim();
  std::erase_if(all.pairs, [&](const Scored& scored) { return scored.score <= all.cutoff; });
  sort_by_pair(all.pairs, data.size());
  return {std::move(all.pairs), all.cutoff};
}

}  // namespace fmgm
