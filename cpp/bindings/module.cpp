// The core's interface as a Python module, private to fmgm.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

#include "bindings/interface.hpp"
#include "bindings/numpy.hpp"

namespace fmgm::bindings {
namespace {

namespace py = pybind11;
using namespace py::literals;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

// `poll` is a Python function that raises to stop the work. Signals reach only the main thread,
// so other threads need it.
ContextHandle polling_context(int threads, py::function poll) {
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kInterval(100);
  const std::shared_ptr<py::function> held(new py::function(std::move(poll)), [](auto* function) {
    py::gil_scoped_acquire gil;
    delete function;
  });
  return make_context(threads, [held, due = Clock::now() + kInterval]() mutable {
    if (Clock::now() < due) return;
    py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    (*held)();
    due = Clock::now() + kInterval;
  });
}

// WithoutGil would not do for a constructor, as pybind11 also registers the new object under it.
template <class Made, class... Arguments>
auto init_without_gil(Made (*make)(Arguments...)) {
  return py::init([make](Arguments... arguments) {
    py::gil_scoped_release released;
    return make(arguments...);
  });
}

void bind_inputs(py::module_& module) {
  py::class_<ContextHandle>(module, "Context", py::module_local())
      .def(py::init(&polling_context), "threads"_a, "poll"_a);

  py::class_<DataHandle>(module, "EncodedData", py::module_local())
      .def(init_without_gil(&encode), "continuous"_a, "codes"_a, "families"_a, "levels"_a,
           "group_rows"_a, "scale"_a, "normal_scores"_a, "context"_a)
      .def("subset", &subset, "positions"_a, "fitted"_a = nullptr)
      .def("variances", &variances)
      .def("kurtoses", &kurtoses, WithoutGil())
      .def("divisors", &divisors)
      .def("means", &means)
      .def("scaled_values", &scaled_values, "group"_a)
      .def("rows_per_level", &rows_per_level, "group"_a);

  py::class_<PenaltiesHandle>(module, "PairPenalties", py::module_local())
      .def(py::init(&make_penalties), "kinds"_a, "sizes"_a, "network"_a, "difference"_a, "pairs"_a,
           "factors"_a, "fuse"_a = "all");
}

void bind_fitting(py::module_& module) {
  module.attr("PAIR_STATES") = py::tuple(py::cast(pair_state_names()));

  py::class_<Outcome>(module, "Outcome", py::module_local())
      .def_readonly("objective", &Outcome::objective)
      .def_readonly("optimality", &Outcome::optimality)
      .def_readonly("iterations", &Outcome::iterations)
      .def_readonly("converged", &Outcome::converged);

  py::class_<EstimateHandle>(module, "Estimate", py::module_local())
      .def("first_blocks", &first_blocks)
      .def("patterns", &patterns);

  py::class_<ParameterArrays>(module, "Parameters", py::module_local())
      .def_readonly("edges", &ParameterArrays::edges)
      .def_readonly("blocks", &ParameterArrays::blocks)
      .def_readonly("intercepts", &ParameterArrays::intercepts)
      .def_readonly("precisions", &ParameterArrays::precisions);

  py::class_<PathHandle>(module, "Path", py::module_local())
      .def(init_without_gil(&make_path), "data"_a, "penalties"_a, "context"_a)
      .def("solve", &solve, "multiplier"_a, "tolerance"_a, "most_iterations"_a, WithoutGil())
      .def("solve_on", &solve_on, "pairs"_a, "tolerance"_a, "most_iterations"_a, WithoutGil())
      .def("start_from", &start_from, "pairs"_a, "blocks"_a, WithoutGil())
      .def("change_penalties", &change_penalties, "network"_a, "difference"_a)
      .def("emptying_multiplier", &emptying_multiplier, WithoutGil())
      .def_property_readonly("estimate", &estimate_of);

  module.def("parameters", &parameters, "data"_a, "estimate"_a, "context"_a, WithoutGil());
  module.def("noise_left", &noise_left, "data"_a, "estimate"_a, "context"_a, WithoutGil());
  module.def("held_out_loss", &held_out_loss, "fitted"_a, "estimate"_a, "held_out"_a, "context"_a,
             WithoutGil());
  module.def("refit", &refit, "data"_a, "estimate"_a, "tolerance"_a, "most_iterations"_a,
             "context"_a, WithoutGil());
  module.def("solve_as_published", &solve_as_published, "data"_a, "penalties"_a, "tolerance"_a,
             "most_iterations"_a, "context"_a, WithoutGil());
  module.def("solve_unscreened", &solve_unscreened, "data"_a, "penalties"_a, "tolerance"_a,
             "most_iterations"_a, "context"_a, WithoutGil());
}

void bind_comparison(py::module_& module) {
  py::class_<EvidenceHandle>(module, "Evidence", py::module_local())
      .def_property_readonly("pairs", &evidence_pairs)
      .def_property_readonly("converged", &evidence_converged)
      .def("shared_deviances", &shared_deviances, WithoutGil())
      .def("wald_statistics", &wald_statistics, WithoutGil())
      .def("separate_weights", &separate_weights, WithoutGil());

  py::class_<RefitOptionsHandle>(module, "RefitOptions", py::module_local())
      .def(py::init(&make_refit_options), "conditional"_a, "covariates"_a, "design_effects"_a);

  module.def("ranked_edges", &ranked_edges, "data"_a, "estimate"_a, "context"_a, WithoutGil());
  module.def("eliminate", &eliminate, "data"_a, "pairs"_a, "strengths"_a, "options"_a, "rows"_a,
             "most_weights"_a, "least_z"_a, "context"_a, WithoutGil());
  module.def("gather_evidence", &gather_evidence, "data"_a, "pairs"_a, "strengths"_a, "options"_a,
             "deviances"_a, "context"_a, WithoutGil());
  module.def("correlation_changes", &correlation_changes, "data"_a, "members"_a, "sizes"_a,
             "options"_a, "context"_a, WithoutGil());
  module.def("posterior_states", &posterior_states, "data"_a, "evidence"_a, "variables"_a,
             "context"_a, WithoutGil());
  module.def("refitted", &refitted, "data"_a, "evidence"_a, "states"_a);
}

void bind_testing(py::module_& module) {
  module.def("prox", &prox, "blocks"_a, "groups"_a, "network"_a, "difference"_a, "fuse"_a = "all");
  module.def("score", &score, "blocks"_a, "groups"_a, "network"_a, "difference"_a,
             "fuse"_a = "all");
  module.def("alternating_prox", &alternating_prox, "blocks"_a, "network"_a, "difference"_a);
  module.def("loss", &loss, "data"_a, "pairs"_a, "free_precisions"_a, "at"_a);
  module.def("log_bayes_factor", &log_bayes_factor, "information"_a, "score"_a, "mean_square"_a);
  module.def("block_likelihood", &block_likelihood, "evidence"_a, "pair"_a, "group"_a);
}

void bind_all(py::module_& module) {
  bind_inputs(module);
  bind_fitting(module);
  bind_comparison(module);
  bind_testing(module);
}

}  // namespace
}  // namespace fmgm::bindings

// Every core holds all three entry points, and Python calls the one that matches the file's name.
PYBIND11_MODULE(_core_baseline, module) { fmgm::bindings::bind_all(module); }
PYBIND11_MODULE(_core_avx2, module) { fmgm::bindings::bind_all(module); }
PYBIND11_MODULE(_core_avx512, module) { fmgm::bindings::bind_all(module); }
