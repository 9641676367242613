#include "refit/local_precisions.hpp"

#include "support/inverse.hpp"
#include "support/kernels.hpp"

namespace fmgm {

LocalPrecisions::LocalPrecisions(const EncodedData& data, const std::vector<int>& members,
                                 const std::vector<double>& variances)
    : groups_(data.group_count()) {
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
  std::vector<Matrix> inverses(groups_ + 1, Matrix::Zero(size, size));
  std::vector<double> df(groups_ + 1, 0);
  for (int g = 0; g < groups_; ++g) {
    Matrix& own = inverses[g + 1];
    for (int i = 0; i < size; ++i) values[i] = data.groups[g].column(chosen[i]);
    fill_gram(values.data(), size, data.groups[g].stride(), own.data());
    for (int i = 0; i < size; ++i) own(i, i) += ridges[i];
    inverses[0] += own;
    df[0] += df[g + 1] = data.groups[g].rows - 1;
  }
  for (Matrix& matrix : inverses) invert(matrix);
  for (int first = 0; first <= groups_; first += 4) {
    const auto four = [&](const auto& of_sample) {
      return PerSample(of_sample(first), of_sample(std::min(first + 1, groups_)),
                       of_sample(std::min(first + 2, groups_)),
                       of_sample(std::min(first + 3, groups_)));
    };
    Pack& pack = packs_.emplace_back();
    pack.df = four([&](int sample) { return df[sample]; });
    pack.upper.reserve(size * (size + 1) / 2);
    for (int j = 0; j < size; ++j)
      for (int i = 0; i <= j; ++i)
        pack.upper.push_back(four([&](int sample) { return inverses[sample](i, j); }));
  }
}

LocalPrecisions::Deviances LocalPrecisions::deviances(int member) const {
  const int own = starts_[1], start = starts_[member], other = starts_[member + 1] - start;
  Deviances found;
  for (int sample = 0; const Pack& pack : packs_) {
    const PerSample deviances = -(pack.df + ((own + other - 1) / 2.0 - columns())).max(1.0) *
                                pack.log_wilks(own, start, other);
    for (int lane = 0; lane < 4 && sample <= groups_; ++lane, ++sample)
      (sample == 0 ? found.pooled : found.separate) += deviances[lane];
  }
  return found;
}

LocalPrecisions::PerSample LocalPrecisions::Pack::log_wilks(int own, int start, int other) const {
  if (own + other == 2) return (1 - at(0, start).square() / (at(0, 0) * at(start, start))).log();
  if (own + other > kFewColumns)
    return log_determinant(own, start, other) - log_determinant(own, start, 0) -
           log_determinant(0, start, other);
  return (determinant(own, start, other) /
          (determinant(own, start, 0) * determinant(0, start, other)))
      .log();
}

// Calls visit(pivot) for the Cholesky pivots of the first `own` columns together with `other`
// columns from `start`. `part` has room for their square.
template <class Visit>
void LocalPrecisions::Pack::visit_pivots(int own, int start, int other, PerSample* part,
                                         const Visit& visit) const {
  const int size = own + other;
  const auto place = [&](int i) { return i < own ? i : start + i - own; };
  for (int j = 0; j < size; ++j)
    for (int i = 0; i <= j; ++i) part[j * size + i] = at(place(i), place(j));
  for (int k = size - 1; k >= 0; --k) {
    const PerSample* pivot = &part[k * size];
    visit(pivot[k]);
    for (int j = 0; j < k; ++j) {
      const PerSample factor = pivot[j] / pivot[k];
      for (int i = 0; i <= j; ++i) part[j * size + i] -= pivot[i] * factor;
    }
  }
}

LocalPrecisions::PerSample LocalPrecisions::Pack::determinant(int own, int start, int other) const {
  PerSample part[kFewColumns * kFewColumns], product = PerSample::Ones();
  visit_pivots(own, start, other, part, [&](const PerSample& pivot) { product *= pivot; });
  return product;
}

LocalPrecisions::PerSample LocalPrecisions::Pack::log_determinant(int own, int start,
                                                                  int other) const {
  std::vector<PerSample> part((own + other) * (own + other));
  PerSample total = PerSample::Zero();
  visit_pivots(own, start, other, part.data(),
               [&](const PerSample& pivot) { total += pivot.log(); });
  return total;
}

void LocalPrecisions::drop(int member) {
  const int start = starts_[member], width = starts_[member + 1] - start;
  for (Pack& pack : packs_)
    for (int i = 0; i < width; ++i) pack.drop_column(start, columns() - i);
  for (int later = member + 1; later < std::ssize(starts_); ++later) starts_[later] -= width;
}

// Marginalises column k out, by the Schur complement. The storage is compacted as it goes.
void LocalPrecisions::Pack::drop_column(int k, int size) {
  std::vector<PerSample> pivot(size);
  for (int i = 0; i < size; ++i) pivot[i] = at(std::min(i, k), std::max(i, k));
  const PerSample reciprocal = 1 / pivot[k];
  PerSample* out = upper.data();
  for (int j = 0; j < size; ++j) {
    if (j == k) continue;
    const PerSample factor = pivot[j] * reciprocal, *column = &at(0, j);
    for (int i = 0; i < std::min(k, j + 1); ++i) *out++ = column[i] - pivot[i] * factor;
    for (int i = k + 1; i <= j; ++i) *out++ = column[i] - pivot[i] * factor;
  }
}

}  // namespace fmgm
