// Finds the absent pairs that ought to enter, and proves that the others may stay out.
//
// A scan leaves a watch list of high scores, and a cutoff that no other pair exceeds. From then on
// a score can rise only as far as the two variables' residuals drift. Watched pairs are rechecked
// in double precision once their bound reaches the penalty; a variable is scanned again once its
// drift has used up half the room between the cutoff and the penalty.
#pragma once

#include <vector>

#include "model/loss.hpp"
#include "screening/scan.hpp"

namespace fmgm {

struct Candidate {
  Pair pair;
  double score;
  double violation;  // on the scale of the optimality residual; zero if it may stay absent
};

class Screen {
 public:
  Screen(const EncodedData& data, const PairPenalties& penalties, const Context& context);

  // Call after the penalties' λ and λ′ have changed, with the most that any score has grown by.
  void rescale(double growth);
  // Takes note of the residuals at x.
  void observe(Loss& loss, const Vector& x);
  // Scans what is needed for the watch list to hold every pair that could enter at this
  // multiplier. Returns false if that was nothing.
  bool refresh(double multiplier, Index edges);
  // Whether the last refresh sufficed. If not, the list was full.
  bool covers(double multiplier) const { return cutoff_ <= multiplier; }
  void lengthen_list() { capacity_ *= 2; }

  // The watched pairs that score above `least` and are not among the sorted `edges`.
  std::vector<Candidate> candidates(const std::vector<Pair>& edges, double multiplier, double least,
                                    const Loss& loss);
  // The smallest multiplier at which no penalised pair would enter an empty network. A pair with a
  // factor below 1 counts without it, or that one pair would lift the whole grid of penalties.
  double emptying_multiplier();

 private:
  void measure_sensitivity();
  void gradient(Pair pair, std::vector<double>& blocks) const;

  const EncodedData& data_;
  const PairPenalties& penalties_;
  const Context& context_;
  Fusion fusion_;
  std::vector<Matrix> residuals_;  // by group
  std::vector<Scored> watched_;    // sorted by pair; each score is an upper bound
  double cutoff_;
  Index capacity_;
  Vector sensitivity_;  // the most that a unit change in a variable's residual adds to any score
  Vector drift_;        // the most that a variable has added to any score since it was scanned
};

}  // namespace fmgm
