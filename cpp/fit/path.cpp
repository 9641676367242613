#include "fit/path.hpp"

#include <limits>
#include <stdexcept>
#include <utility>

#include "screening/score.hpp"

namespace fmgm {
namespace {

// Pairs this close to entering join the working set, which saves a round when they do.
constexpr double kNearShare = 0.997;
// While pairs still enter, a round is solved only to this fraction of their worst KKT violation.
constexpr double kRoundGain = 0.1;
constexpr double kGrowthByViolation = 8;

double worst_violation(const std::vector<Candidate>& candidates) {
  double worst = 0;
  for (const Candidate& candidate : candidates) worst = std::max(worst, candidate.violation);
  return worst;
}

Index count_violators(const std::vector<Candidate>& candidates, double tolerance) {
  return std::ranges::count_if(candidates, [&](auto& each) { return each.violation > tolerance; });
}

// The edges, and the `most` candidates that violate optimality most.
std::vector<Pair> with_strongest(std::vector<Pair> edges, std::vector<Candidate> candidates,
                                 Index most) {
  if (std::ssize(candidates) > most) {
    const auto priority = [](const Candidate& each) {
      return each.violation > 0 ? each.violation : -1 / each.score;
    };
    std::vector<double> priorities;
    for (const Candidate& each : candidates) priorities.push_back(priority(each));
    std::ranges::nth_element(priorities, priorities.begin() + most - 1, std::greater());
    const double least = priorities[most - 1];
    std::erase_if(candidates, [&](const Candidate& each) { return priority(each) < least; });
  }
  const Index edge_count = edges.size();
  for (const Candidate& candidate : candidates) edges.push_back(candidate.pair);
  std::ranges::inplace_merge(edges, edges.begin() + edge_count);
  return edges;
}

}  // namespace

Path::Path(const EncodedData& data, PairPenalties penalties, Context context)
    : data_(data),
      penalties_(std::move(penalties)),
      context_(std::move(context)),
      estimate_{WorkingSet(data, {}), {}},
      loss_(std::make_unique<Loss>(data_, estimate_.working_set, context_)),
      screen_(data_, penalties_, context_) {
  estimate_.x = estimate_.working_set.independence(data);
  screen_.observe(*loss_, estimate_.x);
}

void Path::change_penalties(Matrix network, Matrix difference) {
  const Matrix last_network = std::exchange(penalties_.network, std::move(network));
  const Matrix last_difference = std::exchange(penalties_.difference, std::move(difference));
  double growth = 0;
  for (Index i = 0; i < last_network.size(); ++i)
    growth = std::max(growth, score_growth({last_network(i), last_difference(i)},
                                           {penalties_.network(i), penalties_.difference(i)},
                                           {data_.group_count(), penalties_.fuse}));
  screen_.rescale(growth);
}

void Path::start_from(const std::vector<Pair>& sorted_pairs, const Vector& blocks) {
  work_on(sorted_pairs);
  const WorkingSet& working_set = estimate_.working_set;
  if (blocks.size() * data_.group_count() != working_set.size() - working_set.own_parameters())
    throw std::invalid_argument("the blocks do not match the pairs");
  const double* block = blocks.data();
  for (int pair = 0; pair < working_set.pair_count(); block += working_set.block_size(pair++))
    for (int g = 0; g < data_.group_count(); ++g)
      std::copy_n(block, working_set.block_size(pair), &estimate_.x[working_set.block(pair, g)]);
  screen_.observe(*loss_, estimate_.x);
}

std::vector<Pair> Path::edges() const {
  const WorkingSet& working_set = estimate_.working_set;
  std::vector<Pair> found;
  for (int pair = 0; pair < working_set.pair_count(); ++pair)
    if (estimate_.is_edge(pair)) found.push_back(working_set.pairs()[pair]);
  return found;
}

void Path::work_on(std::vector<Pair> pairs) {
  loss_.reset();  // its memory serves the next
  WorkingSet working_set(data_, std::move(pairs));
  estimate_.x = working_set.carry_over(estimate_.working_set, estimate_.x, data_);
  estimate_.working_set = std::move(working_set);
  loss_ = std::make_unique<Loss>(data_, estimate_.working_set, context_);
}

Outcome Path::solve(double multiplier, Stopping stopping) {
  Outcome outcome{.optimality = std::numeric_limits<double>::infinity()};
  for (;;) {
    std::vector<Pair> present = edges();
    const Index edge_count = present.size();
    const auto find_candidates = [&] {
      return screen_.candidates(present, multiplier, kNearShare * multiplier, *loss_);
    };
    const bool exhausted = outcome.iterations >= stopping.most_iterations;
    std::vector<Candidate> candidates = find_candidates();
    // A new scan is put off while many watched pairs still violate the KKT conditions.
    const bool plenty = 10 * count_violators(candidates, stopping.tolerance) > edge_count;
    if ((!plenty || exhausted) && screen_.refresh(multiplier, edge_count))
      candidates = find_candidates();

    const double violation = worst_violation(candidates);
    const bool none_enter = violation <= stopping.tolerance;
    if (none_enter && !screen_.covers(multiplier)) {
      screen_.lengthen_list();
      continue;
    }
    outcome.converged = none_enter && outcome.optimality <= stopping.tolerance;
    if (outcome.converged || exhausted) {
      outcome.optimality = std::max(outcome.optimality, violation);
      return outcome;
    }

    // Once few pairs enter they hardly move the others, and the next round may well be the last.
    const bool few = 50 * count_violators(candidates, stopping.tolerance) <= edge_count;
    const double tolerance = std::max(stopping.tolerance, few ? 0 : kRoundGain * violation);
    // Where many pairs only just violate the conditions, most will not enter once a few have.
    const Index growth = edge_count * std::min(kGrowthByViolation * violation, 1.0);
    const Index most_new = std::max<Index>({growth, 2 * data_.size(), 200});
    work_on(with_strongest(std::move(present), std::move(candidates), most_new));
    const FusedPenalty penalty(estimate_.working_set, penalties_, multiplier, context_);
    const int done = outcome.iterations;
    outcome = minimise(*loss_, penalty, estimate_.x, lipschitz_,
                       {tolerance, stopping.most_iterations - done});
    outcome.iterations += done;
    screen_.observe(*loss_, estimate_.x);
  }
}

Outcome Path::solve_on(std::vector<Pair> sorted_pairs, Stopping stopping) {
  work_on(std::move(sorted_pairs));
  const FusedPenalty penalty(estimate_.working_set, penalties_, 1, context_);
  const Outcome outcome = minimise(*loss_, penalty, estimate_.x, lipschitz_, stopping);
  screen_.observe(*loss_, estimate_.x);
  return outcome;
}

std::vector<Pair> allowed_pairs(const EncodedData& data, const PairPenalties& penalties) {
  std::vector<Pair> pairs;
  for (int u = 0; u < data.size(); ++u)
    for (int v = u + 1; v < data.size(); ++v)
      if (!penalties.forbids({u, v})) pairs.push_back({u, v});
  return pairs;
}

Outcome solve_unscreened(const EncodedData& data, const PairPenalties& penalties, Stopping stopping,
                         const Context& context, Estimate& estimate) {
  estimate.working_set = WorkingSet(data, allowed_pairs(data, penalties));
  estimate.x = estimate.working_set.independence(data);
  Loss loss(data, estimate.working_set, context);
  const FusedPenalty penalty(estimate.working_set, penalties, 1, context);
  double lipschitz = 1;
  return minimise(loss, penalty, estimate.x, lipschitz, stopping);
}

}  // namespace fmgm
