#include "path.hpp"

#include <limits>

namespace fmgm {
namespace {

// Pairs this close to entering join the working set, which saves a round when they do.
constexpr double kNearShare = 0.98;
// While pairs still enter, a round only has to beat their violation by this factor.
constexpr double kRoundGain = 0.1;

double worst_violation(const std::vector<Candidate>& candidates) {
  double worst = 0;
  for (const Candidate& candidate : candidates) worst = std::max(worst, candidate.violation);
  return worst;
}

Index count_violators(const std::vector<Candidate>& candidates, double tolerance) {
  return std::ranges::count_if(candidates, [&](auto& each) { return each.violation > tolerance; });
}

// The edges, and the `most` candidates that press hardest.
std::vector<Pair> with_strongest(std::vector<Pair> edges, std::vector<Candidate> candidates,
                                 Index most) {
  if (std::ssize(candidates) > most) {
    const auto pressure = [](const Candidate& each) {
      return std::tuple(each.violation, each.score, each.pair);
    };
    std::ranges::nth_element(candidates, candidates.begin() + most, std::greater(), pressure);
    candidates.resize(most);
    std::ranges::sort(candidates, {}, &Candidate::pair);
  }
  const Index edge_count = edges.size();
  for (const Candidate& candidate : candidates) edges.push_back(candidate.pair);
  std::ranges::inplace_merge(edges, edges.begin() + edge_count);
  return edges;
}

}  // namespace

Path::Path(const Dataset& data, Tariff tariff, Context context)
    : data_(data),
      tariff_(std::move(tariff)),
      context_(std::move(context)),
      estimate_{Layout(data, {}), {}},
      loss_(std::make_unique<Loss>(data_, estimate_.layout, context_)),
      screen_(data_, tariff_, context_) {
  estimate_.x = estimate_.layout.independence(data);
  screen_.observe(*loss_, estimate_.x);
}

std::vector<Pair> Path::edges() const {
  const auto& [layout, x] = estimate_;
  std::vector<Pair> found;
  for (int pair = 0; pair < layout.pair_count(); ++pair)
    if (!layout.blocks(x, pair).isZero(0)) found.push_back(layout.pairs()[pair]);
  return found;
}

void Path::work_on(std::vector<Pair> pairs) {
  Layout layout(data_, std::move(pairs));
  estimate_.x = layout.carry_over(estimate_.layout, estimate_.x, data_);
  estimate_.layout = std::move(layout);
  loss_ = std::make_unique<Loss>(data_, estimate_.layout, context_);
}

Outcome Path::solve(double multiplier, Stopping stopping) {
  Outcome outcome{.optimality = std::numeric_limits<double>::infinity()};
  for (;;) {
    std::vector<Pair> present = edges();
    const Index edge_count = present.size();
    const auto look = [&] {
      return screen_.candidates(present, multiplier, kNearShare * multiplier, *loss_);
    };
    const bool exhausted = outcome.iterations >= stopping.most_iterations;
    std::vector<Candidate> candidates = look();
    // A scan can wait while the watch list still has plenty to offer.
    const bool plenty = 10 * count_violators(candidates, stopping.tolerance) > edge_count;
    if ((!plenty || exhausted) && screen_.refresh(multiplier, edge_count)) candidates = look();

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
    const Index most_new = std::max<Index>({edge_count, 2 * data_.size(), 200});
    work_on(with_strongest(std::move(present), std::move(candidates), most_new));
    const FusedPenalty penalty(estimate_.layout, tariff_, multiplier, context_);
    const int done = outcome.iterations;
    outcome = minimise(*loss_, penalty, estimate_.x, lipschitz_,
                       {tolerance, stopping.most_iterations - done});
    outcome.iterations += done;
    screen_.observe(*loss_, estimate_.x);
  }
}

std::vector<Pair> allowed_pairs(const Dataset& data, const Tariff& tariff) {
  std::vector<Pair> pairs;
  for (int u = 0; u < data.size(); ++u)
    for (int v = u + 1; v < data.size(); ++v)
      if (!tariff.forbids({u, v})) pairs.push_back({u, v});
  return pairs;
}

Outcome solve_unscreened(const Dataset& data, const Tariff& tariff, Stopping stopping,
                         const Context& context, Estimate& estimate) {
  estimate.layout = Layout(data, allowed_pairs(data, tariff));
  estimate.x = estimate.layout.independence(data);
  Loss loss(data, estimate.layout, context);
  const FusedPenalty penalty(estimate.layout, tariff, 1, context);
  double lipschitz = 1;
  return minimise(loss, penalty, estimate.x, lipschitz, stopping);
}

}  // namespace fmgm
