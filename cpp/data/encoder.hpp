// How a kind of variable becomes feature columns. model/family.hpp adds its conditional.
#pragma once

#include <cstdint>
#include <vector>

#include "data/group.hpp"
#include "data/normal_scores.hpp"

namespace fmgm {

// A table as it was read, borrowed from the caller. Both matrices are column-major.
struct RawTable {
  struct Column {
    const Encoder* encoder;
    int levels;
  };

  const double* values;
  const std::int32_t* codes;
  Index rows, value_columns, code_columns;
  std::vector<Column> variables;
};

enum class Scale { kWithin, kPooled, kNone };

struct Encoding {
  Scale scale = Scale::kWithin;
  bool normal_scores = false;
};

class Encoder {
 public:
  // Whether the variable is a column of the raw table's codes, and not of its values.
  virtual bool has_levels() const = 0;
  // Whether the family's loss and refit depend on the rows only through their number and the Gram
  // matrix of the features, and its residual is linear in the features. Only a table of such
  // families can be condensed.
  virtual bool has_gram_form() const { return false; }
  // The number of feature columns. Throws if the family cannot have this many levels.
  virtual int width(int levels) const = 0;
  // Levels × width: the features of a row at each level, before centring and scaling.
  virtual Matrix basis(int levels) const = 0;

  // Fills the variable's features, uncentred, from some rows of the table. `scores` is null unless
  // normal scores are wanted.
  virtual void read(const RawTable& table, const Rows& rows, const NormalScores* scores,
                    const Variable& variable, Group& group) const = 0;
  // Likewise, from some rows of a group that is already encoded.
  virtual void copy_rows(const Group& whole, const Rows& rows, const Variable& variable,
                         Group& part) const = 0;
  // The variable's entry of Group::variance, from its centred features.
  virtual double variance_of(const Group& group, const Variable& variable) const = 0;
  // Puts the centred variable `v` on the wanted scale, in all groups.
  virtual void rescale(std::vector<Group>& groups, int v, const Variable& variable,
                       Scale scale) const = 0;

 protected:
  ~Encoder() = default;

  // For a family with levels: fills the variable's codes, rows per level and features from some
  // `rows` of a column of codes.
  void encode_levels(const std::int32_t* codes, const Rows& rows, const Variable& variable,
                     Group& group) const;
  // For a centred variable of one column: its variance over the rows of all groups.
  static double pooled_variance(const std::vector<Group>& groups, const Variable& variable);
  // Divides such a variable by the root of `variance`.
  static void standardise(Group& group, const Variable& variable, double variance);
};

}  // namespace fmgm
