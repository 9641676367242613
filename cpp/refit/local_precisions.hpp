// One variable with its neighbours and the covariates, as if they were jointly normal: their
// inverse cross-products in all groups together, and in each.
#pragma once

#include <vector>

#include "data/encoded_data.hpp"

namespace fmgm {

class LocalPrecisions {
 public:
  // Tests whether the first member depends on another, given the rest: Wilks' lambda, with
  // Bartlett's correction.
  struct Deviances {
    double pooled = 0, separate = 0;  // the second is the sum of the groups' own
  };

  LocalPrecisions() = default;
  LocalPrecisions(const EncodedData& data, const std::vector<int>& members,
                  const std::vector<double>& variances);

  Deviances deviances(int member) const;
  void drop(int member);

 private:
  // The samples are all rows, then each group. Four are handled at once, in a register.
  using PerSample = Eigen::Array4d;
  static constexpr int kFewColumns = 8;  // the determinant of so many cannot underflow
  struct Pack {
    std::vector<PerSample> upper;  // the inverses' upper triangle, column after column
    PerSample df;

    const PerSample& at(int i, int j) const { return upper[j * (j + 1) / 2 + i]; }  // i ≤ j
    PerSample log_wilks(int own, int start, int other) const;
    template <class Visit>
    void visit_pivots(int own, int start, int other, PerSample* part, const Visit& visit) const;
    PerSample determinant(int own, int start, int other) const;
    PerSample log_determinant(int own, int start, int other) const;
    void drop_column(int k, int size);
  };

  int columns() const { return starts_.back(); }

  int groups_ = 0;
  std::vector<int> starts_;  // of each member's columns; a dropped one has none
  std::vector<Pack> packs_;
};

}  // namespace fmgm
