// Fits and their results.
#include "bindings/convert.hpp"
#include "fit/criteria.hpp"
#include "fit/paper.hpp"
#include "fit/parameters.hpp"
#include "penalty/pair_state.hpp"

namespace fmgm::bindings {

PathHandle make_path(const DataHandle& data, const PenaltiesHandle& penalties,
                     const ContextHandle& context) {
  // The path refers to the data, so its deleter holds on to them.
  return {{new Path(data->condensed(*context), *penalties, *context),
           [data](Path* path) { delete path; }}};
}

Outcome solve(const PathHandle& path, double multiplier, double tolerance, int most_iterations) {
  return path->solve(finite(multiplier, "the multiplier"), stopping_of(tolerance, most_iterations));
}

Outcome solve_on(const PathHandle& path, View<int, 2> pairs, double tolerance,
                 int most_iterations) {
  return path->solve_on(pairs_of(pairs), stopping_of(tolerance, most_iterations));
}

void change_penalties(const PathHandle& path, View<double, 2> network, View<double, 2> difference) {
  path->change_penalties(matrix_of(finite(network, "a penalty")),
                         matrix_of(finite(difference, "a penalty")));
}

void start_from(const PathHandle& path, View<int, 2> pairs, View<double> blocks) {
  path->start_from(pairs_of(pairs), vector_of(finite(blocks, "a starting weight")));
}

std::pair<Array<int, 2>, Array<double>> first_blocks(const EstimateHandle& estimate) {
  const auto& [working_set, x] = *estimate;
  std::vector<Pair> edges;
  std::vector<double> blocks;
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    if (!estimate->is_edge(pair)) continue;
    edges.push_back(working_set.pairs()[pair]);
    const double* block = &x[working_set.block(pair)];
    blocks.insert(blocks.end(), block, block + working_set.block_size(pair));
  }
  const Index count = blocks.size();
  return {array_of(edges), {shared_values(std::move(blocks)), {count}}};
}

double emptying_multiplier(const PathHandle& path) { return path->emptying_multiplier(); }

EstimateHandle estimate_of(const PathHandle& path) { return {{path.pointer, &path->estimate()}}; }

std::pair<Array<int, 2>, Array<std::uint8_t, 2>> patterns(const EstimateHandle& estimate) {
  const auto& [working_set, x] = *estimate;
  const int groups = working_set.group_count();
  std::vector<Pair> edges;
  std::vector<std::uint8_t> classes;
  for (int pair = 0; pair < working_set.pair_count(); ++pair) {
    if (!estimate->is_edge(pair)) continue;
    edges.push_back(working_set.pairs()[pair]);
    const Pattern pattern = pattern_of(working_set, x, pair);
    classes.insert(classes.end(), pattern.begin(), pattern.begin() + groups);
  }
  return {array_of(edges),
          {shared_values(std::move(classes)), {std::ssize(edges), groups}, /*row_major=*/true}};
}

std::vector<std::string> pair_state_names() {
  return {kPairStateNames.begin(), kPairStateNames.end()};
}

ParameterArrays parameters(const DataHandle& data, const EstimateHandle& estimate,
                           const ContextHandle& context) {
  Parameters found = parameters_of(data->condensed(*context), *estimate, *context);
  return {array_of(found.edges), array_of(std::move(found.blocks)),
          array_of(std::move(found.intercepts)), array_of(std::move(found.precisions))};
}

Array<double> noise_left(const DataHandle& data, const EstimateHandle& estimate,
                         const ContextHandle& context) {
  return array_of(fmgm::noise_left(data->condensed(*context), *estimate, *context));
}

double held_out_loss(const DataHandle& fitted, const EstimateHandle& estimate,
                     const DataHandle& held_out, const ContextHandle& context) {
  return fmgm::held_out_loss(fitted->condensed(*context), *estimate, *held_out, *context);
}

std::tuple<Outcome, double, std::ptrdiff_t, std::ptrdiff_t> refit(const DataHandle& data,
                                                                  const EstimateHandle& estimate,
                                                                  double tolerance,
                                                                  int most_iterations,
                                                                  const ContextHandle& context) {
  const Refit found = fmgm::refit(data->condensed(*context), *estimate,
                                  stopping_of(tolerance, most_iterations), *context);
  return {found.outcome, found.loss, found.parameters, found.blocks};
}

std::pair<EstimateHandle, Outcome> solve_as_published(const DataHandle& data,
                                                      const PenaltiesHandle& penalties,
                                                      double tolerance, int most_iterations,
                                                      const ContextHandle& context) {
  Estimate estimate{WorkingSet(*data, {}), {}};
  const Outcome outcome = fmgm::solve_as_published(
      *data, *penalties, stopping_of(tolerance, most_iterations), *context, estimate);
  return {handle_of(std::move(estimate)), outcome};
}

std::pair<EstimateHandle, Outcome> solve_unscreened(const DataHandle& data,
                                                    const PenaltiesHandle& penalties,
                                                    double tolerance, int most_iterations,
                                                    const ContextHandle& context) {
  Estimate estimate{WorkingSet(*data, {}), {}};
  const Outcome outcome = fmgm::solve_unscreened(
      *data, *penalties, stopping_of(tolerance, most_iterations), *context, estimate);
  return {handle_of(std::move(estimate)), outcome};
}

}  // namespace fmgm::bindings
