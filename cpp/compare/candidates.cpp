#include "compare/candidates.hpp"

#include <array>

#include "compare/evidence.hpp"
#include "compare/tournament.hpp"
#include "support/inverse.hpp"
#include "support/kernels.hpp"

namespace fmgm {
namespace {

Candidates refittable_edges(const EncodedData& data, const Estimate& estimate,
                            const Allowances& allowances, const std::vector<double>& variances) {
  constexpr int kMostWeights = 1000;  // of one conditional: Newton's method is cubic in them
  const auto& [working_set, x] = estimate;
  const Index rows = std::min(data.groups.front().rows, data.groups.back().rows) -
                     allowances.covariate_columns(data);
  std::vector<std::pair<double, Pair>> by_strength;
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    const auto [u, v] = working_set.pairs()[pair];
    const double strength = working_set.blocks(x, pair).squaredNorm() * variances[u] * variances[v];
    if (strength > 0 && v < data.size() - allowances.covariates)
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

// One variable with its neighbours and the covariates, as if they were jointly normal: their
// inverse cross-products in each group, and in both together.
class LocalPrecisions {
 public:
  using PerSample = std::array<double, 3>;

  LocalPrecisions() = default;
  LocalPrecisions(const EncodedData& data, std::vector<int> members,
                  const std::vector<double>& variances) {
    std::vector<Index> columns;
    std::vector<double> ridges;
    for (const int v : members) {
      starts_.push_back(columns.size());
      for (int i = 0; i < data.variables[v].width; ++i) {
        columns.push_back(data.variables[v].column + i);
        ridges.push_back(0.5 * variances[v]);
      }
    }
    const int size = columns_left_ = columns.size();
    starts_.push_back(size);
    std::vector<const double*> values(size);
    for (int g = 0; g < 2; ++g) {
      for (int i = 0; i < size; ++i) values[i] = data.groups[g].column(columns[i]);
      inverses_[g].resize(size, size);
      fill_gram(values.data(), size, data.groups[g].stride(), inverses_[g].data());
      for (int i = 0; i < size; ++i) inverses_[g](i, i) += ridges[i];
      rows_[g] = data.groups[g].rows - 1;
    }
    inverses_[2] = inverses_[0] + inverses_[1];
    rows_[2] = rows_[0] + rows_[1];
    for (Matrix& matrix : inverses_) invert(matrix);
  }

  // Of the first member's dependence on this one, given the rest: Bartlett's form of Wilks' test.
  PerSample deviances(int member) const {
    const int own = starts_[1], other = starts_[member + 1] - starts_[member], at = starts_[member];
    PerSample found;
    for (int s = 0; s < 3; ++s) {
      const Matrix& all = inverses_[s];
      const auto log_determinant = [&](int first, int second) {
        scratch_.resize(first + second, first + second);
        const auto place = [&](int i) { return i < first ? i : at + i - first; };
        for (int j = 0; j < first + second; ++j)
          for (int i = 0; i < first + second; ++i) scratch_(i, j) = all(place(i), place(j));
        return invert(scratch_);
      };
      const double log_wilks =
          own + other == 2
              ? std::log1p(-all(0, at) * all(0, at) / (all(0, 0) * all(at, at)))
              : log_determinant(own, other) - log_determinant(own, 0) - log_determinant(0, other);
      found[s] = -std::max(rows_[s] - columns_left_ + (own + other - 1) / 2.0, 1.0) * log_wilks;
    }
    return found;
  }

  void drop(int member) {
    for (int k = starts_[member]; k < starts_[member + 1]; ++k, --columns_left_)
      for (Matrix& matrix : inverses_) {
        const Vector pivot = matrix.col(k);
        for (Index j = 0; j < pivot.size(); ++j) matrix.col(j) -= pivot * (pivot[j] / pivot[k]);
      }
  }

 private:
  std::vector<int> starts_;  // of each member's columns
  std::array<Matrix, 3> inverses_;
  PerSample rows_{};
  int columns_left_ = 0;
  mutable Matrix scratch_;
};

// By Wilson and Hilferty.
double normal_score(double chi_squared, double freedom) {
  const double variance = 2 / (9 * freedom);
  return (std::cbrt(std::max(chi_squared, 0.0) / freedom) - 1 + variance) / std::sqrt(variance);
}

}  // namespace

Candidates choose_candidates(const EncodedData& data, const Estimate& estimate,
                             const Allowances& allowances, double least_z, const Context& context) {
  const std::vector<double> variances = feature_variances(data);
  Candidates found = refittable_edges(data, estimate, allowances, variances);
  const WorkingSet graph(data, found.pairs);
  std::vector<LocalPrecisions> local(data.size());
  // For each pair, its place among the members at its first and its second end.
  std::vector<std::array<int, 2>> places(graph.pair_count());
  parallel_for(context, data.size(), 10.0 * data.stored_rows() * graph.size(), [&](int v, int) {
    if (graph.neighbours(v).empty()) return;
    std::vector<int> members{v};
    for (const auto [u, pair] : graph.neighbours(v)) {
      places[pair][u < v] = members.size();
      members.push_back(u);
    }
    for (int u = data.size() - allowances.covariates; u < data.size(); ++u) members.push_back(u);
    local[v] = LocalPrecisions(data, std::move(members), variances);
  });

  std::vector<std::array<LocalPrecisions::PerSample, 2>> deviances(graph.pair_count());
  std::vector<char> dropped(graph.pair_count());
  Tournament scores(graph.pair_count());
  const auto reconsider = [&](int v) {
    for (const auto [u, pair] : graph.neighbours(v)) {
      if (dropped[pair]) continue;
      deviances[pair][u < v] = local[v].deviances(places[pair][u < v]);
      const auto& [first, second] = deviances[pair];
      const double weight = 0.5 / allowances.design_effect({u, v}), size = graph.block_size(pair);
      scores.set(pair,
          std::max(normal_score(weight * (first[2] + second[2]), size),
                   normal_score(weight * (first[0] + second[0] + first[1] + second[1]), 2 * size)));
    }
  };
  for (int v = 0; v < data.size(); ++v) reconsider(v);
  while (scores.lowest().first < least_z) {
    context.poll();
    const int pair = scores.lowest().second;
    scores.set(pair, Tournament::kOut);
    const auto [u, v] = graph.pairs()[pair];
    dropped[pair] = true;
    local[u].drop(places[pair][0]);
    local[v].drop(places[pair][1]);
    reconsider(u);
    reconsider(v);
  }
  found.pairs.clear();
  for (int pair = 0; pair < graph.pair_count(); ++pair)
    if (!dropped[pair]) found.pairs.push_back(graph.pairs()[pair]);
  return found;
}

}  // namespace fmgm
