// The rows of each group, scaled and encoded for the loss.
#pragma once

#include <memory>
#include <mutex>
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

  // If every variable's family has_gram_form() and the rows are many, a copy with the same Gram
  // matrices in far fewer rows, made at the first call. Otherwise the data themselves.
  const EncodedData& condensed(const Context& context) const;

  // Each group's packed Gram matrix of all columns, computed at the first call.
  const std::vector<Vector>& cross_products(const Context& context) const;

  int size() const { return static_cast<int>(variables.size()); }
  int group_count() const { return static_cast<int>(groups.size()); }
  Index stored_rows() const;  // of all groups together

  std::vector<Variable> variables;
  std::vector<Group> groups;
  Index width = 0;   // feature columns
  Index levels = 0;  // of all variables together
  Index rows = 0;    // of all groups together

 private:
  struct Derived {
    std::mutex mutex;
    std::unique_ptr<const EncodedData> condensed;
    std::vector<Vector> cross_products;
  };

  EncodedData() = default;
  EncodedData without_groups() const;
  void add_group(Index group_rows, Index code_columns);

  std::unique_ptr<Derived> derived_ = std::make_unique<Derived>();
};

}  // namespace fmgm
