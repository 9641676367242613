// Each candidate pair's approximate likelihood in each group, from refitted conditionals.
#pragma once

#include <vector>

#include "model/regression.hpp"
#include "model/working_set.hpp"
#include "penalty/pair_state.hpp"
#include "refit/elimination.hpp"

namespace fmgm {

// Around its estimate, the log likelihood ratio of a block W against zero is taken to be
// offset + scoreᵀW − ½ Wᵀ information W. Without the offset it would be Wald's statistic, which
// understates the evidence for an edge.
struct BlockLikelihood {
  Matrix information;
  Vector score;
  double offset = 0;

  BlockLikelihood operator+(const BlockLikelihood& other) const {
    return {information + other.information, score + other.score, offset + other.offset};
  }
  void add(double weight, const BlockLikelihood& other) {
    information += weight * other.information;
    score += weight * other.score;
    offset += weight * other.offset;
  }
  // The posterior mean and covariance under a normal prior of this precision.
  Vector estimate(double prior_precision) const;
  Matrix covariance(double prior_precision) const;
  // Against a block of zero, one for each mean square of the entries under the moment prior
  // (Johnson and Rossell, 2010). That prior vanishes at zero, so a tiny effect cannot stand in for
  // none.
  Eigen::ArrayXd log_bayes_factors(const Eigen::ArrayXd& mean_squares) const;
};

struct PairEvidence {
  std::vector<BlockLikelihood> groups;
  double variance;  // of a product of the two variables' features: it sets the blocks' scale
  bool is_correlation = false;  // the block is a partial correlation

  double ridge() const;
  // Twice the log likelihood ratio of one block for the first two groups against none.
  double shared_deviance() const;
  // Wald's statistic for the difference between the first two groups. Partial correlations are
  // compared by Fisher's z, or a strong one that vanishes would count for too little.
  double wald() const;
};

struct Evidence {
  std::vector<Pair> pairs;
  std::vector<PairEvidence> of_pairs;
  int groups;
  bool converged = true;
};

// Of one regression, whose Newton steps are cubic in them.
inline constexpr Index kMostWeights = 1000;

// Refits every variable on its neighbours among the pairs. Each pair's two ends give a log
// likelihood each, from the same rows, so they are averaged and not added. Where a group has too
// few rows for all of a variable's neighbours, each weaker one is refitted beside the strongest.
Evidence gather_evidence(const EncodedData& data, const RankedPairs& ranked,
                         const RefitOptions& options, const Context& context, Deviances deviances);

// The refitted blocks, with each pair held in the given state.
Estimate refitted(const EncodedData& data, const Evidence& evidence,
                  const std::vector<PairState>& states);

}  // namespace fmgm
