// What a fit starts from: a context, a dataset and a penalties.
#pragma once

#include <chrono>

#include "bindings/convert.hpp"
#include "penalty/pair_penalties.hpp"

namespace fmgm::bindings {

// `poll` is a Python function that raises to stop the work. Signals reach only the main thread,
// so other threads need it.
inline Context make_context(int threads, py::function poll) {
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

inline EncodedData make_encoded_data(const Columns<double>& continuous,
                                     const Columns<std::int32_t>& codes, const Columns<int>& levels,
                                     const std::vector<Columns<Index>>& group_rows,
                                     const std::string& scale, bool normal_scores,
                                     const Context& context) {
  RawTable table{continuous.data(),   codes.data(),   continuous.shape(0),
                 continuous.shape(1), codes.shape(1), {}};
  if (codes.shape(0) != table.rows)
    throw std::invalid_argument("the values and the codes differ in rows");
  for (Index v = 0; v < levels.size(); ++v)
    table.variables.push_back({&family_with_code(levels.at(v) > 0), levels.at(v)});
  const std::map<std::string, Scale> scales{
      {"within", Scale::kWithin}, {"pooled", Scale::kPooled}, {"none", Scale::kNone}};
  const std::vector<Rows> rows = rows_of(group_rows);
  py::gil_scoped_release released;
  return EncodedData(table, rows, {scales.at(scale), normal_scores}, context);
}

// Variables × groups.
template <class Read>
Matrix by_variable(const EncodedData& data, const Read& read) {
  return Matrix::NullaryExpr(data.size(), data.group_count(),
                             [&](Index v, Index g) { return read(data.groups[g], v); });
}

inline void bind_inputs(py::module_& module) {
  py::class_<Context>(module, "Context", py::module_local()).def(py::init(&make_context));

  py::class_<EncodedData>(module, "Dataset", py::module_local())
      .def(py::init(&make_encoded_data))
      .def(
          "subset",
          [](const EncodedData& data, const std::vector<Columns<Index>>& rows,
             const EncodedData* fitted) { return data.subset(rows_of(rows), fitted); },
          "positions"_a, "fitted"_a = nullptr)
      .def("spreads",
           [](const EncodedData& data) {
             return by_variable(data, [](const Group& group, Index v) { return group.spread[v]; });
           })
      .def("divisors",
           [](const EncodedData& data) {
             return by_variable(data, [](const Group& group, Index v) { return group.divisor[v]; });
           })
      .def("means",
           [](const EncodedData& data) {
             return by_variable(data, [&](const Group& group, Index v) {
               return group.centre[data.variables[v].column] * group.divisor[v];
             });
           })
      .def("scaled_values",  // rows × continuous variables
           [](const EncodedData& data, int g) {
             const Group& group = data.groups.at(g);
             std::vector<Index> columns;
             for (const Variable& variable : data.variables)
               if (!variable.encoder->has_levels()) columns.push_back(variable.column);
             return Matrix(group.features(Eigen::seqN(0, group.rows), columns));
           })
      .def("level_counts",
           [](const EncodedData& data, int g) { return data.groups.at(g).rows_per_level; });

  py::class_<PairPenalties>(module, "Tariff", py::module_local())
      .def(py::init([](const Columns<int>& kinds, const Columns<double>& sizes, Matrix network,
                       Matrix difference, const PairArray& pairs, const Matrix& factors) {
        PairPenalties penalties{{kinds.data(), kinds.data() + kinds.size()},
                                {sizes.data(), sizes.data() + sizes.size()},
                                std::move(network),
                                std::move(difference),
                                {}};
        Index i = 0;
        for (const Pair pair : pairs_of(pairs)) {
          penalties.factors[pair] = {factors(i, 0), factors(i, 1)};
          ++i;
        }
        return penalties;
      }));
}

}  // namespace fmgm::bindings
