// Tests and posterior states, for comparing two groups.
#include "bindings/convert.hpp"
#include "compare/correlations.hpp"
#include "compare/posterior.hpp"

namespace fmgm::bindings {

namespace {

const Evidence& of_two_groups(const EvidenceHandle& evidence) {
  require(evidence->groups == 2, "two groups are needed");
  return *evidence;
}

Array<double> by_pair(const Evidence& evidence, double (PairEvidence::*statistic)() const) {
  Vector values(evidence.pairs.size());
  for (Index pair = 0; pair < values.size(); ++pair)
    values[pair] = (evidence.of_pairs[pair].*statistic)();
  return array_of(std::move(values));
}

}  // namespace

Array<double> shared_deviances(const EvidenceHandle& evidence) {
  return by_pair(of_two_groups(evidence), &PairEvidence::shared_deviance);
}

Array<double> wald_statistics(const EvidenceHandle& evidence) {
  return by_pair(of_two_groups(evidence), &PairEvidence::wald);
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
  return array_of(fmgm::posterior_states(of_two_groups(evidence), variables, data->rows, *context));
}

EstimateHandle refitted(const DataHandle& data, const EvidenceHandle& evidence, View<int> states) {
  std::vector<PairState> held;
  for (const int code : states) {
    require(0 <= code && code < kPairStates, "no such state");
    held.push_back(static_cast<PairState>(code));
  }
  return handle_of(fmgm::refitted(*data, of_two_groups(evidence), held));
}

}  // namespace fmgm::bindings
