#include "penalty/tied_groups.hpp"

#include <cmath>

#include "penalty/routing.hpp"

namespace fmgm {
namespace {

// A set of groups and its load: the norm of its summed surplus, over the most that the penalty can
// balance. A load above 1 violates the optimality conditions.
struct Cut {
  GroupSet groups;
  double load = -1;

  void consider(GroupSet set, double surplus, double capacity) {
    if (surplus / capacity > load) groups = set, load = surplus / capacity;
  }
};

GroupSet run_of(int first, int end) { return (1u << end) - (1u << first); }

// With adjacent fusion: the run of consecutive groups with the highest load. Unless the blocks are
// zero (`grounded`), only runs from the first group need checking.
Cut worst_run(const double* surplus, int size, int count, double lambda, double mu, bool grounded) {
  Cut worst{run_of(0, 1)};
  for (int first = 0; first < (grounded ? count : 1); ++first) {
    double squares[kMostGroups] = {};
    for (const double* row = surplus; row < surplus + size * count; row += count) {
      double sum = 0;
      for (int g = first; g < count; ++g) sum += row[g], squares[g] += sum * sum;
    }
    for (int end = first + 1; end <= count; ++end) {
      const int links = (first > 0) + (end < count);
      if (links > 0)
        worst.consider(run_of(first, end), std::sqrt(squares[end - 1]),
                       links * mu + (grounded ? (end - first) * lambda : 0));
    }
  }
  return worst;
}

// With all groups fused: orders the groups by their surplus's projection on the largest surplus,
// and returns the leading set with the highest load.
Cut worst_end(const double* surplus, int size, int count, double lambda, double mu) {
  const double* end = surplus + size * count;
  double squares[kMostGroups] = {}, along[kMostGroups] = {};
  for (const double* row = surplus; row < end; row += count)
    for (int g = 0; g < count; ++g) squares[g] += row[g] * row[g];
  const int largest = std::max_element(squares, squares + count) - squares;
  for (const double* row = surplus; row < end; row += count)
    for (int g = 0; g < count; ++g) along[g] -= row[g] * row[largest];
  int order[kMostGroups];
  sort_groups(along, count, order);
  std::fill_n(squares, count, 0);
  for (const double* row = surplus; row < end; row += count) {
    double sum = 0;
    for (int rank = 0; rank < count; ++rank) sum += row[order[rank]], squares[rank] += sum * sum;
  }
  Cut worst{run_of(0, 1)};
  GroupSet set;
  for (int taken = 1; taken < count; ++taken)
    worst.consider(set.set(order[taken - 1]), std::sqrt(squares[taken - 1]),
                   taken * (lambda + (count - taken) * mu));
  return worst;
}

double widest_gap(const double* surplus, int size, int count) {
  double widest = 0;
  for (int g = 1; g < count; ++g) {
    double gaps[kMostGroups] = {};
    for (const double* row = surplus; row < surplus + size * count; row += count)
      for (int h = 0; h < g; ++h) gaps[h] += (row[g] - row[h]) * (row[g] - row[h]);
    for (int h = 0; h < g; ++h) widest = std::max(widest, gaps[h]);
  }
  return std::sqrt(widest);
}

bool can_route(const double* surplus, int size, Fusion fusion, double to_ground, double mu) {
  constexpr int kMostFlows = 30;
  Routing<double> routing(surplus, size, fusion, mu / to_ground);
  for (int flow = 0; flow < kMostFlows; ++flow) {
    routing.improve();
    if (routing.squared_bound() <= to_ground * to_ground) return true;
    if (routing.lower_bound() > to_ground) break;
  }
  return false;
}

}  // namespace

// The step that tied the groups has balanced their mean surplus. So the first check is whether the
// fusion terms alone can balance the deviations from that mean.
GroupSet TiedGroups::overloaded() const {
  const int count = fusion.groups;
  double* centred = scratch;
  for (int at = 0; at < size * count; at += count) {
    double sum = 0;
    for (int g = 0; g < count; ++g) sum += surplus[at + g];
    for (int g = 0; g < count; ++g) centred[at + g] = surplus[at + g] - sum / count;
  }
  const bool chain = fusion.fuse == Fuse::kAdjacent;
  if (chain) {
    const Cut worst = worst_run(centred, size, count, lambda, mu, /*grounded=*/false);
    if (worst.load <= 1) return {};
    if (!zero) return worst.groups;
  } else if (widest_gap(centred, size, count) <= count * mu) {
    return {};  // each link carries its ends' difference, divided by the number of groups
  }
  if (zero) {
    const Cut worst = chain ? worst_run(surplus, size, count, lambda, mu, /*grounded=*/true)
                            : worst_end(surplus, size, count, lambda, mu);
    return worst.load <= 1 && can_route(surplus, size, fusion, lambda, mu) ? 0 : worst.groups;
  }
  const Cut worst = worst_end(centred, size, count, 0, mu);
  if (worst.load > 1) return worst.groups;
  // The last group serves as the ground of the others.
  for (int i = 0; i < size; ++i)
    std::copy_n(centred + i * count, count - 1, surplus + i * (count - 1));
  return can_route(surplus, size, {count - 1, fusion.fuse}, mu, mu) ? 0 : worst.groups;
}

}  // namespace fmgm
