#include "data/encoded_data.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

#include "data/condensed.hpp"
#include "support/large_buffer.hpp"

namespace fmgm {
namespace {

double kurtosis_of(const Group& group, const Variable& variable) {
  const double* values = group.column(variable.column);
  const double total =
      Eigen::Map<const Vector>(values, group.stride() * variable.width).squaredNorm();
  if (!(total >= std::numeric_limits<double>::min())) return 0;
  const double per_total = 1 / total;  // or fourth powers could overflow
  Lanes sum{};
  for (Index row = 0; row < group.stride(); row += kLanes) {
    Lanes squares{};
    for (int j = 0; j < variable.width; ++j) {
      const Lanes z = load(values + j * group.stride() + row);
      squares += z * z * per_total;
    }
    sum += squares * squares;
  }
  return group.rows * sum_of_lanes(sum);
}

// Centres a variable, on its own mean or on that of `fitted`, and records its moments.
void centre_variable(Group& group, int v, const Variable& variable, const Group* fitted) {
  auto values = group.features_of(variable);
  for (int j = 0; j < variable.width; ++j) {
    auto column = values.col(j);
    const Index at = variable.column + j;
    // The mean of equal values can be off by rounding, which would pass for variance.
    const bool constant = (column.array() == column[0]).all();
    group.centre[at] = fitted ? fitted->centre[at] : constant ? column[0] : column.mean();
    column.array() -= group.centre[at];
  }
  for (Index l = variable.first_level; l < variable.first_level + variable.levels; ++l)
    group.rows_allowing_level[l] =
        group.rows_per_level[l] + (fitted ? fitted->rows_per_level[l] : 0);
  group.variance[v] = fitted ? fitted->variance[v] : variable.encoder->variance_of(group, variable);
  group.kurtosis[v] = kurtosis_of(group, variable);
}

void check_rows(const Rows& rows, Index limit) {
  if (rows.empty()) throw std::invalid_argument("a group has no rows");
  for (const Index row : rows)
    if (row < 0 || row >= limit) throw std::invalid_argument("a row is out of range");
}

}  // namespace

void EncodedData::add_group(Index group_rows, Index code_columns) {
  Group& group = groups.emplace_back();
  group.rows = group_rows;
  allocate(group.features, padded_rows(group_rows), width);
  group.codes.resize(group_rows, code_columns);
  group.row_mask = Vector::Zero(group.stride());
  group.row_mask.head(group_rows).setOnes();
  group.centre.resize(width);
  group.divisor = Vector::Ones(size());
  group.rows_per_level = Vector::Zero(levels);
  group.rows_allowing_level.resize(levels);
  group.variance.resize(size());
  group.kurtosis.resize(size());
  rows += group_rows;
}

EncodedData::EncodedData(const RawTable& table, const std::vector<Rows>& group_rows,
                         Encoding encoding, const Context& context) {
  if (group_rows.empty()) throw std::invalid_argument("a group is needed");
  for (const Rows& chosen : group_rows) check_rows(chosen, table.rows);
  Index value_columns = 0, code_columns = 0;
  for (const auto [encoder, count] : table.variables) {
    const Index source = encoder->has_levels() ? code_columns++ : value_columns++;
    variables.push_back({encoder, count, encoder->width(count), width, levels, source, size()});
    width += variables.back().width;
    levels += count;
  }
  if (value_columns != table.value_columns || code_columns != table.code_columns)
    throw std::invalid_argument("the values do not match the families");
  std::vector<NormalScores> scores;
  for (const Rows& chosen : group_rows) {
    add_group(chosen.size(), code_columns);
    if (encoding.normal_scores) scores.emplace_back(chosen.size());
  }

  parallel_for(context, size(), 20.0 * rows * width, [&](int v, int) {
    const Variable& variable = variables[v];

    for (int g = 0; g < group_count(); ++g) {
      Group& group = groups[g];
      group.features.block(group.rows, variable.column, group.stride() - group.rows, variable.width)
          .setZero();
      variable.encoder->read(table, group_rows[g], encoding.normal_scores ? &scores[g] : nullptr,
                             variable, group);
      centre_variable(group, v, variable, nullptr);
      if (!std::isfinite(group.variance[v]))
        throw std::invalid_argument("a variance is not finite");
    }
    variable.encoder->rescale(groups, v, variable, encoding.scale);
  });
}

EncodedData EncodedData::subset(const std::vector<Rows>& positions,
                                const EncodedData* fitted) const {
  if (positions.size() != groups.size())
    throw std::invalid_argument("rows are needed for each group");
  EncodedData part = without_groups();
  for (int g = 0; g < group_count(); ++g) {
    const Group& whole = groups[g];
    const Rows& chosen = positions[g];
    check_rows(chosen, whole.rows);
    part.add_group(chosen.size(), whole.codes.cols());
    Group& group = part.groups.back();
    group.features.setZero();
    group.divisor = whole.divisor;

    for (int v = 0; v < size(); ++v) {
      const Variable& variable = variables[v];
      variable.encoder->copy_rows(whole, chosen, variable, group);
      centre_variable(group, v, variable, fitted ? &fitted->groups[g] : nullptr);
    }
  }
  return part;
}

const EncodedData& EncodedData::condensed(const Context& context) const {
  constexpr Index kLeastGain = 4;  // with less, the products cost more than they save
  const auto needs_rows = [](const Variable& each) { return !each.encoder->has_gram_form(); };
  if (rows < kLeastGain * group_count() * padded_rows(width) ||
      std::ranges::any_of(variables, needs_rows))
    return *this;
  const std::lock_guard lock(derived_->mutex);
  if (derived_->condensed) return *derived_->condensed;
  EncodedData few = without_groups();
  few.rows = rows;
  for (const Group& whole : groups) {
    Group& group = few.groups.emplace_back();
    group.rows = whole.rows;
    group.features = whole.rows > width ? condense(whole.features, context) : whole.features;
    group.variance = whole.variance;
    group.kurtosis = whole.kurtosis;
  }
  return *(derived_->condensed = std::make_unique<EncodedData>(std::move(few)));
}

const std::vector<Vector>& EncodedData::cross_products(const Context& context) const {
  const std::lock_guard lock(derived_->mutex);
  std::vector<Vector>& found = derived_->cross_products;
  while (found.size() < groups.size())
    found.push_back(fmgm::cross_products(groups[found.size()].features, context));
  return found;
}

Index EncodedData::stored_rows() const {
  Index stored = 0;
  for (const Group& group : groups) stored += group.stored_rows();
  return stored;
}

EncodedData EncodedData::without_groups() const {
  EncodedData empty;
  empty.variables = variables;
  empty.width = width;
  empty.levels = levels;
  return empty;
}

}  // namespace fmgm
