#include "fit/parameters.hpp"

#include <map>
#include <utility>

#include "model/loss.hpp"
#include "support/product.hpp"

namespace fmgm {
namespace {

// For each variable, the matrix that turns its features' weights into the reported ones.
class ReportedBases {
 public:
  const Matrix& of(const Variable& variable) {
    Matrix& basis = bases_[{variable.encoder, variable.levels}];
    if (basis.size() > 0) return basis;
    const Family& family = family_of(variable);
    if (family.reports_each_level()) return basis = family.basis(variable.levels);
    return basis = Matrix::Identity(variable.width, variable.width);
  }

 private:
  std::map<std::pair<const Encoder*, int>, Matrix> bases_;
};

// Appends the reported blocks of the `edges` in group g to `out`. Where a block is reported on
// uncentred indicators, the other end's intercepts make up for their means.
void report_blocks(const EncodedData& data, const Estimate& estimate, const std::vector<int>& edges,
                   int g, std::vector<Vector>& intercepts, double* out) {
  const Group& group = data.groups[g];
  ReportedBases bases;
  for (const int pair : edges) {
    const auto [u, v] = estimate.working_set.pairs()[pair];
    const Variable &first = data.variables[u], &second = data.variables[v];
    const bool first_by_level = family_of(first).reports_each_level();
    const bool second_by_level = family_of(second).reports_each_level();
    // Blocks are row-major, so as column-major matrices they are transposed: second × first.
    const Eigen::Map<const Matrix> fitted(&estimate.x[estimate.working_set.block(pair, g)],
                                          second.width, first.width);
    if (!first_by_level && !second_by_level) {
      out = std::copy_n(fitted.data(), fitted.size(), out);
      continue;
    }
    // Computed in a temporary: in place, the alignment of `out` could round equal blocks unequally.
    const Matrix block = multiply(bases.of(second), multiply(fitted, transposed(bases.of(first))));
    out = std::copy_n(block.data(), block.size(), out);
    if (first_by_level)
      family_of(second).lower_intercepts(
          group, second, block * Vector(group.level_proportions(first)), intercepts[v]);
    if (second_by_level)
      family_of(first).lower_intercepts(
          group, first, transposed(block) * Vector(group.level_proportions(second)), intercepts[u]);
  }
}

}  // namespace

Parameters parameters_of(const EncodedData& data, const Estimate& estimate,
                         const Context& context) {
  const WorkingSet& working_set = estimate.working_set;
  const auto extent = [&](int v) {
    return family_of(data.variables[v]).reported_width(data.variables[v]);
  };
  Parameters found;
  std::vector<int> edges;
  Index entries = 0;
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    if (!estimate.is_edge(pair)) continue;
    const auto [u, v] = working_set.pairs()[pair];
    edges.push_back(pair);
    found.edges.push_back({u, v});
    entries += extent(u) * extent(v);
  }
  Loss loss(data, working_set, context);
  loss.value(estimate.x);
  found.precisions = loss.precisions().transpose();
  found.blocks.resize(entries, data.group_count());

  std::vector<double> all_intercepts;
  for (int g = 0; g < data.group_count(); ++g) {
    std::vector<Vector> intercepts;
    for (int v = 0; v < data.size(); ++v) {
      const Variable& variable = data.variables[v];
      intercepts.push_back(family_of(variable).intercepts(
          data.groups[g], variable, estimate.x.data() + working_set.own(v, g)));
    }
    report_blocks(data, estimate, edges, g, intercepts, found.blocks.data() + g * entries);
    for (const Vector& own : intercepts)
      all_intercepts.insert(all_intercepts.end(), own.begin(), own.end());
  }
  found.intercepts = Eigen::Map<const Matrix>(
      all_intercepts.data(), all_intercepts.size() / data.group_count(), data.group_count());
  return found;
}

}  // namespace fmgm
