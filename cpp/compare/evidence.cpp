#include "compare/evidence.hpp"

#include "support/inverse.hpp"
#include "support/product.hpp"

namespace fmgm {
namespace {

// The ridge counts as half a row: too weak to move an estimate that the data support, but enough to
// keep it finite under complete separation.
constexpr double kRefitRidgeInRows = 0.5;

Matrix with_prior(Matrix information, double precision) {
  for (Index i = 0; i < information.rows(); ++i) information(i, i) += precision;
  return information;
}

// One end of a pair: a variable's regression in one group, and the other variable's effect in it.
struct End {
  const Regression& fit;
  const Effect& effect;
  const Regression& fit_of_neighbour;
};

// With heavy tails a few rows can decide a correlation, whose null distribution is then skewed.
// Returns the ratio of the deviance under a gamma distribution of that skewness to the normal one.
double heavy_tail_discount(double deviance, double skew_squared) {
  const double t = std::sqrt(std::max(deviance, 0.0) * skew_squared) / 2;
  return t > 1e-4 ? 2 * (t - std::log1p(t)) / (t * t) : 1;
}

// Rescales each continuous variable by its residual standard deviation. Between two continuous
// variables the weight becomes a partial correlation, whose variance falls as it nears ±1.
Effect on_conditional_scale(const End& end) {
  // A floor on that variance, since real data are not exactly normal.
  constexpr double kLeastVariance = 0.1;
  const double own = end.fit.residual_variance, other = end.fit_of_neighbour.residual_variance;
  const double squared_scale = (own > 0 ? own : 1) * (other > 0 ? other : 1);
  Effect scaled = end.effect;
  scaled.weights *= std::sqrt(squared_scale);
  scaled.precision *= 1 / squared_scale;
  if (own > 0 && other > 0) {
    const double df = end.fit.residual_df, square = scaled.weights[0] * scaled.weights[0];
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

// Each variable on its neighbours, in their order, and then on the covariates.
std::vector<Regression> refit_all(const EncodedData& data, const WorkingSet& working_set, int g,
                                  const RefitOptions& options, const std::vector<double>& variances,
                                  Deviances deviances, const Context& context) {
  const Group& group = data.groups[g];
  std::vector<Regression> fits(data.size());
  parallel_for(
      context, data.size(), 50.0 * data.stored_rows() * working_set.size(), [&](int v, int) {
        if (working_set.neighbours(v).empty() || group.variance[v] == 0) return;
        std::vector<Predictor> predictors;
        const auto add = [&](int u) {
          predictors.push_back(
              {&data.variables[u], kRefitRidgeInRows * variances[u] * variances[v]});
        };
        for (const Neighbour neighbour : working_set.neighbours(v)) add(neighbour.variable);
        for (int u = data.size() - options.covariates; u < data.size(); ++u) add(u);
        fits[v] =
            family_of(data.variables[v]).refit(group, data.variables[v], predictors, deviances);
      });
  return fits;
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
  const Vector difference = Vector(first * groups[0].score) - Vector(second * groups[1].score);
  return difference.dot(Vector(inverse(first + second) * difference));
}

std::vector<double> feature_variances(const EncodedData& data) {
  std::vector<double> variances;
  for (const Variable& variable : data.variables) {
    double squares = 0;
    for (const Group& group : data.groups)
      squares += group.features.middleCols(variable.column, variable.width).squaredNorm();
    variances.push_back(squares > 0 ? squares / (data.rows * variable.width) : 1);
  }
  return variances;
}

Evidence gather_evidence(const EncodedData& data, std::vector<Pair> pairs,
                         const RefitOptions& options, const Context& context, Deviances deviances) {
  if (data.group_count() != 2) throw std::invalid_argument("two groups are needed");
  const WorkingSet working_set(data, pairs);
  const std::vector<double> variances = feature_variances(data);
  Evidence evidence{std::move(pairs), {}};
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    const int size = working_set.block_size(pair);
    const BlockLikelihood nothing{Matrix::Zero(size, size), Vector::Zero(size)};
    const auto [u, v] = evidence.pairs[pair];
    evidence.of_pairs.push_back({{nothing, nothing}, variances[u] * variances[v]});
  }
  for (int g = 0; g < 2; ++g) {
    const Group& group = data.groups[g];
    const std::vector<Regression> fits =
        refit_all(data, working_set, g, options, variances, deviances, context);
    const auto excess_kurtosis = [&](int v) { return std::max(group.kurtosis[v] - 3, 0.0); };
    for (int v = 0; v < data.size(); ++v) {
      const Regression& fit = fits[v];
      evidence.converged &= fit.converged;
      for (std::size_t n = 0; !fit.effects.empty() && n < working_set.neighbours(v).size(); ++n) {
        const auto [u, pair] = working_set.neighbours(v)[n];
        if (group.variance[u] == 0) continue;
        PairEvidence& of_pair = evidence.of_pairs[pair];
        const End end{fit, fit.effects[n], fits[u]};
        // A multinomial likelihood already allows for skewness. It needs the discount only where
        // two rare levels are expected together in less than one row, which invites separation.
        const double skew_squared = std::max(excess_kurtosis(u) * excess_kurtosis(v) / group.rows -
                                                 (fit.residual_variance > 0 ? 0 : 1),
                                             0.0);
        const double weight = heavy_tail_discount(end.effect.deviance, skew_squared) /
                              (2 * options.design_effect({u, v}));
        // Taking the ridge out leaves no information on a level that the group never shows.
        double ridge = fit.ridge_is_exact ? of_pair.ridge() : 0;
        if (options.conditional && fits[u].residual_variance > 0)
          ridge /= fits[u].residual_variance;
        of_pair.groups[g].add(
            weight, likelihood_of(options.conditional ? on_conditional_scale(end) : end.effect,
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
