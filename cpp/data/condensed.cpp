#include "data/condensed.hpp"

#include <cmath>
#include <limits>
#include <vector>

#include "support/packed_gram.hpp"

namespace fmgm {

Vector cross_products(const Matrix& features, const Context& context) {
  // Blocked for the caches: kSlab rows fit in the last level, and kChunk × kStrip in the first.
  constexpr Index kSlab = 8192, kChunk = 256;
  constexpr int kStrip = 12;
  const int width = features.cols(), strips = round_up(width, kStrip) / kStrip;
  Vector sums = Vector::Zero(packed_size(width));
  for (Index slab = 0; slab < features.rows(); slab += kSlab) {
    const Index end = std::min(slab + kSlab, features.rows());
    parallel_for(context, strips, 0.5 * (end - slab) * width * width, [&](int turn, int) {
      const int first = (strips - 1 - turn) * kStrip;  // the longest first
      const int some = std::min(kStrip, width - first), count = first + some;
      std::vector<const double*> columns(count);
      std::vector<double> strip(some * kChunk), products(count * some);
      for (Index top = slab; top < end; top += kChunk) {
        const Index depth = std::min(kChunk, end - top);
        for (int i = 0; i < count; ++i) columns[i] = &features(top, i);
        for (int j = 0; j < some; ++j) std::copy_n(columns[first + j], depth, &strip[j * depth]);
        project(columns.data(), count, strip.data(), some, depth, products.data());
        for (int j = 0; j < some; ++j)
          for (int i = 0; i <= first + j; ++i)
            sums[packed_size(first + j) + i] += products[i * some + j];
      }
    });
  }
  return sums;
}

// The pivoted Cholesky factor of ZᵀZ. Each pivot is the column least explained by those before it,
// so collinear columns come last, when only rounding error is left of them.
Matrix condense(const Matrix& features, const Context& context) {
  const Vector packed = cross_products(features, context);
  const auto products = [&](Index i, Index j) { return packed[packed_size(j) + i]; };
  const Index width = features.cols();
  Matrix factor = Matrix::Zero(padded_rows(width), width);
  Vector unexplained(width), explained(width);
  const auto share_left = [&](Index i) { return unexplained[i] / products(i, i); };
  std::vector<Index> waiting;
  for (Index i = 0; i < width; ++i)
    if ((unexplained[i] = products(i, i)) > 0) waiting.push_back(i);
  std::vector<const double*> columns;
  for (Index row = 0; !waiting.empty(); ++row) {
    context.poll();
    const Index pivot = std::ranges::max(waiting, {}, share_left);
    if (share_left(pivot) < 8 * std::numeric_limits<double>::epsilon()) break;
    std::erase(waiting, pivot);
    columns.clear();
    for (const Index i : waiting) columns.push_back(&factor(0, i));
    project(columns.data(), columns.size(), &factor(0, pivot), 1, padded_rows(row),
            explained.data());
    const double root = factor(row, pivot) = std::sqrt(unexplained[pivot]);
    for (Index turn = 0; const Index i : waiting) {
      const double product = products(std::min(i, pivot), std::max(i, pivot));
      factor(row, i) = (product - explained[turn++]) / root;
      unexplained[i] -= factor(row, i) * factor(row, i);
    }
  }
  return factor;
}

}  // namespace fmgm
