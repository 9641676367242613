#include "compare/posterior.hpp"

#include <array>
#include <cmath>

#include "compare/per_state.hpp"

namespace fmgm {
namespace {

using ByPair = std::vector<PerState>;

// The number of EM rounds is fixed, so that no stopping rule affects the statistic. The first few
// estimate only the network-wide proportions.
constexpr int kRounds = 30, kRoundsWithoutAdjacent = 4;
// The grid for the prior's two weights. A weight is a pseudo-count: how many edges the network-wide
// proportions count for, beside the edges adjacent to a pair. The last value ignores adjacent
// edges.
constexpr std::array kPriorWeights = {0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0, 1e6};

// Each pair's Bayes factors against absence, at each scale of effects, for three kinds of block:
// one shared by the groups, the first group's and the second's.
class BayesFactors {
 public:
  BayesFactors(const Evidence& evidence, Index rows, const Context& context) {
    // From two standard errors, doubling up to 16 on the standardised scale.
    const int scales = std::ceil(std::log2(16 * std::sqrt(rows)));
    const Index pairs = evidence.pairs.size();
    Eigen::ArrayXd mean_squares(scales);
    for (int s = 0; s < scales; ++s) mean_squares[s] = std::ldexp(1.0 / rows, 2 * s + 2);
    relative_.resize(scales, 3 * pairs);
    log_largest_.resize(3, pairs);
    parallel_for(context, pairs, 5000.0 * scales * pairs, [&](Index pair, int) {
      const auto& groups = evidence.of_pairs[pair].groups;
      const double variance = evidence.of_pairs[pair].variance;
      const BlockLikelihood kinds[] = {groups[0] + groups[1], groups[0], groups[1]};
      for (int kind = 0; kind < 3; ++kind) {
        auto logs = relative_.col(3 * pair + kind);
        logs = kinds[kind].log_bayes_factors(mean_squares / variance);
        log_largest_(kind, pair) = logs.maxCoeff();
        logs = (logs - log_largest_(kind, pair)).max(-300.0).exp();
      }
    });
    mixture_weights_ = Eigen::ArrayXd::Constant(scales, 1.0 / scales);
  }

  // The likelihoods of absence and of the four other states, up to a factor for each pair. A
  // changed pair has two independent blocks.
  void likelihoods(Eigen::ArrayXd& absent, ByPair& present) const {
    for (Index pair = 0; pair < absent.size(); ++pair) {
      Eigen::Array4d logs;
      for (int kind = 0; kind < 3; ++kind)
        logs[kind] = log_largest_(kind, pair) +
                     std::log((mixture_weights_ * relative_.col(3 * pair + kind)).sum());
      logs[3] = logs[1] + logs[2];
      const double top = std::max(logs.maxCoeff(), 0.0);
      absent[pair] = std::exp(-top);
      logs = (logs - top).max(-300.0).exp();
      present[pair] = {logs[0], logs[1], logs[2], logs[3]};
    }
  }

  // One EM step for the mixture weights of the scales.
  void update(const ByPair& posterior) {
    Eigen::ArrayXd counts = Eigen::ArrayXd::Constant(mixture_weights_.size(), 0.1);
    for (Index pair = 0; pair < std::ssize(posterior); ++pair)
      for (int kind = 0; kind < 3; ++kind) {
        const auto joint = mixture_weights_ * relative_.col(3 * pair + kind);
        counts +=
            joint * ((posterior[pair].at[kind] + (kind ? posterior[pair].at[3] : 0)) / joint.sum());
      }
    mixture_weights_ = counts / counts.sum();
  }

 private:
  Eigen::ArrayXXd relative_;     // scales × (3 · pairs): each factor over the largest of its column
  Eigen::ArrayXXd log_largest_;  // 3 × pairs
  Eigen::ArrayXd mixture_weights_;  // the prior probability of each scale
};

// The prior odds of a pair's states against absence, given the expected numbers of other edges in
// each state at its two variables.
struct Prior {
  PerState proportions{0.7, 0.1, 0.1, 0.1};
  double edge_odds = 0, mean_degree = 0;
  double state_weight = kPriorWeights.back();   // smaller where adjacent edges share a state
  double degree_weight = kPriorWeights.back();  // smaller where edges gather at hubs

  PerState odds(const PerState& at_u, const PerState& at_v, const PerState& adjacent) const {
    const double hub_factor = (degree_weight + at_u.sum()) * (degree_weight + at_v.sum()) /
                              ((degree_weight + mean_degree) * (degree_weight + mean_degree));
    return (proportions * state_weight + adjacent) *
           (edge_odds * hub_factor / (state_weight + adjacent.sum()));
  }

