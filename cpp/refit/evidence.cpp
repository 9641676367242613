#include "refit/evidence.hpp"

#include "support/inverse.hpp"
#include "support/product.hpp"

namespace fmgm {
namespace {

// The ridge counts as half a row: too weak to move an estimate that the data support, but enough to
// keep it finite under complete separation.
constexpr double kRefitRidgeInRows = 0.5;
// Real data are not exactly normal. So the variance of a partial correlation r has a floor, this
// times r² a row, and Fisher's z is kept finite at ±1.
constexpr double kLeastVariance = 0.1, kFisherShrinkage = 0.95;

Matrix with_prior(Matrix information, double precision) {
  for (Index i = 0; i < information.rows(); ++i) information(i, i) += precision;
  return information;
}

// One end of a pair: the other variable's effect in a variable's regression, in one group.
struct End {
  Neighbour neighbour;
  Effect effect;
  double residual_variance, residual_df;
  bool ridge_is_exact;
};

// All that one variable's regressions in one group say.
struct Ends {
  std::vector<End> ends;
  double residual_variance = 0;  // of the main regression; zero if the family has none
  bool converged = true;

  // Zero for a variable without a regression, or without a variance in it.
  double variance_given(int pair) const {
    const auto own = std::ranges::find(ends, pair, [](auto& end) { return end.neighbour.pair; });
    return own == ends.end() ? residual_variance : own->residual_variance;
  }
};

// Rescales each continuous variable by its residual standard deviation. Between two continuous
// variables the weight becomes a partial correlation, whose variance falls as it nears ±1.
Effect on_conditional_scale(const End& end, double other) {
  const double own = end.residual_variance;
  const double squared_scale = (own > 0 ? own : 1) * (other > 0 ? other : 1);
  Effect scaled = end.effect;
  scaled.weights *= std::sqrt(squared_scale);
  scaled.precision *= 1 / squared_scale;
  if (own > 0 && other > 0) {
    const double df = end.residual_df, square = scaled.weights[0] * scaled.weights[0];
    const double r2 = std::min(square, 1.0);
    const double of_slope = std::max(df / scaled.precision(0, 0) - 2 * square, 0.0);
    const double variance = std::max(of_slope * (1 - 2 * r2) + r2 * (1 - r2), 0.0);
    scaled.precision(0, 0) = df / (variance + kLeastVariance * r2);
  }
  return scaled;
}

// The quadratic approximation to the log likelihood. A refit's weights are the predictor's columns
// × the response's; `transposed` says that the pair's block is stored the other way round.
BlockLikelihood likelihood_of(const Effect& effect, int response_width, bool transposed,
                              double ridge_to_remove) {
  const int size = effect.weights.size(), other_width = size / response_width;
  std::vector<Index> entries(size);
  for (int i = 0; i < other_width; ++i)
    for (int j = 0; j < response_width; ++j)
      entries[transposed ? j * other_width + i : i * response_width + j] = i * response_width + j;
  const Vector score = times(effect.precision, effect.weights);
  BlockLikelihood found{Matrix(size, size), Vector(size),
                        (effect.deviance - score.dot(effect.weights)) / 2};
  for (int j = 0; j < size; ++j) {
    found.score[j] = score[entries[j]];
    for (int i = 0; i < size; ++i)
      found.information(i, j) = effect.precision(entries[i], entries[j]);
    found.information(j, j) -= ridge_to_remove;
  }
  return found;
}

// Moves out of `predictors` the weakest ones, which a regression of v has no room for.
std::vector<Neighbour> take_surplus(std::vector<Neighbour>& predictors, const EncodedData& data,
                                    int v, const Vector& strengths, const RefitOptions& options,
                                    Capacity capacity) {
  std::vector<Neighbour> ranked, surplus;
  for (const Neighbour predictor : predictors)
    if (!options.is_covariate(predictor.variable)) ranked.push_back(predictor);
  std::ranges::stable_sort(ranked, std::greater(),
                           [&](Neighbour each) { return strengths[each.pair]; });
  const auto find_surplus = [&] {
    surplus.clear();
    for (Index columns = 0; const Neighbour predictor : ranked) {
      const int more = data.variables[predictor.variable].width;
      if (capacity.admits(data.variables[v].width, columns, more)) {
        columns += more;
      } else {
        surplus.push_back(predictor);
      }
    }
  };
  find_surplus();
  if (surplus.empty()) return surplus;
  capacity.weights /= 8;  // the strongest will be refitted many times
  find_surplus();
  for (const Neighbour left_out : surplus)
    std::erase_if(predictors, [&](Neighbour each) { return each.pair == left_out.pair; });
  return surplus;
}

Ends refit_variable(const EncodedData& data, const Group& group, int v,
                    std::vector<Neighbour> predictors, const Vector& strengths,
                    const RefitOptions& options, const std::vector<double>& variances,
                    Deviances deviances) {
  const Variable& response = data.variables[v];
  const Capacity capacity{group.rows - options.covariate_columns(data), kMostWeights};
  Ends found;
  // Keeps the ends from the `first` predictor on, and returns the residual variance.
  const auto refit = [&](std::size_t first) {
    std::vector<Predictor> design;
    for (const auto [u, pair] : predictors)
      design.push_back({&data.variables[u], kRefitRidgeInRows * variances[u] * variances[v]});
    Regression fit = family_of(response).refit(group, response, design, deviances);
    found.converged &= fit.converged;
    for (std::size_t n = first; n < predictors.size(); ++n)
      if (predictors[n].pair != kNoPair)
        found.ends.push_back({predictors[n], std::move(fit.effects[n]), fit.residual_variance,
                              fit.residual_df, fit.ridge_is_exact});
    return fit.residual_variance;
  };
  const auto surplus = take_surplus(predictors, data, v, strengths, options, capacity);
  if (!predictors.empty()) found.residual_variance = refit(0);
  for (const Neighbour extra : surplus) {
    const int width = data.variables[extra.variable].width;
    if (!capacity.admits(response.width, 0, width)) continue;
    predictors.push_back(extra);
    refit(predictors.size() - 1);
    predictors.pop_back();
  }
  return found;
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

Matrix BlockLikelihood::covariance(double prior_precision) const {
  return inverse(with_prior(information, prior_precision));
}

double PairEvidence::ridge() const { return kRefitRidgeInRows * variance; }

double PairEvidence::shared_deviance() const {
  const BlockLikelihood both = groups[0] + groups[1];
  return std::max(2 * both.offset + both.score.dot(both.estimate(ridge())), 0.0);
}

double PairEvidence::wald() const {
  const Matrix first = groups[0].covariance(ridge());
  const Matrix second = groups[1].covariance(ridge());
  if (is_correlation) {
    double difference = 0, total = 0;
    for (const int g : {0, 1}) {
      const double own = (g ? second : first)(0, 0);
      const double r = std::clamp(own * groups[g].score[0], -1.0, 1.0);
      difference = std::atanh(kFisherShrinkage * r) / kFisherShrinkage - difference;
      total += own / ((1 - r * r) * (1 - r * r) + kLeastVariance * r * r);
    }
    return difference * difference / total;
  }
  const Vector difference = Vector(first * groups[0].score) - Vector(second * groups[1].score);
  return difference.dot(Vector(inverse(first + second) * difference));
}

Evidence gather_evidence(const EncodedData& data, const RankedPairs& ranked,
                         const RefitOptions& options, const Context& context, Deviances deviances) {
  const WorkingSet graph(data, ranked.pairs);
  const std::vector<double> variances = feature_variances(data);
  Evidence evidence{ranked.pairs, {}, data.group_count()};
  for (const auto [u, v] : ranked.pairs)
    evidence.of_pairs.push_back(
        {std::vector<BlockLikelihood>(data.group_count()), variances[u] * variances[v]});
  for (int g = 0; g < data.group_count(); ++g) {
    const Group& group = data.groups[g];
    std::vector<Ends> fits(data.size());
    parallel_for(context, data.size(), 50.0 * data.stored_rows() * graph.size(), [&](int v, int) {
      if (group.variance[v] > 0)
        fits[v] = refit_variable(data, group, v, predictors_of(v, graph, options), ranked.strengths,
                                 options, variances, deviances);
    });
    std::vector<int> regressions(graph.pair_count());
    for (const Ends& fit : fits)
      for (const End& end : fit.ends) ++regressions[end.neighbour.pair];
    for (int pair = 0; pair < graph.pair_count(); ++pair) {
      // A block too large for any regression gets one entry, without information.
      const int size = graph.block_size(pair) <= kMostWeights ? graph.block_size(pair) : 1;
      evidence.of_pairs[pair].groups[g] = {Matrix::Zero(size, size), Vector::Zero(size)};
    }
    const auto excess_kurtosis = [&](int v) { return std::max(group.kurtosis[v] - 3, 0.0); };
    for (int v = 0; v < data.size(); ++v) {
      evidence.converged &= fits[v].converged;
      for (const End& end : fits[v].ends) {
        const auto [u, pair] = end.neighbour;
        if (group.variance[u] == 0 || graph.block_size(pair) > kMostWeights) continue;
        PairEvidence& of_pair = evidence.of_pairs[pair];
        // A multinomial likelihood already allows for skewness. It needs the discount only where
        // two rare levels are expected together in less than one row, which invites separation.
        const double skew_squared = excess_kurtosis(u) * excess_kurtosis(v) / group.rows -
                                    (end.residual_variance > 0 ? 0 : 1);
        const double weight = heavy_tail_discount(end.effect.deviance, skew_squared) /
                              (regressions[pair] * options.design_effect({u, v}));
        // A covariate's regression lacks its neighbours, so it keeps its own scale.
        const double other =
            regressions_of({u, v}, options) == 2 ? fits[u].variance_given(pair) : 0;
        // Taking the ridge out leaves no information on a level that the group never shows.
        double ridge = end.ridge_is_exact ? of_pair.ridge() : 0;
        if (options.conditional && other > 0) ridge /= other;
        of_pair.is_correlation |= options.conditional && other > 0 && end.residual_variance > 0;
        of_pair.groups[g].add(
            weight,
            likelihood_of(options.conditional ? on_conditional_scale(end, other) : end.effect,
                          data.variables[v].width, v < u, ridge));
      }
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
