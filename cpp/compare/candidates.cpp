#include "compare/candidates.hpp"

#include <array>

#include "compare/evidence.hpp"
#include "compare/local_precisions.hpp"
#include "compare/tournament.hpp"

namespace fmgm {
namespace {

Candidates refittable_edges(const EncodedData& data, const Estimate& estimate,
                            const RefitOptions& options, const std::vector<double>& variances) {
  constexpr int kMostWeights = 1000;  // of one conditional: Newton's method is cubic in them
  const auto& [working_set, x] = estimate;
  const Index rows =
      std::min(data.groups.front().rows, data.groups.back().rows) - options.covariate_columns(data);
  std::vector<std::pair<double, Pair>> by_strength;
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    const auto [u, v] = working_set.pairs()[pair];
    const double strength = working_set.blocks(x, pair).squaredNorm() * variances[u] * variances[v];
    if (strength > 0 && v < data.size() - options.covariates)
      by_strength.emplace_back(strength, Pair{u, v});
  }
  std::ranges::sort(by_strength, std::greater());

  std::vector<Index> columns(data.size(), 0);
  const auto has_room = [&](int v, int neighbour) {
    const Index wanted = columns[v] + data.variables[neighbour].width;
    return (columns[v] == 0 ? wanted + 1 < rows : 2 * wanted < rows) &&
           wanted * data.variables[v].width <= kMostWeights;
  };
  std::vector<Pair> kept;
  for (const auto& [strength, pair] : by_strength) {
    if (!has_room(pair.u, pair.v) || !has_room(pair.v, pair.u)) continue;
    columns[pair.u] += data.variables[pair.v].width;
    columns[pair.v] += data.variables[pair.u].width;
    kept.push_back(pair);
  }
  std::ranges::sort(kept);
  return {kept, static_cast<int>(by_strength.size() - kept.size())};
}

// The z-score of a χ² statistic, by the Wilson-Hilferty approximation.
double normal_score(double chi_squared, double df) {
  const double variance = 2 / (9 * df);
  return (std::cbrt(std::max(chi_squared, 0.0) / df) - 1 + variance) / std::sqrt(variance);
}

// A pair during backward elimination. Each array has an entry for each of its two variables.
struct Contender {
  double weight;  // of each end's deviances
  int size;       // of its block
  bool dropped = false;
  std::array<int, 2> places{};  // the other variable's index in each LocalPrecisions
  std::array<LocalPrecisions::Deviances, 2> ends{};

  double score() const {
    return std::max(normal_score(weight * (ends[0].pooled + ends[1].pooled), size),
                    normal_score(weight * (ends[0].separate + ends[1].separate), 2 * size));
  }
};

}  // namespace

Candidates choose_candidates(const EncodedData& data, const Estimate& estimate,
                             const RefitOptions& options, double least_z, const Context& context) {
  const std::vector<double> variances = feature_variances(data);
  Candidates found = refittable_edges(data, estimate, options, variances);
  const WorkingSet graph(data, found.pairs);
  std::vector<LocalPrecisions> local(data.size());
  std::vector<Contender> contenders;
  contenders.reserve(graph.pair_count());
  for (int pair = 0; pair < graph.pair_count(); ++pair)
    contenders.push_back(
        {0.5 / options.design_effect(graph.pairs()[pair]), graph.block_size(pair)});
  parallel_for(context, data.size(), 10.0 * data.stored_rows() * graph.size(), [&](int v, int) {
    if (graph.neighbours(v).empty()) return;
    std::vector<int> members{v};
    for (const auto [u, pair] : graph.neighbours(v)) {
      contenders[pair].places[u < v] = members.size();
      members.push_back(u);
    }
    for (int u = data.size() - options.covariates; u < data.size(); ++u) members.push_back(u);
    local[v] = LocalPrecisions(data, members, variances);
  });

  Tournament scores(graph.pair_count());
  const auto reconsider = [&](int v) {
    for (const auto [u, pair] : graph.neighbours(v)) {
      Contender& contender = contenders[pair];
      if (contender.dropped) continue;
      contender.ends[u < v] = local[v].deviances(contender.places[u < v]);
      scores.set(pair, contender.score());
    }
  };
  for (int v = 0; v < data.size(); ++v) reconsider(v);
  while (scores.lowest().first < least_z) {
    context.poll();
    const int pair = scores.lowest().second;
    scores.set(pair, Tournament::kOut);
    const auto [u, v] = graph.pairs()[pair];
    contenders[pair].dropped = true;
    local[u].drop(contenders[pair].places[0]);
    local[v].drop(contenders[pair].places[1]);
    reconsider(u);
    reconsider(v);
  }
  found.pairs.clear();
  for (int pair = 0; pair < graph.pair_count(); ++pair)
    if (!contenders[pair].dropped) found.pairs.push_back(graph.pairs()[pair]);
  return found;
}

}  // namespace fmgm
