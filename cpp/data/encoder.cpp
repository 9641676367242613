#include "data/encoder.hpp"

#include <cmath>
#include <stdexcept>

namespace fmgm {

void Encoder::encode_levels(const std::int32_t* codes, const Rows& rows, const Variable& variable,
                            Group& group) const {
  auto kept = group.codes.col(variable.source);
  for (Index i = 0; i < group.rows; ++i) {
    const int code = kept[i] = codes[rows[i]];
    if (code < 0 || code >= variable.levels) throw std::invalid_argument("a code is no level");
    group.rows_per_level[variable.first_level + code] += 1;
  }
  const Matrix by_level = basis(variable.levels);
  auto features = group.features_of(variable);
  for (int j = 0; j < variable.width; ++j)
    for (Index i = 0; i < group.rows; ++i) features(i, j) = by_level(kept[i], j);
}

double Encoder::pooled_variance(const std::vector<Group>& groups, const Variable& variable) {
  Index rows = 0;
  for (const Group& group : groups) rows += group.rows;
  double mean = 0, pooled = 0;
  for (const Group& group : groups) mean += group.centre[variable.column] * group.rows / rows;
  for (const Group& group : groups) {
    const double offset = group.centre[variable.column] - mean;
    pooled += (group.variance[variable.index] + offset * offset) * group.rows / rows;
  }
  return pooled;
}

void Encoder::standardise(Group& group, const Variable& variable, double variance) {
  const int v = variable.index;
  group.divisor[v] = std::sqrt(variance);
  group.features_of(variable) *= 1 / group.divisor[v];
  group.centre[variable.column] /= group.divisor[v];
  group.variance[v] /= variance;
}

}  // namespace fmgm
