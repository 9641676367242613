#include "penalty/contracted.hpp"

#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "penalty/prox.hpp"
#include "support/simd.hpp"

namespace fmgm {
namespace {

constexpr int kMostUnknowns = kMostGroups * kMostGroups;
constexpr int kMostTerms = kMostGroups * (kMostGroups + 1) / 2;

double inner(const double* a, const double* b, int size) {
  return std::inner_product(a, a + size, b, 0.0);
}

double long_inner(const double* a, const double* b, int size) {
  Lanes sums{};
  int i = 0;
  for (; i + kLanes <= size; i += kLanes) sums += load(a + i) * load(b + i);
  return sum_of_lanes(sums) + inner(a + i, b + i, size - i);
}

// Appends to the orthonormal `basis` the part of `block` outside its span, unless that is rounding.
void extend_basis(std::vector<double>& basis, const double* block, int size) {
  const std::size_t used = basis.size();
  basis.insert(basis.end(), block, block + size);
  double* fresh = &basis[used];
  for (int pass = 0; pass < 2; ++pass)
    for (std::size_t at = 0; at < used; at += size) {
      const double overlap = inner(&basis[at], fresh, size);
      for (int i = 0; i < size; ++i) fresh[i] -= overlap * basis[at + i];
    }
  const double square = inner(fresh, fresh, size);
  if (!(square > 1e-29 * inner(block, block, size))) return basis.resize(used);
  for (int i = 0; i < size; ++i) fresh[i] /= std::sqrt(square);
}

// Cholesky's method on the lower triangle of a row-major matrix. The answer replaces `side`.
void solve_in_place(double* matrix, double* side, int size) {
  for (int i = 0; i < size; ++i) {
    double* row = matrix + i * size;
    int first = 0;  // leading zeros stay zero, which makes a chain cheap
    while (first < i && row[first] == 0) ++first;
    for (int j = first; j < i; ++j)
      row[j] = (row[j] - long_inner(row + first, matrix + j * size + first, j - first)) *
               matrix[j * size + j];
    row[i] = 1 / std::sqrt(row[i] - long_inner(row + first, row + first, i - first));
    side[i] = (side[i] - inner(row, side, i)) * row[i];
  }
  for (int i = size - 1; i >= 0; --i) {
    side[i] *= matrix[i * size + i];
    for (int j = 0; j < i; ++j) side[j] -= matrix[i * size + j] * side[i];
  }
}

// The augmented Lagrangian method, with Newton's method inside. Each norm in the penalty is a term
// whose argument is its `gap`: a block, or the difference of two. The term is smoothed, so that its
// gradient is multiplier + ρ · gap, projected onto the ball whose radius is the term's weight.
class AugmentedLagrangian {
 public:
  // The targets' largest norm is 1, as the problem is divided by `scale`.
  AugmentedLagrangian(const Contracted& problem, const double* targets, int rank, double scale)
      : problem_(problem),
        targets_(targets),
        rank_(rank),
        unknowns_(problem.parts * rank),
        hessian_(unknowns_ * unknowns_) {
    const auto add = [&](int first, int second, double weight) {
      if (weight > 0) terms_[term_count_++] = {first, second, weight / scale, {}, {}, {}, 1};
    };
    for (int p = 0; p < problem.parts; ++p) {
      add(p, kGround, problem.lambda * problem.weights[p]);
      for (int q = p + 1; q < problem.parts; ++q) add(q, p, problem.links[p][q]);
    }
  }

  void solve(double* x) {
    constexpr double kAccuracy = 1e-13, kAngle = 1e-7, kRounding = 3e-16, kLargestRho = 1e13;
    std::copy_n(targets_, unknowns_, x);
    for (Term& term : terms())
      for (int i = 0; i < rank_; ++i) term.gap[i] = gap_in(x, term, i);
    double accuracy = 1e-2;
    for (int round = 0; round < 60; ++round) {
      const bool settled = descend(x, accuracy) <= kAccuracy;
      // The terms' subgradients are exact for gaps that differ from the current ones by `change`.
      double change = 0, wanted = kAccuracy;
      for (Term& term : terms()) {
        // A short gap needs more accuracy: its error rotates the subgradient, and the square of
        // that angle is an error in x.
        if (term.kept < 1)
          wanted = std::min(wanted, kAngle * std::sqrt(inner(term.gap, term.gap, rank_)));
        for (int i = 0; i < rank_; ++i) {
          change = std::max(change, std::abs(term.subgradient[i] - term.multiplier[i]) / rho_);
          term.multiplier[i] = term.subgradient[i];
        }
      }
      if (settled && change <= std::max(wanted, kRounding)) return;
      rho_ = std::min(50 * rho_, kLargestRho);
      accuracy = std::clamp(change / 10, kAccuracy, accuracy);
    }
  }

 private:
  static constexpr int kGround = -1;
  struct Term {
    int first, second;  // first > second
    double weight;
    // The gap is updated with x. If it were recomputed from x, ρ would magnify its rounding error.
    double gap[kMostGroups], multiplier[kMostGroups], subgradient[kMostGroups];
    double kept;  // the factor by which the projection shortened the subgradient
  };

  std::span<Term> terms() { return {terms_, terms_ + term_count_}; }

  double gap_in(const double* x, const Term& term, int i) const {
    return x[term.first * rank_ + i] - (term.second == kGround ? 0 : x[term.second * rank_ + i]);
  }

