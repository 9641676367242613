// What a fit starts from: a context, the encoded data and the penalties.
#include "bindings/convert.hpp"
#include "penalty/pair_penalties.hpp"

namespace fmgm::bindings {

namespace {

// Variables × groups.
template <class Read>
Array<double, 2> by_variable(const EncodedData& data, const Read& read) {
  Matrix values(data.size(), data.group_count());
  for (int g = 0; g < data.group_count(); ++g)
    for (int v = 0; v < data.size(); ++v) values(v, g) = read(data.groups[g], v);
  return array_of(std::move(values));
}

}  // namespace

ContextHandle make_context(int threads, std::function<void()> poll) {
  return handle_of(Context{std::max(threads, 1), std::move(poll)});
}

DataHandle encode(View<double, 2> continuous, View<std::int32_t, 2> codes, View<int> families,
                  View<int> levels, const std::vector<View<std::ptrdiff_t>>& group_rows,
                  const std::string& scale, bool normal_scores, const ContextHandle& context) {
  require(codes.shape[0] == continuous.shape[0], "the values and the codes differ in rows");
  require(families.size() == levels.size(), "each variable needs a family and a number of levels");
  require(scale == "within" || scale == "pooled" || scale == "none", "no such scale");
  RawTable table{continuous.data,     codes.data,     continuous.shape[0],
                 continuous.shape[1], codes.shape[1], {}};
  for (Index v = 0; v < levels.size(); ++v)
    table.variables.push_back({&family_with_code(families.data[v]), levels.data[v]});
  const Encoding encoding{scale == "within"   ? Scale::kWithin
                          : scale == "pooled" ? Scale::kPooled
                                              : Scale::kNone,
                          normal_scores};
  return handle_of(EncodedData(table, rows_of(group_rows), encoding, *context));
}

DataHandle subset(const DataHandle& data, const std::vector<View<std::ptrdiff_t>>& positions,
                  const DataHandle* fitted) {
  return handle_of(data->subset(rows_of(positions), fitted ? &**fitted : nullptr));
}

Array<double, 2> variances(const DataHandle& data) {
  return by_variable(*data, [](const Group& group, int v) { return group.variance[v]; });
}

Array<double, 2> kurtoses(const DataHandle& data) {
  return by_variable(*data, [](const Group& group, int v) { return group.kurtosis[v]; });
}

Array<double, 2> divisors(const DataHandle& data) {
  return by_variable(*data, [](const Group& group, int v) { return group.divisor[v]; });
}

Array<double, 2> means(const DataHandle& data) {
  return by_variable(*data, [&](const Group& group, int v) {
    return group.centre[data->variables[v].column] * group.divisor[v];
  });
}

Array<double, 2> scaled_values(const DataHandle& data, int g) {
  const Group& group = data->groups.at(g);
  Matrix values(group.rows, data->size() - group.codes.cols());
  for (const Variable& variable : data->variables)
    if (!variable.encoder->has_levels())
      std::copy_n(group.column(variable.column), group.rows, &values(0, variable.source));
  return array_of(std::move(values));
}

Array<double> rows_per_level(const DataHandle& data, int g) {
  return array_of(data->groups.at(g).rows_per_level);
}

PenaltiesHandle make_penalties(View<int> kinds, View<double> sizes, View<double, 2> network,
                               View<double, 2> difference, View<int, 2> pairs,
                               View<double, 2> factors, const std::string& fuse) {
  require(factors.size() == 2 * pairs.shape[0], "each pair needs two factors");
  finite(sizes, "a variable's size");
  PairPenalties penalties{{kinds.begin(), kinds.end()},
                          {sizes.begin(), sizes.end()},
                          matrix_of(finite(network, "a penalty")),
                          matrix_of(finite(difference, "a penalty")),
                          {},
                          fuse_of(fuse)};
  for (Index i = 0; const Pair pair : pairs_of(pairs)) {
    const double on_network = factors.data[i], on_difference = factors.data[pairs.shape[0] + i];
    if (on_network != INFINITY) finite(on_network, "a pair's factor");  // infinity forbids the pair
    penalties.factors[pair] = {on_network, finite(on_difference, "a pair's factor")};
    ++i;
  }
  return handle_of(std::move(penalties));
}

}  // namespace fmgm::bindings
