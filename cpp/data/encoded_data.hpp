// The rows of each group, scaled and encoded for the loss.
#pragma once

#include <vector>

#include "data/encoder.hpp"
#include "support/context.hpp"

namespace fmgm {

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
  void add_group(Index group_rows, Index code_columns);
};

}  // namespace fmgm