  // Minimises the smoothed objective. Returns the gradient's norm, which bounds the distance from
  // the minimum, and leaves the terms' subgradients as they are at x.
  double descend(double* x, double accuracy) {
    double gradient[kMostUnknowns], step[kMostUnknowns];
    std::fill_n(step, unknowns_, 0);
    gradient_at(x, step, 0, gradient);
    for (int iteration = 0;; ++iteration) {
      const double error = std::sqrt(inner(gradient, gradient, unknowns_));
      if (!(error > accuracy) || iteration == 100) return error;
      fill_hessian();
      std::copy_n(gradient, unknowns_, step);
      solve_in_place(hessian_.data(), step, unknowns_);
      // The line search bisects on the slope, as differences of values would be lost in rounding.
      const double first_slope = inner(gradient, step, unknowns_);
      double low = 0, high = 1, share = 1;
      for (;; share = (low + high) / 2) {
        gradient_at(x, step, share, gradient);
        const double slope = inner(gradient, step, unknowns_);
        (slope > 0 ? low : high) = share;
        if (std::abs(slope) <= first_slope / 4 || high - low < 1e-15) break;
      }
      for (int i = 0; i < unknowns_; ++i) x[i] -= share * step[i];
      for (Term& term : terms())
        for (int i = 0; i < rank_; ++i) term.gap[i] -= share * gap_in(step, term, i);
    }
  }

  // At x − share · step.
  void gradient_at(const double* x, const double* step, double share, double* gradient) {
    for (int p = 0, at = 0; p < problem_.parts; ++p)
      for (int i = 0; i < rank_; ++i, ++at)
        gradient[at] = problem_.weights[p] * (x[at] - share * step[at] - targets_[at]);
    for (Term& term : terms()) {
      for (int i = 0; i < rank_; ++i)
        term.subgradient[i] =
            term.multiplier[i] + rho_ * (term.gap[i] - share * gap_in(step, term, i));
      const double square = inner(term.subgradient, term.subgradient, rank_);
      term.kept = square > term.weight * term.weight ? term.weight / std::sqrt(square) : 1;
      for (int i = 0; i < rank_; ++i) {
        gradient[term.first * rank_ + i] += term.subgradient[i] *= term.kept;
        if (term.second != kGround) gradient[term.second * rank_ + i] -= term.subgradient[i];
      }
    }
  }

  // At the point of the last gradient.
  void fill_hessian() {
    const auto entry = [&](int i, int j) -> double& { return hessian_[i * unknowns_ + j]; };
    std::fill(hessian_.begin(), hessian_.end(), 0);
    for (int i = 0; i < unknowns_; ++i) entry(i, i) = problem_.weights[i / rank_];
    for (const Term& term : terms()) {
      const int first = term.first * rank_, second = term.second * rank_;
      const double across = rho_ * term.kept;
      const double along = term.kept < 1 ? across / (term.weight * term.weight) : 0;
      for (int i = 0; i < rank_; ++i)
        for (int j = 0; j < rank_; ++j) {
          const double value =
              (i == j ? across : 0) - along * term.subgradient[i] * term.subgradient[j];
          entry(first + i, first + j) += value;
          if (second < 0) continue;
          entry(second + i, second + j) += value;
          entry(first + i, second + j) -= value;
        }
    }
  }

  const Contracted& problem_;
  const double* targets_;
  int rank_, unknowns_, term_count_ = 0;
  double rho_ = 50;
  Term terms_[kMostTerms];
  std::vector<double> hessian_;
};

// With two parts, often one is zero and the other is only soft-thresholded. If that satisfies the
// optimality conditions, writes it and returns true.
bool keeps_only(const Contracted& problem, int kept, double* blocks, int size) {
  double *own = blocks + kept * size, *other = blocks + (1 - kept) * size;
  const double link = problem.links[0][1], norm = std::sqrt(inner(own, own, size));
  const double factor = shrinkage(norm, problem.lambda + link / problem.weights[kept]);
  if (factor == 0) return false;
  const double pull = link / (problem.weights[1 - kept] * norm);
  double square = 0;
  for (int i = 0; i < size; ++i) square += (other[i] + pull * own[i]) * (other[i] + pull * own[i]);
  if (square > problem.lambda * problem.lambda) return false;
  for (int i = 0; i < size; ++i) own[i] *= factor, other[i] = 0;
  return true;
}

}  // namespace

// The answer lies in the span of the blocks, so the iteration runs on coordinates in that span.
void Contracted::solve(double* blocks, int size) const {
  if (parts == 2 && (keeps_only(*this, 0, blocks, size) || keeps_only(*this, 1, blocks, size)))
    return;
  std::vector<double> basis;
  basis.reserve(parts * size);
  double scale = 0, targets[kMostUnknowns], x[kMostUnknowns];
  for (const double* block = blocks; block < blocks + parts * size; block += size) {
    scale = std::max(scale, std::sqrt(inner(block, block, size)));
    if (std::ssize(basis) < std::ptrdiff_t{size} * size) extend_basis(basis, block, size);
  }
  const int rank = basis.size() / size;
  if (rank == 0) return;
  for (int p = 0; p < parts; ++p)
    for (int k = 0; k < rank; ++k)
      targets[p * rank + k] = inner(blocks + p * size, &basis[k * size], size) / scale;
  AugmentedLagrangian(*this, targets, rank, scale).solve(x);
  std::fill_n(blocks, parts * size, 0);
  for (int p = 0; p < parts; ++p)
    for (int k = 0; k < rank; ++k)
      for (int i = 0; i < size; ++i)
        blocks[p * size + i] += scale * x[p * rank + k] * basis[k * size + i];
}

}  // namespace fmgm
