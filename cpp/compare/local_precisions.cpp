#include "compare/local_precisions.hpp"

#include <array>

#include "support/inverse.hpp"
#include "support/kernels.hpp"

namespace fmgm {

LocalPrecisions::LocalPrecisions(const EncodedData& data, const std::vector<int>& members,
                                 const std::vector<double>& variances) {
  std::vector<Index> chosen;
  std::vector<double> ridges;
  for (const int v : members) {
    starts_.push_back(chosen.size());
    for (int i = 0; i < data.variables[v].width; ++i) {
      chosen.push_back(data.variables[v].column + i);
      ridges.push_back(0.5 * variances[v]);
    }
  }
  const int size = chosen.size();
  starts_.push_back(size);
  std::vector<const double*> values(size);
  std::array<Matrix, 3> inverses;
  for (int g = 0; g < 2; ++g) {
    for (int i = 0; i < size; ++i) values[i] = data.groups[g].column(chosen[i]);
    inverses[g].resize(size, size);
    fill_gram(values.data(), size, data.groups[g].stride(), inverses[g].data());
    for (int i = 0; i < size; ++i) inverses[g](i, i) += ridges[i];
    df_[g] = data.groups[g].rows - 1;
  }
  inverses[2] = inverses[0] + inverses[1];
  df_[2] = df_[0] + df_[1];
  for (Matrix& matrix : inverses) invert(matrix);
  upper_.reserve(size * (size + 1) / 2);
  for (int j = 0; j < size; ++j)
    for (int i = 0; i <= j; ++i)
      upper_.emplace_back(inverses[0](i, j), inverses[1](i, j), inverses[2](i, j),
                          inverses[2](i, j));
}

LocalPrecisions::Deviances LocalPrecisions::deviances(int member) const {
  const int own = starts_[1], start = starts_[member], other = starts_[member + 1] - start;
  PerSample log_wilks;
  if (own + other == 2) {
    log_wilks = (1 - at(0, start).square() / (at(0, 0) * at(start, start))).log();
  } else {
    log_wilks = log_determinant(own, start, other) - log_determinant(own, start, 0) -
                log_determinant(0, start, other);
  }
  const PerSample found = -(df_ + ((own + other - 1) / 2.0 - columns())).max(1.0) * log_wilks;
  return {found[2], found[0] + found[1]};
}

// Of the first `own` columns together with `other` columns from `start`.
LocalPrecisions::PerSample LocalPrecisions::log_determinant(int own, int start, int other) const {
  const int size = own + other;
  const auto place = [&](int i) { return i < own ? i : start + i - own; };
  std::vector<PerSample> part(size * size);
  for (int j = 0; j < size; ++j)
    for (int i = 0; i <= j; ++i) part[j * size + i] = at(place(i), place(j));
  PerSample total = PerSample::Zero();
  for (int k = size - 1; k >= 0; --k) {
    const PerSample* pivot = &part[k * size];
    total += pivot[k].log();
    for (int j = 0; j < k; ++j) {
      const PerSample factor = pivot[j] / pivot[k];
      for (int i = 0; i <= j; ++i) part[j * size + i] -= pivot[i] * factor;
    }
  }
  return total;
}

void LocalPrecisions::drop(int member) {
  const int start = starts_[member], width = starts_[member + 1] - start;
  for (int i = 0; i < width; ++i) drop_column(start, columns() - i);
  for (int later = member + 1; later < std::ssize(starts_); ++later) starts_[later] -= width;
}

// Marginalises column k out, by the Schur complement. The storage is compacted as it goes.
void LocalPrecisions::drop_column(int k, int size) {
  std::vector<PerSample> pivot(size);
  for (int i = 0; i < size; ++i) pivot[i] = at(std::min(i, k), std::max(i, k));
  const PerSample reciprocal = 1 / pivot[k];
  PerSample* out = upper_.data();
  for (int j = 0; j < size; ++j) {
    if (j == k) continue;
    const PerSample factor = pivot[j] * reciprocal, *column = &at(0, j);
    for (int i = 0; i <= j; ++i)
      if (i != k) *out++ = column[i] - pivot[i] * factor;
  }
}

}  // namespace fmgm
