// What Python may ask of the core. No type here depends on Eigen or on the instruction set, so
// module.cpp is compiled once for all cores. python/fmgm/core/compiled.pyi describes each call.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "solver/stopping.hpp"

namespace fmgm {
struct Context;
class EncodedData;
struct PairPenalties;
class Path;
struct Estimate;
struct Evidence;
struct RefitOptions;
}  // namespace fmgm

namespace fmgm::bindings {

// A core object, whose inside the Python side never sees.
template <class T>
struct Handle {
  std::shared_ptr<T> pointer;

  T& operator*() const { return *pointer; }
  T* operator->() const { return pointer.get(); }
};

using ContextHandle = Handle<const Context>;
using DataHandle = Handle<const EncodedData>;
using PenaltiesHandle = Handle<const PairPenalties>;
using PathHandle = Handle<Path>;
using EstimateHandle = Handle<const Estimate>;
using RefitOptionsHandle = Handle<const RefitOptions>;
using EvidenceHandle = Handle<const Evidence>;

struct ParameterArrays {
  Array<int, 2> edges;
  Array<double, 2> blocks, intercepts, precisions;
};

// inputs.cpp
ContextHandle make_context(int threads, std::function<void()> poll);
DataHandle encode(View<double, 2> continuous, View<std::int32_t, 2> codes, View<int> families,
                  View<int> levels, const std::vector<View<std::ptrdiff_t>>& group_rows,
                  const std::string& scale, bool normal_scores, const ContextHandle& context);
DataHandle subset(const DataHandle& data, const std::vector<View<std::ptrdiff_t>>& positions,
                  const DataHandle* fitted);
Array<double, 2> variances(const DataHandle& data);
Array<double, 2> kurtoses(const DataHandle& data);
Array<double, 2> divisors(const DataHandle& data);
Array<double, 2> means(const DataHandle& data);
Array<double, 2> scaled_values(const DataHandle& data, int g);
Array<double> rows_per_level(const DataHandle& data, int g);
PenaltiesHandle make_penalties(View<int> kinds, View<double> sizes, View<double, 2> network,
                               View<double, 2> difference, View<int, 2> pairs,
                               View<double, 2> factors, const std::string& fuse);

// fitting.cpp
PathHandle make_path(const DataHandle& data, const PenaltiesHandle& penalties,
                     const ContextHandle& context);
Outcome solve(const PathHandle& path, double multiplier, double tolerance, int most_iterations);
Outcome solve_on(const PathHandle& path, View<int, 2> pairs, double tolerance, int most_iterations);
void change_penalties(const PathHandle& path, View<double, 2> network, View<double, 2> difference);
void start_from(const PathHandle& path, View<int, 2> pairs, View<double> blocks);
std::pair<Array<int, 2>, Array<double>> first_blocks(const EstimateHandle& estimate);
double emptying_multiplier(const PathHandle& path);
EstimateHandle estimate_of(const PathHandle& path);
std::pair<Array<int, 2>, Array<std::uint8_t, 2>> patterns(const EstimateHandle& estimate);
std::vector<std::string> pair_state_names();
ParameterArrays parameters(const DataHandle& data, const EstimateHandle& estimate,
                           const ContextHandle& context);
Array<double> noise_left(const DataHandle& data, const EstimateHandle& estimate,
                         const ContextHandle& context);
double held_out_loss(const DataHandle& fitted, const EstimateHandle& estimate,
                     const DataHandle& held_out, const ContextHandle& context);
std::tuple<Outcome, double, std::ptrdiff_t, std::ptrdiff_t> refit(const DataHandle& data,
                                                                  const EstimateHandle& estimate,
                                                                  double tolerance,
                                                                  int most_iterations,
                                                                  const ContextHandle& context);
std::pair<EstimateHandle, Outcome> solve_as_published(const DataHandle& data,
                                                      const PenaltiesHandle& penalties,
                                                      double tolerance, int most_iterations,
                                                      const ContextHandle& context);
std::pair<EstimateHandle, Outcome> solve_unscreened(const DataHandle& data,
                                                    const PenaltiesHandle& penalties,
                                                    double tolerance, int most_iterations,
                                                    const ContextHandle& context);

// refits.cpp
RefitOptionsHandle make_refit_options(bool conditional, View<int> covariates,
                                      View<double> design_effects);
std::pair<Array<int, 2>, Array<double>> ranked_edges(const DataHandle& data,
                                                     const EstimateHandle& estimate,
                                                     const ContextHandle& context);
std::tuple<Array<int, 2>, Array<double, 2>, int> eliminate(
    const DataHandle& data, View<int, 2> pairs, View<double> strengths,
    const RefitOptionsHandle& options, std::ptrdiff_t rows, std::ptrdiff_t most_weights,
    double least_z, const ContextHandle& context);
EvidenceHandle gather_evidence(const DataHandle& data, View<int, 2> pairs,
                               std::optional<View<double>> strengths,
                               const RefitOptionsHandle& options, bool deviances,
                               const ContextHandle& context);
Array<int, 2> evidence_pairs(const EvidenceHandle& evidence);
bool evidence_converged(const EvidenceHandle& evidence);
std::pair<Array<double, 2>, Array<double, 2>> separate_weights(const EvidenceHandle& evidence);

// comparison.cpp
Array<double> shared_deviances(const EvidenceHandle& evidence);
Array<double> wald_statistics(const EvidenceHandle& evidence);
Array<double> correlation_changes(const DataHandle& data, View<int> members, View<int> sizes,
                                  const RefitOptionsHandle& options, const ContextHandle& context);
Array<double, 2> posterior_states(const DataHandle& data, const EvidenceHandle& evidence,
                                  int variables, const ContextHandle& context);
EstimateHandle refitted(const DataHandle& data, const EvidenceHandle& evidence, View<int> states);

// testing.cpp
Array<double> prox(View<double> blocks, int groups, double network, double difference,
                   const std::string& fuse);
double score(View<double> blocks, int groups, double network, double difference,
             const std::string& fuse);
Array<double> alternating_prox(View<double> blocks, double network, double difference);
std::tuple<Array<double>, double, Array<double>> loss(const DataHandle& data, View<int, 2> pairs,
                                                      bool free_precisions,
                                                      std::optional<View<double>> at);
double log_bayes_factor(View<double, 2> information, View<double> score, double mean_square);
std::tuple<Array<double, 2>, Array<double>, double> block_likelihood(const EvidenceHandle& evidence,
                                                                     int pair, int g);

}  // namespace fmgm::bindings