  void update(const ByPair& posterior, int variables) {
    PerState total;
    for (const PerState& of_pair : posterior) total += of_pair;
    const PerState counts = total + PerState{1, 0.5, 0.5, 0.5};
    const double edges = total.sum(), pairs = 0.5 * variables * (variables - 1.0);
    proportions = counts / counts.sum();
    edge_odds = (edges + 1) / (pairs - edges + 1);
    mean_degree = 2 * edges / variables;
  }
};

class Beliefs {
 public:
  Beliefs(const std::vector<Pair>& pairs, int variables)
      : absent(pairs.size()),
        present(pairs.size()),
        pairs_(pairs),
        variables_(variables),
        message_to_u_(pairs.size()),
        message_to_v_(message_to_u_),
        others_at_u_(message_to_u_),
        others_at_v_(message_to_u_) {}

  ByPair posterior(const Prior& prior) const {
    ByPair found(pairs_.size());
    for (Index pair = 0; pair < std::ssize(found); ++pair)
      found[pair] = belief(prior, pair, others_at_u_[pair] + others_at_v_[pair]);
    return found;
  }

  // One damped round of belief propagation. A pair's message to one of its variables takes the
  // states of adjacent edges only from the other variable, so that no edge supports itself.
  void pass_messages(const Prior& prior, double step) {
    std::vector<PerState> at(variables_);
    for (Index pair = 0; pair < std::ssize(message_to_u_); ++pair) {
      message_to_u_[pair] += (belief(prior, pair, others_at_v_[pair]) - message_to_u_[pair]) * step;
      message_to_v_[pair] += (belief(prior, pair, others_at_u_[pair]) - message_to_v_[pair]) * step;
      at[pairs_[pair].u] += message_to_u_[pair];
      at[pairs_[pair].v] += message_to_v_[pair];
    }
    for (Index pair = 0; pair < std::ssize(message_to_u_); ++pair) {
      others_at_u_[pair] = (at[pairs_[pair].u] - message_to_u_[pair]).positive_part();
      others_at_v_[pair] = (at[pairs_[pair].v] - message_to_v_[pair]).positive_part();
    }
  }

  // Sets one of the prior's weights to the value under which the candidates are likeliest.
  void maximise_weight(Prior& prior, double Prior::* weight) const {
    std::array<double, kPriorWeights.size()> fits;
    for (std::size_t i = 0; i < fits.size(); ++i) {
      prior.*weight = kPriorWeights[i];
      fits[i] = log_likelihood(prior);
    }
    prior.*weight = kPriorWeights[std::ranges::max_element(fits) - fits.begin()];
  }

  Eigen::ArrayXd absent;
  ByPair present;

 private:
  PerState belief(const Prior& prior, Index pair, const PerState& adjacent) const {
    const PerState joint =
        prior.odds(others_at_u_[pair], others_at_v_[pair], adjacent) * present[pair];
    return joint / (absent[pair] + joint.sum());
  }

  double log_likelihood(const Prior& prior) const {
    Eigen::ArrayXd totals = absent;
    for (Index pair = 0; pair < totals.size(); ++pair) {
      const PerState at_u = others_at_u_[pair], at_v = others_at_v_[pair];
      totals[pair] += (prior.odds(at_u, at_v, at_u + at_v) * present[pair]).sum();
    }
    return totals.log().sum();
  }

  const std::vector<Pair>& pairs_;
  int variables_;
  ByPair message_to_u_, message_to_v_;  // each pair's message to its variables
  ByPair others_at_u_, others_at_v_;    // the sum of the other pairs' messages there
};

}  // namespace

Matrix posterior_states(const Evidence& evidence, int variables, Index rows,
                        const Context& context) {
  const Index pairs = evidence.pairs.size();
  Matrix states(pairs, kPairStates);
  if (pairs == 0) return states;
  BayesFactors factors(evidence, rows, context);
  Beliefs beliefs(evidence.pairs, variables);
  Prior prior;
  prior.update(ByPair(pairs, prior.proportions / 2), variables);
  ByPair posterior;
  for (int round = 0; round < kRounds; ++round) {
    context.poll();
    factors.likelihoods(beliefs.absent, beliefs.present);
    const bool use_adjacent = round >= kRoundsWithoutAdjacent;
    if (use_adjacent && round % 3 == 1) {
      beliefs.maximise_weight(prior, &Prior::state_weight);
      beliefs.maximise_weight(prior, &Prior::degree_weight);
    }
    posterior = beliefs.posterior(prior);
    beliefs.pass_messages(prior, use_adjacent ? 0.5 : 1);
    factors.update(posterior);
    prior.update(posterior, variables);
  }
  for (Index pair = 0; pair < pairs; ++pair) {
    states(pair, 0) = std::max(1 - posterior[pair].sum(), 0.0);
    for (int state = 1; state < kPairStates; ++state)
      states(pair, state) = posterior[pair].at[state - 1];
  }
  return states;
}

}  // namespace fmgm
