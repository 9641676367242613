// Tests and unpenalised estimates of single pairs.
#include "bindings/convert.hpp"
#include "refit/evidence.hpp"
#include "support/product.hpp"

namespace fmgm::bindings {
namespace {

RankedPairs ranked_of(View<int, 2> pairs, std::optional<View<double>> strengths) {
  RankedPairs ranked{pairs_of(pairs),
                     strengths ? vector_of(*strengths) : Vector::Ones(pairs.shape[0])};
  require(ranked.strengths.size() == pairs.shape[0], "each pair needs a strength");
  require(!ranked.strengths.hasNaN(), "a strength is not a number");
  return ranked;
}

const RefitOptions& checked(const RefitOptionsHandle& options, const DataHandle& data) {
  require(options->design_effects.size() == data->size(), "each variable needs a design effect");
  return *options;
}

}  // namespace

RefitOptionsHandle make_refit_options(bool conditional, View<int> covariates,
                                      View<double> design_effects) {
  for (int last = -1; const int v : covariates)
    require(std::exchange(last, v) < v && v < design_effects.size(), "no such covariates");
  return handle_of(RefitOptions{conditional,
                                {covariates.begin(), covariates.end()},
                                vector_of(finite(design_effects, "a design effect"))});
}

std::pair<Array<int, 2>, Array<double>> ranked_edges(const DataHandle& data,
                                                     const EstimateHandle& estimate,
                                                     const ContextHandle& context) {
  RankedPairs found = fmgm::ranked_edges(data->condensed(*context), *estimate);
  return {array_of(found.pairs), array_of(std::move(found.strengths))};
}

std::tuple<Array<int, 2>, Array<double, 2>, int> eliminate(
    const DataHandle& data, View<int, 2> pairs, View<double> strengths,
    const RefitOptionsHandle& options, std::ptrdiff_t rows, std::ptrdiff_t most_weights,
    double least_z, const ContextHandle& context) {
  Survivors found = fmgm::eliminate(data->condensed(*context), ranked_of(pairs, strengths),
                                    checked(options, data), {rows, most_weights},
                                    finite(least_z, "the least z-score"), *context);
  return {array_of(found.pairs), array_of(std::move(found.deviances)), found.crowded_out};
}

EvidenceHandle gather_evidence(const DataHandle& data, View<int, 2> pairs,
                               std::optional<View<double>> strengths,
                               const RefitOptionsHandle& options, bool deviances,
                               const ContextHandle& context) {
  return handle_of(fmgm::gather_evidence(data->condensed(*context), ranked_of(pairs, strengths),
                                         checked(options, data), *context,
                                         deviances ? Deviances::kWanted : Deviances::kSkipped));
}

Array<int, 2> evidence_pairs(const EvidenceHandle& evidence) { return array_of(evidence->pairs); }

bool evidence_converged(const EvidenceHandle& evidence) { return evidence->converged; }

std::pair<Array<double, 2>, Array<double, 2>> separate_weights(const EvidenceHandle& evidence) {
  Matrix weights(evidence->pairs.size(), evidence->groups),
      variances(weights.rows(), weights.cols());
  for (Index pair = 0; pair < weights.rows(); ++pair)
    for (int g = 0; g < evidence->groups; ++g) {
      const PairEvidence& of_pair = evidence->of_pairs[pair];
      const Matrix covariance = of_pair.groups[g].covariance(of_pair.ridge());
      const Vector block = times(covariance, of_pair.groups[g].score);
      weights(pair, g) = block.size() == 1 ? block[0] : block.norm();
      variances(pair, g) = of_pair.groups[g].information.isZero(0) ? NAN : covariance.trace();
    }
  return {array_of(std::move(weights)), array_of(std::move(variances))};
}

}  // namespace fmgm::bindings
