// The rows of each group, scaled and encoded for the loss.
#pragma once

#include <cstdint>
#include <vector>

#include "support/context.hpp"

namespace fmgm {

// A table as it was read, borrowed from the caller. Both matrices are column-major.
struct RawTable {
  const double* continuous;
  const std::int32_t* codes;
  Index rows;
  std::vector<int> levels;  // for each variable; 0 where it is continuous
};

enum class Scale { kWithin, kPooled, kNone };

struct Encoding {
  Scale scale = Scale::kWithin;
  bool normal_scores = false;
};

using Rows = std::vector<Index>;

struct Variable {
  int levels;         // 0 where continuous
  int width;          // its feature columns: one, or one a contrast
  Index column;       // its first feature column
  Index first_level;  // its place among the levels of all variables
  Index source;       // its column among the table's continuous values or codes

  bool continuous() const { return levels == 0; }
};

struct Group {
  Index rows = 0;
  Matrix features;        // padded rows × all widths; centred, and zero in the padding
  Eigen::MatrixXi codes;  // rows × categorical variables
  Vector row_mask;        // 1 for a row, 0 for padding
  Vector centre;          // for each feature column, what was subtracted
  Vector divisor;         // for each variable, what it was divided by before that
  Vector rows_per_level;
  Vector
      rows_allowing_level;  // positive where a level is possible: shown here or in the fitted rows
  // For each variable, a bound on the variance of its features in any direction, exact for one
  // column. Zero for a variable that is constant here: it has no conditional and no edges.
  Vector spread;

  Index stride() const { return features.rows(); }
  const double* column(Index index) const { return features.data() + index * stride(); }
};

class EncodedData {
 public:
  EncodedData(const RawTable& table, const std::vector<Rows>& group_rows, Encoding encoding,
              const Context& context);

  // Some rows of each group, on the same scale. Held-out rows take the centre of `fitted`.
  EncodedData subset(const std::vector<Rows>& positions, const EncodedData* fitted = nullptr) const;

  int size() const { return static_cast<int>(variables.size()); }
  int group_count() const { return static_cast<int>(groups.size()); }

  std::vector<Variable> variables;
  std::vector<Group> groups;
  Index width = 0;   // feature columns
  Index levels = 0;  // of all variables together
  Index rows = 0;    // of all groups together

 private:
  EncodedData() = default;
  void add_group(Index group_rows, Index categorical);
};

}  // namespace fmgm
