// Refits and posterior states, for comparing two groups.
#pragma once

#include "bindings/convert.hpp"
#include "compare/posterior.hpp"

namespace fmgm::bindings {

inline void bind_comparison(py::module_& module) {
  py::class_<Evidence>(module, "Evidence", py::module_local())
      .def_property_readonly("pairs", [](const Evidence& found) { return array_of(found.pairs); })
      .def_readonly("converged", &Evidence::converged);

  module.def(
      "wald_statistics",
      [](const EncodedData& data, const PairArray& pairs, const Context& context) {
        const Evidence found = gather_evidence(data, pairs_of(pairs), context, Deviances::kSkipped);
        const Vector statistics = Vector::NullaryExpr(
            pairs.rows(), [&](Index pair) { return found.of_pairs[pair].wald(); });
        return std::pair(statistics, found.converged);
      },
      WithoutGil());
  module.def(
      "refittable_edges",
      [](const EncodedData& data, const Estimate& estimate) {
        return array_of(refittable_edges(data, estimate));
      },
      WithoutGil());
  module.def(
      "gather_evidence",
      [](const EncodedData& data, const PairArray& pairs, const Context& context) {
        return gather_evidence(data, pairs_of(pairs), context);
      },
      WithoutGil());
  module.def("posterior_states", &posterior_states, WithoutGil());
  module.def("refitted",
             [](const EncodedData& data, const Evidence& found, const Columns<int>& codes) {
               std::vector<PairState> states;
               for (const int code : std::span(codes.data(), codes.size()))
                 states.push_back(PairState(code));
               return refitted(data, found, states);
             });
}

}  // namespace fmgm::bindings
