#include "compare/evidence.hpp"

#include "support/inverse.hpp"

namespace fmgm {
namespace {

// In rows: a prior this weak moves no estimate that the data support, yet keeps separated
// levels finite.
constexpr double kRefitRidgeInRows = 0.5;

Matrix with_prior(Matrix information, double precision) {
  for (Index i = 0; i < information.rows(); ++i) information(i, i) += precision;
  return information;
}

// The mean variance of a variable's feature columns, within groups.
double feature_variance(const EncodedData& data, int v) {
  const Variable& variable = data.variables[v];
  double squares = 0;
  for (const Group& group : data.groups)
    squares += group.features.middleCols(variable.column, variable.width).squaredNorm();
  return squares > 0 ? squares / (data.rows * variable.width) : 1;
}

// Refits variable v in group g, and returns whether that converged. Its likelihood for each of its
// pairs goes to `ends`: at 2 · pair if v is the pair's first variable, or at the next index.
bool refit_variable(const EncodedData& data, const WorkingSet& working_set,
                    const Evidence& evidence, int v, int g, Deviances deviances,
                    std::vector<BlockLikelihood>& ends) {
  const Group& group = data.groups[g];
  const int width = data.variables[v].width;
  const auto neighbours = working_set.neighbours(v);
  std::vector<Predictor> predictors;
  for (const auto [u, pair] : neighbours) {
    const int size = working_set.block_size(pair);
    predictors.push_back({&data.variables[u], evidence.of_pairs[pair].ridge()});
    ends[2 * pair + (u < v)] = {Matrix::Zero(size, size), Vector::Zero(size), 0};
  }
  if (predictors.empty() || group.spread[v] == 0) return true;

  const Regression fit =
      family_of(data.variables[v]).refit(group, data.variables[v], predictors, deviances);
  for (std::size_t n = 0; n < neighbours.size(); ++n) {
    const auto [u, pair] = neighbours[n];
    const Effect& effect = fit.effects[n];
    const int other_width = data.variables[u].width;
    std::vector<Index> entries(effect.weights.size());
    for (int i = 0; i < other_width; ++i)
      for (int j = 0; j < width; ++j)
        entries[u < v ? i * width + j : j * other_width + i] = i * width + j;
    const Vector score = effect.precision * effect.weights;
    BlockLikelihood& end = ends[2 * pair + (u < v)];
    end = {effect.precision(entries, entries), score(entries),
           (effect.deviance - score.dot(effect.weights)) / 2};
    // Taking the ridge out leaves no information on a level that the group never shows.
    if (fit.ridge_is_exact)
      end.information = with_prior(std::move(end.information), -predictors[n].ridge);
  }
  return fit.converged;
}

}  // namespace

Vector BlockLikelihood::estimate(double prior_precision) const {
  return inverse(with_prior(information, prior_precision)) * score;
}

Eigen::ArrayXd BlockLikelihood::log_bayes_factors(const Eigen::ArrayXd& mean_squares) const {
  Eigen::ArrayXd logs(mean_squares.size());
  Matrix covariance;
  for (Index s = 0; s < logs.size(); ++s) {
    // The prior is ‖W‖² / (size · variance) times a normal density of this variance.
    const double size = score.size(), variance = mean_squares[s] * size / (size + 2);
    covariance = information * variance;
    covariance = with_prior(std::move(covariance), 1);
    const double log_determinant = invert(covariance);
    double gain = 0, moment = covariance.trace();
    for (Index j = 0; j < score.size(); ++j) {
      const double mean = covariance.col(j).dot(score);  // in units of the variance
      gain += variance * mean * score[j];
      moment += variance * mean * mean;
    }
    logs[s] = offset + (gain - log_determinant) / 2 + std::log(moment / size);
  }
  return logs;
}

double PairEvidence::ridge() const { return kRefitRidgeInRows * variance; }

double PairEvidence::wald() const {
  const Matrix first = inverse(with_prior(groups[0].information, ridge()));
  const Matrix second = inverse(with_prior(groups[1].information, ridge()));
  const Vector gap = Vector(first * groups[0].score) - Vector(second * groups[1].score);
  return gap.dot(Vector(inverse(first + second) * gap));
}

std::vector<Pair> refittable_edges(const EncodedData& data, const Estimate& estimate) {
  constexpr int kMostWeights = 1000;  // of one conditional: Newton's method is cubic in them
  const auto& [working_set, x] = estimate;
  const Index rows = std::min(data.groups.front().rows, data.groups.back().rows);
  std::vector<double> variances(data.size());
  for (int v = 0; v < data.size(); ++v) variances[v] = feature_variance(data, v);
  std::vector<std::pair<double, Pair>> by_strength;
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    const auto [u, v] = working_set.pairs()[pair];
    const double strength = working_set.blocks(x, pair).squaredNorm() * variances[u] * variances[v];
    if (strength > 0) by_strength.emplace_back(strength, Pair{u, v});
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
  return kept;
}

Evidence gather_evidence(const EncodedData& data, std::vector<Pair> pairs, const Context& context,
                         Deviances deviances) {
  if (data.group_count() != 2) throw std::invalid_argument("two groups are needed");
  const WorkingSet working_set(data, pairs);
  Evidence evidence{std::move(pairs), std::vector<PairEvidence>(working_set.pair_count())};
  std::vector<double> variances(data.size());
  for (int v = 0; v < data.size(); ++v) variances[v] = feature_variance(data, v);
  for (int pair = 0; pair < working_set.pair_count(); ++pair)
    evidence.of_pairs[pair].variance =
        variances[evidence.pairs[pair].u] * variances[evidence.pairs[pair].v];

  std::vector<BlockLikelihood> ends(2 * working_set.pair_count());
  std::vector<char> converged(data.size());
  for (int g = 0; g < 2; ++g) {
    parallel_for(context, data.size(), 50.0 * data.rows * working_set.size(), [&](int v, int) {
      converged[v] = refit_variable(data, working_set, evidence, v, g, deviances, ends);
    });
    evidence.converged &= std::ranges::all_of(converged, std::identity());
    for (int pair = 0; pair < working_set.pair_count(); ++pair) {
      const BlockLikelihood both = ends[2 * pair] + ends[2 * pair + 1];
      evidence.of_pairs[pair].groups[g] = {both.information / 2, both.score / 2, both.offset / 2};
    }
  }
  return evidence;
}

Estimate refitted(const EncodedData& data, const Evidence& evidence,
                  const std::vector<PairState>& states) {
  Estimate estimate{WorkingSet(data, evidence.pairs), {}};
  const WorkingSet& working_set = estimate.working_set;
  estimate.x = working_set.independence(data);
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    const PairEvidence& of_pair = evidence.of_pairs[pair];
    const PairState state = states.at(pair);
    auto blocks = working_set.blocks(estimate.x, pair);
    auto first = blocks.head(working_set.block_size(pair)), second = blocks.tail(first.size());
    if (state == PairState::kShared)
      second = first = (of_pair.groups[0] + of_pair.groups[1]).estimate(of_pair.ridge());
    if (state == PairState::kOnlyFirst || state == PairState::kChanged)
      first = of_pair.groups[0].estimate(of_pair.ridge());
    if (state == PairState::kOnlySecond || state == PairState::kChanged)
      second = of_pair.groups[1].estimate(of_pair.ridge());
  }
  return estimate;
}

}  // namespace fmgm
