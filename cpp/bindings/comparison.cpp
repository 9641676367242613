// Refits and posterior states, for comparing two groups.
#include "bindings/convert.hpp"
#include "compare/posterior.hpp"

namespace fmgm::bindings {

Array<int, 2> refittable_edges(const DataHandle& data, const EstimateHandle& estimate) {
  return array_of(fmgm::refittable_edges(*data, *estimate));
}

EvidenceHandle gather_evidence(const DataHandle& data, View<int, 2> pairs,
                               const ContextHandle& context) {
  return handle_of(fmgm::gather_evidence(*data, pairs_of(pairs), *context));
}

Array<int, 2> evidence_pairs(const EvidenceHandle& evidence) { return array_of(evidence->pairs); }

bool evidence_converged(const EvidenceHandle& evidence) { return evidence->converged; }

std::pair<Array<double>, bool> wald_statistics(const DataHandle& data, View<int, 2> pairs,
                                               const ContextHandle& context) {
  const Evidence found =
      fmgm::gather_evidence(*data, pairs_of(pairs), *context, Deviances::kSkipped);
  Vector statistics(found.pairs.size());
  for (Index pair = 0; pair < statistics.size(); ++pair)
    statistics[pair] = found.of_pairs[pair].wald();
  return {array_of(std::move(statistics)), found.converged};
}

Array<double, 2> posterior_states(const DataHandle& data, const EvidenceHandle& evidence,
                                  const ContextHandle& context) {
  return array_of(fmgm::posterior_states(*data, *evidence, *context));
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
