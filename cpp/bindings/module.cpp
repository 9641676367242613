// The core as a Python module, private to fmgm. It is built once for each instruction set.
#include <pybind11/eigen.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

#include "criteria.hpp"
#include "paper.hpp"
#include "parameters.hpp"

namespace py = pybind11;
using namespace py::literals;
using namespace fmgm;

namespace {

template <class T>
using Columns = py::array_t<T, py::array::f_style | py::array::forcecast>;
using PairArray = Eigen::Matrix<int, Eigen::Dynamic, 2, Eigen::RowMajor>;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

// `poll` is a Python function that raises to stop the work. Signals reach only the main thread,
// so other threads need it.
Context make_context(int threads, py::function poll) {
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kInterval(100);
  const std::shared_ptr<py::function> held(new py::function(std::move(poll)), [](auto* function) {
    py::gil_scoped_acquire gil;
    delete function;
  });
  return {std::max(threads, 1), [held, due = Clock::now() + kInterval]() mutable {
            if (Clock::now() < due) return;
            py::gil_scoped_acquire gil;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            (*held)();
            due = Clock::now() + kInterval;
          }};
}

std::vector<Rows> rows_of(const std::vector<Columns<Index>>& arrays) {
  std::vector<Rows> rows;
  for (const auto& array : arrays) rows.emplace_back(array.data(), array.data() + array.size());
  return rows;
}

std::vector<Pair> pairs_of(const PairArray& array) {
  std::vector<Pair> pairs;
  for (const auto row : array.rowwise()) pairs.push_back({row[0], row[1]});
  return pairs;
}

PairArray array_of(const std::vector<Pair>& pairs) {
  PairArray array(pairs.size(), 2);
  for (Index i = 0; i < array.rows(); ++i) array.row(i) << pairs[i].u, pairs[i].v;
  return array;
}

Dataset make_dataset(const Columns<double>& continuous, const Columns<std::int32_t>& codes,
                     const Columns<int>& levels, const std::vector<Columns<Index>>& group_rows,
                     const std::string& scale, bool normal_scores, const Context& context) {
  const Table table{continuous.data(), codes.data(), continuous.shape(0),
                    std::vector<int>(levels.data(), levels.data() + levels.size())};
  if (codes.shape(0) != table.rows || continuous.shape(1) != std::ranges::count(table.levels, 0) ||
      continuous.shape(1) + codes.shape(1) != levels.size())
    throw std::invalid_argument("the values do not match the levels");
  const std::map<std::string, Scale> scales{
      {"within", Scale::kWithin}, {"pooled", Scale::kPooled}, {"none", Scale::kNone}};
  const std::vector<Rows> rows = rows_of(group_rows);
  py::gil_scoped_release released;
  return Dataset(table, rows, {scales.at(scale), normal_scores}, context);
}

// Variables × groups.
template <class Read>
Matrix by_variable(const Dataset& data, const Read& read) {
  return Matrix::NullaryExpr(data.size(), data.group_count(),
                             [&](Index v, Index g) { return read(data.groups[g], v); });
}

void bind_data(py::module_& module) {
  py::class_<Context>(module, "Context", py::module_local()).def(py::init(&make_context));

  py::class_<Dataset>(module, "Dataset", py::module_local())
      .def(py::init(&make_dataset))
      .def(
          "subset",
          [](const Dataset& data, const std::vector<Columns<Index>>& rows, const Dataset* fitted) {
            return data.subset(rows_of(rows), fitted);
          },
          "positions"_a, "fitted"_a = nullptr)
      .def("spreads",
           [](const Dataset& data) {
             return by_variable(data, [](const Group& group, Index v) { return group.spread[v]; });
           })
      .def("divisors",
           [](const Dataset& data) {
             return by_variable(data, [](const Group& group, Index v) { return group.divisor[v]; });
           })
      .def("means",
           [](const Dataset& data) {
             return by_variable(data, [&](const Group& group, Index v) {
               return group.centre[data.variables[v].column] * group.divisor[v];
             });
           })
      .def("level_counts", [](const Dataset& data, int g) { return data.groups.at(g).level_counts; });

  py::class_<Tariff>(module, "Tariff", py::module_local())
      .def(py::init([](const Columns<int>& kinds, const Columns<double>& sizes, Matrix network,
                       Matrix difference, const PairArray& pairs, const Matrix& factors) {
        Tariff tariff{{kinds.data(), kinds.data() + kinds.size()},
                      {sizes.data(), sizes.data() + sizes.size()},
                      std::move(network),
                      std::move(difference),
                      {}};
        Index i = 0;
        for (const Pair pair : pairs_of(pairs)) {
          tariff.factors[pair] = {factors(i, 0), factors(i, 1)};
          ++i;
        }
        return tariff;
      }));
}

// The edges, and for each its State.
py::tuple support_of(const Estimate& estimate) {
  std::vector<Pair> edges;
  std::vector<std::uint8_t> states;
  for (int pair = 0; pair < estimate.layout.pair_count(); ++pair) {
    const State state = state_of(estimate.layout, estimate.x, pair);
    if (state == State::kAbsent) continue;
    edges.push_back(estimate.layout.pairs()[pair]);
    states.push_back(static_cast<std::uint8_t>(state));
  }
  return py::make_tuple(array_of(edges), py::array(states.size(), states.data()));
}

template <auto Solve>
std::pair<Estimate, Outcome> solve_whole(const Dataset& data, const Tariff& tariff,
                                         double tolerance, int iterations, const Context& context) {
  Estimate estimate{Layout(data, {}), {}};
  const Outcome outcome = Solve(data, tariff, {tolerance, iterations}, context, estimate);
  return {std::move(estimate), outcome};
}

void bind_fitting(py::module_& module) {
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
      .def(py::init([](const Dataset& data, const Tariff& tariff, const Context& context) {
             py::gil_scoped_release released;
             return std::make_unique<Path>(data, tariff, context);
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
      [](const Dataset& data, const Estimate& estimate, double tolerance, int iterations,
         const Context& context) {
        const Refit found = refit(data, estimate, {tolerance, iterations}, context);
        return std::tuple(found.outcome, found.loss, found.parameters, found.blocks);
      },
      WithoutGil());
  module.def("solve_as_published", &solve_whole<solve_as_published>, WithoutGil());
  module.def("solve_unscreened", &solve_whole<solve_unscreened>, WithoutGil());
}

// The pieces that the tests check against independent mathematics.
void bind_pieces(py::module_& module) {
  module.def("prox", [](Vector blocks, int groups, double network, double difference) {
    prox(blocks.data(), blocks.size() / groups, groups, {network, difference});
    return blocks;
  });
  module.def("alternating_prox", [](Vector blocks, double network, double difference) {
    alternating_prox(blocks.data(), blocks.size() / 2, 2, {network, difference});
    return blocks;
  });
  module.def("loss", [](const Dataset& data, const PairArray& pairs, bool free_precisions,
                        const std::optional<Vector>& at) {
    const Layout layout(data, pairs_of(pairs),
                        free_precisions ? Precisions::kFree : Precisions::kProfiled);
    const Context context;
    const Vector x = at.value_or(layout.independence(data));
    if (x.size() != layout.size()) throw std::invalid_argument("the point has the wrong size");
    Vector gradient;
    const double value = Loss(data, layout, context).value_and_gradient(x, gradient);
    return std::tuple(x, value, gradient);
  });
}

}  // namespace

PYBIND11_MODULE(FMGM_MODULE, module) {
  bind_data(module);
  bind_fitting(module);
  bind_pieces(module);
}
