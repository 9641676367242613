#include "data/encoded_data.hpp"

#include <cmath>
#include <stdexcept>

#include "data/contrasts.hpp"
#include "data/normal_scores.hpp"
#include "support/large_buffer.hpp"

namespace fmgm {
namespace {

auto values_of(Group& group, const Variable& variable) {
  return group.features.block(0, variable.column, group.rows, variable.width);
}

// Fills the features and level counts of a categorical variable from its codes.
void encode_levels(Group& group, const Variable& variable) {
  const Matrix basis = contrasts(variable.levels);
  const auto codes = group.codes.col(variable.source);
  for (const int code : codes) {
    if (code < 0 || code >= variable.levels) throw std::invalid_argument("a code is no level");
    group.rows_per_level[variable.first_level + code] += 1;
  }
  auto values = values_of(group, variable);
  for (int j = 0; j < variable.width; ++j)
    for (Index i = 0; i < group.rows; ++i) values(i, j) = basis(codes[i], j);
}

// The indicators' covariance is diag(p) - ppᵀ. Its top eigenvalue is at most the largest share,
// and by Gershgorin at most the largest 2p(1 - p).
double level_spread(const Group& group, const Variable& variable) {
  const Eigen::ArrayXd shares =
      group.rows_per_level.segment(variable.first_level, variable.levels) / group.rows;
  const double gershgorin = (2 * shares * (1 - shares)).maxCoeff();
  return variable.levels == 2 ? gershgorin : std::min(shares.maxCoeff(), gershgorin);
}

// Centres a variable, on its own mean or on that of `fitted`, and records its spread.
void centre_variable(Group& group, int v, const Variable& variable, const Group* fitted) {
  auto values = values_of(group, variable);
  for (int j = 0; j < variable.width; ++j) {
    auto column = values.col(j);
    const Index at = variable.column + j;
    // The rounded mean of equal values would leave crumbs that look like variance.
    const bool constant = (column.array() == column[0]).all();
    group.centre[at] = fitted ? fitted->centre[at] : constant ? column[0] : column.mean();
    column.array() -= group.centre[at];
  }
  for (Index l = variable.first_level; l < variable.first_level + variable.levels; ++l)
    group.rows_allowing_level[l] =
        group.rows_per_level[l] + (fitted ? fitted->rows_per_level[l] : 0);
  group.spread[v] = fitted                  ? fitted->spread[v]
                    : variable.continuous() ? values.squaredNorm() / group.rows
                                            : level_spread(group, variable);
}

// Divides a centred continuous variable by its standard deviation.
void scale_variable(std::vector<Group>& groups, int v, const Variable& variable, Scale scale,
                    Index rows) {
  double mean = 0, pooled = 0;
  for (const Group& group : groups) mean += group.centre[variable.column] * group.rows / rows;
  for (const Group& group : groups) {
    const double offset = group.centre[variable.column] - mean;
    pooled += (group.spread[v] + offset * offset) * group.rows / rows;
  }
  for (Group& group : groups) {
    if (group.spread[v] == 0) continue;
    const double variance = scale == Scale::kPooled ? pooled : group.spread[v];
    group.divisor[v] = std::sqrt(variance);
    values_of(group, variable) *= 1 / group.divisor[v];
    group.centre[variable.column] /= group.divisor[v];
    group.spread[v] /= variance;
  }
}

void check_rows(const std::vector<Rows>& group_rows, const std::vector<Index>& limits) {
  if (group_rows.empty() || group_rows.size() > limits.size())
    throw std::invalid_argument("one or two groups are needed");
  for (std::size_t g = 0; g < group_rows.size(); ++g) {
    if (group_rows[g].empty()) throw std::invalid_argument("a group has no rows");
    for (const Index row : group_rows[g])
      if (row < 0 || row >= limits[g]) throw std::invalid_argument("a row is out of range");
  }
}

}  // namespace

void EncodedData::add_group(Index group_rows, Index categorical) {
  Group& group = groups.emplace_back();
  group.rows = group_rows;
  allocate(group.features, padded_rows(group_rows), width);
  group.codes.resize(group_rows, categorical);
  group.row_mask = Vector::Zero(group.stride());
  group.row_mask.head(group_rows).setOnes();
  group.centre.resize(width);
  group.divisor = Vector::Ones(size());
  group.rows_per_level = Vector::Zero(levels);
  group.rows_allowing_level.resize(levels);
  group.spread.resize(size());
  rows += group_rows;
}

EncodedData::EncodedData(const RawTable& table, const std::vector<Rows>& group_rows,
                         Encoding encoding, const Context& context) {
  check_rows(group_rows, {table.rows, table.rows});
  Index continuous = 0, categorical = 0;
  for (const int count : table.levels) {
    if (count < 0 || count == 1) throw std::invalid_argument("a variable needs two levels");
    const int columns = count ? count - 1 : 1;
    variables.push_back({count, columns, width, levels, count ? categorical++ : continuous++});
    width += columns;
    levels += count;
  }
  std::vector<NormalScores> scores;
  for (const Rows& chosen : group_rows) {
    add_group(chosen.size(), categorical);
    if (encoding.normal_scores) scores.emplace_back(chosen.size());
  }

  parallel_for(context, size(), 20.0 * rows * width, [&](int v, int) {
    const Variable& variable = variables[v];
    const Index start = variable.source * table.rows;
    for (int g = 0; g < group_count(); ++g) {
      Group& group = groups[g];
      group.features.block(group.rows, variable.column, group.stride() - group.rows, variable.width)
          .setZero();
      if (variable.continuous()) {
        double* values = &group.features(0, variable.column);
        for (Index i = 0; i < group.rows; ++i)
          values[i] = table.continuous[start + group_rows[g][i]];
        if (encoding.normal_scores) scores[g].apply(values);
      } else {
        for (Index i = 0; i < group.rows; ++i)
          group.codes(i, variable.source) = table.codes[start + group_rows[g][i]];
        encode_levels(group, variable);
      }
      centre_variable(group, v, variable, nullptr);
      if (!std::isfinite(group.spread[v])) throw std::invalid_argument("a value is not finite");
    }
    if (variable.continuous() && encoding.scale != Scale::kNone)
      scale_variable(groups, v, variable, encoding.scale, rows);
  });
}

EncodedData EncodedData::subset(const std::vector<Rows>& positions,
                                const EncodedData* fitted) const {
  check_rows(positions, {groups.front().rows, groups.back().rows});
  EncodedData part;
  part.variables = variables;
  part.width = width;
  part.levels = levels;
  for (int g = 0; g < group_count(); ++g) {
    const Group& whole = groups[g];
    const Rows& chosen = positions.at(g);
    part.add_group(chosen.size(), whole.codes.cols());
    Group& group = part.groups.back();
    group.features.setZero();
    group.divisor = whole.divisor;
    group.codes = whole.codes(chosen, Eigen::indexing::all);
    for (int v = 0; v < size(); ++v) {
      const Variable& variable = variables[v];
      if (variable.continuous()) {
        for (Index i = 0; i < group.rows; ++i)
          group.features(i, variable.column) =
              whole.features(chosen[i], variable.column) + whole.centre[variable.column];
      } else {
        encode_levels(group, variable);
      }
      centre_variable(group, v, variable, fitted ? &fitted->groups[g] : nullptr);
    }
  }
  return part;
}

}  // namespace fmgm
