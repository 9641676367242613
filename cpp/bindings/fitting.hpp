// Fits and their results.
#pragma once

#include "bindings/convert.hpp"
#include "fit/criteria.hpp"
#include "fit/paper.hpp"
#include "fit/parameters.hpp"
#include "penalty/pair_state.hpp"

namespace fmgm::bindings {

// The edges, and for each its PairState.
inline py::tuple support_of(const Estimate& estimate) {
  std::vector<Pair> edges;
  std::vector<std::uint8_t> states;
  for (int pair = 0; pair < estimate.working_set.pair_count(); ++pair) {
    const PairState state = state_of(estimate.working_set, estimate.x, pair);
    if (state == PairState::kAbsent) continue;
    edges.push_back(estimate.working_set.pairs()[pair]);
    states.push_back(static_cast<std::uint8_t>(state));
  }
  return py::make_tuple(array_of(edges), py::array(states.size(), states.data()));
}

template <auto Solve>
std::pair<Estimate, Outcome> solve_whole(const EncodedData& data, const PairPenalties& penalties,
                                         double tolerance, int iterations, const Context& context) {
  Estimate estimate{WorkingSet(data, {}), {}};
  const Outcome outcome = Solve(data, penalties, {tolerance, iterations}, context, estimate);
  return {std::move(estimate), outcome};
}

inline void bind_fitting(py::module_& module) {
  py::class_<Outcome>(module, "Outcome", py::module_local())
      .def_readonly("objective", &Outcome::objective)
      .def_readonly("optimality", &Outcome::optimality)
      .def_readonly("iterations", &Outcome::iterations)
      .def_readonly("converged", &Outcome::converged);

  py::class_<Estimate>(module, "Estimate", py::module_local()).def("support", &support_of);

  py::class_<Parameters>(module, "Parameters", py::module_local())

      .def_property_readonly("edges", [](const Parameters& found) { return array_of(found.edges); })
      .def_readonly("blocks", &Parameters::blocks)
      .def_readonly("intercepts", &Parameters::intercepts)
      .def_readonly("precisions", &Parameters::precisions);

  py::class_<Path>(module, "Path", py::module_local())
      .def(py::init(
               [](const EncodedData& data, const PairPenalties& penalties, const Context& context) {
                 py::gil_scoped_release released;
                 return std::make_unique<Path>(data, penalties, context);
               }),
           py::keep_alive<1, 2>())
      .def(
          "solve",
          [](Path& path, double multiplier, double tolerance, int iterations) {
            return path.solve(multiplier, {tolerance, iterations});
          },
          WithoutGil())
      .def("emptying_multiplier", &Path::emptying_multiplier, WithoutGil())
      .def_property_readonly("estimate", &Path::estimate);

  module.def("parameters", &parameters_of, WithoutGil());
  module.def("held_out_loss", &held_out_loss, WithoutGil());
  module.def(
      "refit",
      [](const EncodedData& data, const Estimate& estimate, double tolerance, int iterations,
         const Context& context) {
        const Refit found = refit(data, estimate, {tolerance, iterations}, context);
        return std::tuple(found.outcome, found.loss, found.parameters, found.blocks);
      },
      WithoutGil());
  module.def("solve_as_published", &solve_whole<solve_as_published>, WithoutGil());
  module.def("solve_unscreened", &solve_whole<solve_unscreened>, WithoutGil());
}

}  // namespace fmgm::bindings
