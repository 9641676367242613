// One variable with its neighbours and the covariates, as if they were jointly normal: their
// inverse cross-products in each of two groups, and in both together.
#pragma once

#include <vector>

#include "data/encoded_data.hpp"

namespace fmgm {

class LocalPrecisions {
 public:
  // Tests whether the first member depends on another, given the rest: Wilks' lambda, with
  // Bartlett's correction.
  struct Deviances {
    double pooled = 0, separate = 0;  // the second is the sum of the two groups' own
  };

  LocalPrecisions() = default;
  LocalPrecisions(const EncodedData& data, const std::vector<int>& members,
                  const std::vector<double>& variances);

  Deviances deviances(int member) const;
  void drop(int member);

 private:
  // The two groups, both together, and both again to fill a register.
  using PerSample = Eigen::Array4d;

  const PerSample& at(int i, int j) const { return upper_[j * (j + 1) / 2 + i]; }  // i ≤ j
  int columns() const { return starts_.back(); }
  PerSample log_determinant(int own, int start, int other) const;
  void drop_column(int k, int size);

  std::vector<int> starts_;       // of each member's columns; a dropped one has none
  std::vector<PerSample> upper_;  // the inverses' upper triangle, column after column
  PerSample df_ = PerSample::Zero();
};

}  // namespace fmgm
