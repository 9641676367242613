// Fits at one multiple of the penalties after another, each starting from the last.
#pragma once

#include <memory>

#include "penalty/fused.hpp"
#include "screening/screen.hpp"
#include "solver/descent.hpp"

namespace fmgm {

class Path {
 public:
  // The data must outlive the path.
  Path(const EncodedData& data, PairPenalties penalties, Context context);
  Path(const Path&) = delete;

  // Iterates on a working set of pairs, and stops once every pair is optimal.
  Outcome solve(double multiplier, Stopping stopping);
  // The minimum with all other pairs forbidden.
  Outcome solve_on(std::vector<Pair> sorted_pairs, Stopping stopping);
  // Gives every group these blocks, one a pair, for the next fit to start from.
  void start_from(const std::vector<Pair>& sorted_pairs, const Vector& blocks);
  // Replaces λ and λ′ (kinds × kinds). The next fit starts from the last, and from what its scans
  // found.
  void change_penalties(Matrix network, Matrix difference);
  // Call before any fit.
  double emptying_multiplier() { return screen_.emptying_multiplier(); }

  const Estimate& estimate() const { return estimate_; }
  const EncodedData& data() const { return data_; }

 private:
  std::vector<Pair> edges() const;
  void work_on(std::vector<Pair> pairs);

  const EncodedData& data_;
  PairPenalties penalties_;
  Context context_;
  Estimate estimate_;
  std::unique_ptr<Loss> loss_;
  Screen screen_;
  double lipschitz_ = 2;
};

// The same minimum, by iterating on all pairs at once.
Outcome solve_unscreened(const EncodedData& data, const PairPenalties& penalties, Stopping stopping,
                         const Context& context, Estimate& estimate);

std::vector<Pair> allowed_pairs(const EncodedData& data, const PairPenalties& penalties);

}  // namespace fmgm
