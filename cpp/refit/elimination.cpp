#include "refit/elimination.hpp"

#include <array>
#include <numeric>

#include "refit/local_precisions.hpp"
#include "refit/tournament.hpp"

namespace fmgm {
namespace {

// The positions of the pairs that the regressions have room for, in order.
std::vector<int> admitted(const EncodedData& data, const RankedPairs& ranked,
                          const RefitOptions& options, Capacity capacity) {
  capacity.rows -= options.covariate_columns(data);
  std::vector<int> order(ranked.pairs.size()), kept;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(),
                    [&](int pair) { return std::pair(ranked.strengths[pair], pair); });
  std::vector<Index> columns(data.size(), 0);
  for (const int pair : order) {
    const auto [u, v] = ranked.pairs[pair];
    if (!options.is_covariate(u) && !options.is_covariate(v)) {
      const int first = data.variables[u].width, second = data.variables[v].width;
      if (!capacity.admits(first, columns[u], second) ||
          !capacity.admits(second, columns[v], first))
        continue;
      columns[u] += second;
      columns[v] += first;
    }
    kept.push_back(pair);
  }
  std::ranges::sort(kept);
  return kept;
}

// The z-score of a χ² statistic, by the Wilson-Hilferty approximation.
double normal_score(double chi_squared, double df) {
  const double variance = 2 / (9 * df);
  return (std::cbrt(std::max(chi_squared, 0.0) / df) - 1 + variance) / std::sqrt(variance);
}

// The squared skewness of the pair's correlation in all rows, were the two independent.
double null_skew_squared(const EncodedData& data, Pair pair) {
  double total = 0;
  for (const Group& group : data.groups)
    total += group.rows * std::max(group.kurtosis[pair.u] - 3, 0.0) *
             std::max(group.kurtosis[pair.v] - 3, 0.0);
  return total / data.rows / data.rows;
}

// A pair during backward elimination. The array has an entry for each of its two variables.
struct Contender {
  double weight;  // of each end's deviances
  double skew_squared;
  int size;  // of its block
  bool is_protected, dropped = false;
  std::array<LocalPrecisions::Deviances, 2> ends{};

  LocalPrecisions::Deviances deviances(int groups) const {
    const double pooled = weight * (ends[0].pooled + ends[1].pooled);
    const double separate = weight * (ends[0].separate + ends[1].separate);
    return {pooled * heavy_tail_discount(pooled, skew_squared),
            separate * heavy_tail_discount(separate, groups * skew_squared)};
  }
  double score(int groups) const {
    if (is_protected) return Tournament::kOut;
    const auto [pooled, separate] = deviances(groups);
    return std::max(normal_score(pooled, size), normal_score(separate, groups * size));
  }
};

}  // namespace

RankedPairs ranked_edges(const EncodedData& data, const Estimate& estimate) {
  const auto& [working_set, x] = estimate;
  const std::vector<double> variances = feature_variances(data);
  RankedPairs found{{}, Vector(working_set.pair_count())};
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    if (!estimate.is_edge(pair)) continue;
    const auto [u, v] = working_set.pairs()[pair];
    found.strengths[found.pairs.size()] =
        working_set.blocks(x, pair).squaredNorm() * variances[u] * variances[v];
    found.pairs.push_back({u, v});
  }
  found.strengths.conservativeResize(found.pairs.size());
  return found;
}

Survivors eliminate(const EncodedData& data, const RankedPairs& ranked, const RefitOptions& options,
                    Capacity capacity, double least_z, const Context& context) {
  const int groups = data.group_count();
  std::vector<Pair> pairs;
  std::vector<Contender> contenders;
  for (const int place : admitted(data, ranked, options, capacity)) {
    const Pair pair = pairs.emplace_back(ranked.pairs[place]);
    contenders.push_back({1 / (regressions_of(pair, options) * options.design_effect(pair)),
                          null_skew_squared(data, pair),
                          data.variables[pair.u].width * data.variables[pair.v].width,
                          std::isinf(ranked.strengths[place]) || options.is_covariate(pair.u) ||
                              options.is_covariate(pair.v)});
  }
  const WorkingSet graph(data, pairs);
  const std::vector<double> variances = feature_variances(data);
  std::vector<std::vector<Neighbour>> predictors(data.size());
  std::vector<LocalPrecisions> local(data.size());
  const auto test_at = [&](int v) {
    for (int member = 1; const auto [u, pair] : predictors[v]) {
      if (pair != kNoPair && !contenders[pair].dropped)
        contenders[pair].ends[u < v] = local[v].deviances(member);
      ++member;
    }
  };
  parallel_for(context, data.size(), 10.0 * data.stored_rows() * graph.size(), [&](int v, int) {
    predictors[v] = predictors_of(v, graph, options);
    if (predictors[v].empty()) return;
    std::vector<int> members{v};
    for (const Neighbour predictor : predictors[v]) members.push_back(predictor.variable);
    local[v] = LocalPrecisions(data, members, variances);
    test_at(v);
  });

  Tournament scores(graph.pair_count());
  for (int pair = 0; pair < graph.pair_count(); ++pair)
    scores.set(pair, contenders[pair].score(groups));
  while (scores.lowest().first < least_z) {
    context.poll();
    const int weakest = scores.lowest().second;
    scores.set(weakest, Tournament::kOut);
    contenders[weakest].dropped = true;
    for (const int v : {pairs[weakest].u, pairs[weakest].v}) {
      const auto place = std::ranges::find(predictors[v], weakest, &Neighbour::pair);
      local[v].drop(1 + (place - predictors[v].begin()));
      test_at(v);
      for (const auto [u, pair] : predictors[v])
        if (pair != kNoPair && !contenders[pair].dropped)
          scores.set(pair, contenders[pair].score(groups));
    }
  }

  const Index left = std::ranges::count(contenders, false, &Contender::dropped);
  Survivors found{{}, Matrix(left, 2), static_cast<int>(ranked.pairs.size() - pairs.size())};
  for (int pair = 0; pair < graph.pair_count(); ++pair) {
    if (contenders[pair].dropped) continue;
    const auto [pooled, separate] = contenders[pair].deviances(groups);
    found.deviances(found.pairs.size(), 0) = pooled;
    found.deviances(found.pairs.size(), 1) = separate;
    found.pairs.push_back(pairs[pair]);
  }
  return found;
}

}  // namespace fmgm
