#include "fit/parameters.hpp"

#include <limits>
#include <map>

#include "data/contrasts.hpp"

namespace fmgm {

Parameters parameters_of(const EncodedData& data, const Estimate& estimate,
                         const Context& context) {
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const auto& [working_set, x] = estimate;
  std::map<int, Matrix> bases;
  std::vector<Index> starts{0};
  for (const Variable& variable : data.variables) {
    if (!bases.contains(variable.levels)) bases[variable.levels] = contrasts(variable.levels);
    starts.push_back(starts.back() + std::max(variable.levels, 1));
  }
  const auto extent = [&](int v) { return starts[v + 1] - starts[v]; };

  Parameters found;
  std::vector<int> present;
  Index entries = 0;
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    if (state_of(working_set, x, pair) == PairState::kAbsent) continue;
    present.push_back(pair);
    found.edges.push_back(working_set.pairs()[pair]);
    entries += extent(found.edges.back().u) * extent(found.edges.back().v);
  }
  Loss loss(data, working_set, context);
  loss.value(x);
  found.precisions = loss.precisions().transpose();
  found.blocks.resize(entries, data.group_count());
  found.intercepts.setZero(starts.back(), data.group_count());

  for (int g = 0; g < data.group_count(); ++g) {
    const Group& group = data.groups[g];
    auto intercepts = found.intercepts.col(g);
    const auto shares = [&](const Variable& variable) {
      return group.rows_per_level.segment(variable.first_level, variable.levels) / group.rows;
    };
    for (int v = 0; v < data.size(); ++v)
      for (int l = 0; l < data.variables[v].levels; ++l)
        intercepts[starts[v] + l] = shares(data.variables[v])[l] > 0
                                        ? x[working_set.own(v, g) + l]
                                        : -std::numeric_limits<double>::infinity();
    double* out = found.blocks.col(g).data();
    for (const int pair : present) {
      const auto [u, v] = working_set.pairs()[pair];
      const Variable &first = data.variables[u], &second = data.variables[v];
      const Eigen::Map<const RowMajor> reduced(&x[working_set.block(pair, g)], first.width,
                                               second.width);
      if (first.continuous() && second.continuous()) {
        *out++ = reduced(0, 0);
        continue;
      }
      // Computed apart from its destination, whose alignment could round equal blocks unequally.
      const RowMajor block =
          bases[first.levels] * Matrix(reduced) * bases[second.levels].transpose();
      out = std::copy_n(block.data(), block.size(), out);
      if (!first.continuous())
        intercepts.segment(starts[v], extent(v)) -= block.transpose() * shares(first);
      if (!second.continuous()) intercepts.segment(starts[u], extent(u)) -= block * shares(second);
    }
  }
  return found;
}

}  // namespace fmgm
