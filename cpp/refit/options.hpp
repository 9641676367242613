// The scale, covariates and design effects of the unpenalised refits, and who is in each.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/working_set.hpp"

namespace fmgm {

struct RefitOptions {
  bool conditional;  // measure continuous variables in their residual standard deviations
  std::vector<int> covariates;  // sorted; they are in every variable's regression
  Vector design_effects;        // for each variable, how many rows are worth one independent row

  double design_effect(Pair pair) const {
    return std::sqrt(design_effects[pair.u] * design_effects[pair.v]);
  }
  bool is_covariate(int v) const { return std::ranges::binary_search(covariates, v); }
  Index covariate_columns(const EncodedData& data) const {
    Index columns = 0;
    for (const int v : covariates) columns += data.variables[v].width;
    return columns;
  }
};

inline constexpr int kNoPair = -1;

// The predictors of v: its other neighbours in the graph, then the covariates. A covariate may have
// more neighbours than there are rows, so its own regression has only the other covariates.
inline std::vector<Neighbour> predictors_of(int v, const WorkingSet& graph,
                                            const RefitOptions& options) {
  std::vector<Neighbour> found;
  if (graph.neighbours(v).empty()) return found;
  if (!options.is_covariate(v))
    for (const Neighbour neighbour : graph.neighbours(v))
      if (!options.is_covariate(neighbour.variable)) found.push_back(neighbour);
  for (const int u : options.covariates) {
    const auto linked = std::ranges::find(graph.neighbours(v), u, &Neighbour::variable);
    if (u != v) found.push_back({u, linked == graph.neighbours(v).end() ? kNoPair : linked->pair});
  }
  return found;
}

// How many of a pair's two regressions hold the other variable.
inline int regressions_of(Pair pair, const RefitOptions& options) {
  return options.is_covariate(pair.u) == options.is_covariate(pair.v) ? 2 : 1;
}

// How large a regression may grow. The covariates' columns are already taken from the rows.
struct Capacity {
  Index rows, weights;

  // Whether a response of this width, with `columns` predictors so far, can take `more`.
  bool admits(int width, Index columns, int more) const {
    const Index wanted = columns + more;
    return (columns == 0 ? wanted + 1 < rows : 2 * wanted < rows) && wanted * width <= weights;
  }
};

// With heavy tails a few rows can decide a correlation, whose null distribution is then skewed.
// Returns the ratio of the deviance under a gamma distribution of that skewness to the normal one.
inline double heavy_tail_discount(double deviance, double skew_squared) {
  if (skew_squared <= 0) return 1;
  const double t = std::sqrt(std::max(deviance, 0.0) * skew_squared) / 2;
  return t > 1e-4 ? 2 * (t - std::log1p(t)) / (t * t) : 1;
}

// For each variable, the mean variance of its feature columns within groups.
inline std::vector<double> feature_variances(const EncodedData& data) {
  std::vector<double> variances;
  for (const Variable& variable : data.variables) {
    double squares = 0;
    for (const Group& group : data.groups)
      squares += group.features.middleCols(variable.column, variable.width).squaredNorm();
    variances.push_back(squares > 0 ? squares / (data.rows * variable.width) : 1);
  }
  return variances;
}

}  // namespace fmgm
