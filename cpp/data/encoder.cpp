#include "data/encoder.hpp"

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

}  // namespace fmgm
