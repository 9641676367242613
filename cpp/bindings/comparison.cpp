// Refits and posterior states, for comparing two groups.
#include "bindings/convert.hpp"
#include "compare/candidates.hpp"
#include "compare/correlations.hpp"
#include "compare/posterior.hpp"
#include "support/product.hpp"

namespace fmgm::bindings {

RefitOptionsHandle make_refit_options(bool conditional, int covariates,
                                      View<double> design_effects) {
  require(0 <= covariates && covariates < design_effects.size(), "too many covariates");
  return handle_of(
      RefitOptions{conditional, covariates, vector_of(finite(design_effects, "a design effect"))});
}

std::pair<Array<int, 2>, int> choose_candidates(const DataHandle& data,
                                                const EstimateHandle& estimate,
                                                const RefitOptionsHandle& options, double least_z,
                                                const ContextHandle& context) {
  const Candidates found = fmgm::choose_candidates(data->condensed(*context), *estimate, *options,
                                                   finite(least_z, "the least z-score"), *context);
  return {array_of(found.pairs), found.crowded_out};
}

EvidenceHandle gather_evidence(const DataHandle& data, View<int, 2> pairs,
                               const RefitOptionsHandle& options, bool deviances,
                               const ContextHandle& context) {
  require(options->design_effects.size() == data->size(), "each variable needs a design effect");
  return handle_of(fmgm::gather_evidence(data->condensed(*context), pairs_of(pairs), *options,
                                         *context,
                                         deviances ? Deviances::kWanted : Deviances::kSkipped));
}

Array<int, 2> evidence_pairs(const EvidenceHandle& evidence) { return array_of(evidence->pairs); }

bool evidence_converged(const EvidenceHandle& evidence) { return evidence->converged; }

namespace {

Array<double> by_pair(const Evidence& evidence, double (PairEvidence::*statistic)() const) {
  Vector values(evidence.pairs.size());
  for (Index pair = 0; pair < values.size(); ++pair)
    values[pair] = (evidence.of_pairs[pair].*statistic)();
  return array_of(std::move(values));
}

}  // namespace

Array<double> shared_deviances(const EvidenceHandle& evidence) {
  return by_pair(*evidence, &PairEvidence::shared_deviance);
}

Array<double> wald_statistics(const EvidenceHandle& evidence) {
  return by_pair(*evidence, &PairEvidence::wald);
}

std::pair<Array<double, 2>, Array<double, 2>> separate_weights(const EvidenceHandle& evidence) {
  Matrix weights(evidence->pairs.size(), 2), variances(weights.rows(), 2);
  for (Index pair = 0; pair < weights.rows(); ++pair)
    for (int g = 0; g < 2; ++g) {
      const PairEvidence& of_pair = evidence->of_pairs[pair];
      const Matrix covariance = of_pair.groups[g].covariance(of_pair.ridge());
      const Vector block = times(covariance, of_pair.groups[g].score);
      weights(pair, g) = block.size() == 1 ? block[0] : block.norm();
      variances(pair, g) = covariance.trace();
    }
  return {array_of(std::move(weights)), array_of(std::move(variances))};
}

Array<double> correlation_changes(const DataHandle& data, View<int> members, View<int> sizes,
                                  const RefitOptionsHandle& options, const ContextHandle& context) {
  std::vector<std::span<const int>> sets;
  const int* next = members.begin();
  for (const int size : sizes) {
    require(0 <= size && size <= members.end() - next, "the sets need more members");
    sets.emplace_back(std::exchange(next, next + size), size);
  }
  for (const int v : members) require(0 <= v && v < data->size(), "no such variable");
  return array_of(fmgm::correlation_changes(data->condensed(*context), sets, *options, *context));
}

Array<double, 2> posterior_states(const DataHandle& data, const EvidenceHandle& evidence,
                                  int variables, const ContextHandle& context) {
  return array_of(fmgm::posterior_states(*evidence, variables, data->rows, *context));
}

EstimateHandle refitted(const DataHandle& data, const EvidenceHandle& evidence, View<int> states) {
  std::vector<PairState> held;
  for (const int code : states) {
    require(0 <= code && code < kPairStates, "no such state");
    held.push_back(static_cast<PairState>(code));
  }
  return handle_of(fmgm::refitted(*data, *evidence, held));
}

}  // namespace fmgm::bindings
