#include "model/neighbourhood.hpp"

#include <utility>

#include "model/level_lookup.hpp"
#include "support/large_buffer.hpp"
#include "support/packed_gram.hpp"

namespace fmgm {
namespace {

// A Gram matrix costs as much as columns / 10 evaluations on the rows, and makes the others cheap.
// Beyond a third of the rows, it is hardly quicker to read than they are.
constexpr int kFewGramColumns = 24, kMostGramColumns = 160;
// All of them together may take so many times the memory of the table, or so many entries.
constexpr double kGramShare = 3, kGramEntries = 2.5e5;
// Those of so many working sets, if they took as long as all cross-products, make these worthwhile.
constexpr double kUsualRounds = 4;

}  // namespace

Neighbourhoods::Neighbourhoods(const EncodedData& data, const WorkingSet& working_set,
                               const Context& context)
    : data_(data), working_set_(working_set) {
  ends_.reserve(2 * (working_set.size() - working_set.own_parameters()) + kLanes);
  for (int v = 0; v < data.size(); ++v)
    for (int g = 0; g < data.group_count() && !working_set.neighbours(v).empty(); ++g) add(v, g);
  ends_.resize(ends_.size() + kLanes);
  const double room = std::max(kGramEntries, kGramShare * data.stored_rows() * data.width);
  // Like sizes run together, so that the processor foresees where each short loop ends. The rows go
  // one group after the other, so that only one group's columns compete for the cache.
  std::vector<std::vector<int>> by_size(kMostGramColumns + 1);
  for (int i = 0; i < std::ssize(all_); ++i)
    if (may_use_gram(all_[i])) by_size[all_[i].columns].push_back(i);
  Index entries = 0;
  for (const std::vector<int>& alike : by_size)
    for (const int i : alike) {
      if (entries > room) break;
      all_[i].first_gram = std::exchange(entries, entries + packed_size(all_[i].columns + 1));
      on_grams_.push_back(i);
    }
  const auto family_at = [&](auto place) { return data.variables[all_[*place].variable].encoder; };
  for (auto first = on_grams_.begin(), end = first; first != on_grams_.end(); first = end) {
    while (end != on_grams_.end() && end - first < kLanes && family_at(end) == family_at(first))
      ++end;
    batches_.emplace_back(first, end);
  }
  for (int g = 0; g < data.group_count(); ++g)
    for (int i = g; i < std::ssize(all_); i += data.group_count())
      if (all_[i].first_gram < 0) on_rows_.push_back(i);
  for (const Neighbourhood& each : all_)
    work_ += each.first_gram >= 0
                 ? 300 + 20 * each.columns + 2 * each.columns * each.columns
                 : 2.0 * data.groups[each.group].stored_rows() *
                       (each.weights + 2 + 10 * data.variables[each.variable].levels);
  allocate(grams_, entries + overread(kMostGramColumns));
  grams_.tail(overread(kMostGramColumns)).setZero();
  fill_grams(context);
}

bool Neighbourhoods::may_use_gram(const Neighbourhood& neighbourhood) const {
  const Group& group = data_.groups[neighbourhood.group];
  const Index rows = group.stored_rows();
  return family_of(data_.variables[neighbourhood.variable]).has_gram_form() &&
         working_set_.precisions() == Precisions::kProfiled &&
         group.variance[neighbourhood.variable] > 0 &&
         neighbourhood.weights == neighbourhood.columns &&
         neighbourhood.columns <= std::clamp<Index>(rows / 3, kFewGramColumns, kMostGramColumns);
}

void Neighbourhoods::fill_grams(const Context& context) {
  const double all_pairs = data_.group_count() * packed_size(data_.width);
  // Of a wide table they would take far more memory than the rows, and save little.
  const bool are_worthwhile =
      kUsualRounds * (grams_.size() - overread(kMostGramColumns)) > all_pairs &&
      all_pairs < kGramShare / 2 * data_.stored_rows() * data_.width;
  const std::vector<Vector>* products = are_worthwhile ? &data_.cross_products(context) : nullptr;
  std::vector<std::vector<double>> scratch(context.threads);
  const double each = products ? 20 : 1.0 * data_.stored_rows() / data_.group_count();
  const Index groups = data_.group_count(), variables = all_.size() / groups;
  parallel_for(context, all_.size(), each * grams_.size(), [&](Index turn, int thread) {
    // One group after the other, so that only one group's columns compete for the cache.
    const Neighbourhood& neighbourhood = all_[turn % variables * groups + turn / variables];
    if (neighbourhood.first_gram < 0) return;
    const Group& group = data_.groups[neighbourhood.group];
    const double* const* columns = &columns_[neighbourhood.first_column];
    const int count = neighbourhood.columns + 1;
    double* out = &grams_[neighbourhood.first_gram];
    if (!products) return fill_packed_gram(columns, count, group.stride(), out, scratch[thread]);
    Index places[kMostGramColumns + 1];
    for (int j = 0; j < count; ++j) {
      places[j] = (columns[j] - group.column(0)) / group.stride();
      for (int i = 0; i <= j; ++i) {
        const auto [low, high] = std::minmax(places[i], places[j]);
        *out++ = (*products)[neighbourhood.group][packed_size(high) + low];
      }
    }
  });
}

void Neighbourhoods::add(int v, int g) {
  const Group& group = data_.groups[g];
  const Variable& variable = data_.variables[v];
  Neighbourhood neighbourhood{v, g, 0, std::ssize(columns_), std::ssize(ends_), 0, -1};
  for (const bool looked_up : {false, true})
    for (const auto [u, pair] : working_set_.neighbours(v)) {
      const Variable& other = data_.variables[u];
      if (is_looked_up(other) != looked_up) continue;
      for (int i = 0; i < other.width; ++i) {
        if (!looked_up) columns_.push_back(group.column(other.column + i));
        for (int j = 0; j < variable.width; ++j) {
          const Index in_block = u < v ? i * variable.width + j : j * other.width + i;
          ends_.push_back(2 * (working_set_.block(pair, g) + in_block) + (u < v));
        }
      }
    }
  neighbourhood.columns = columns_.size() - neighbourhood.first_column;
  neighbourhood.weights = ends_.size() - neighbourhood.first_weight;
  columns_.push_back(group.column(variable.column));
  all_.push_back(neighbourhood);
}

void Neighbourhoods::predict(const Neighbourhood& neighbourhood, const double* weights,
                             double* eta) const {
  const Group& group = data_.groups[neighbourhood.group];
  const int width = data_.variables[neighbourhood.variable].width;
  combine(columns_.data() + neighbourhood.first_column, neighbourhood.columns, weights, width,
          group.stride(), eta);
  if (neighbourhood.weights == neighbourhood.columns * width) return;
  weights += neighbourhood.columns * width;
  for (const Neighbour end : working_set_.neighbours(neighbourhood.variable)) {
    const Variable& other = data_.variables[end.variable];
    if (!is_looked_up(other)) continue;
    add_by_level(group, other, weights, width, eta);
    weights += other.width * width;
  }
}

void Neighbourhoods::project(const Neighbourhood& neighbourhood, const double* residual,
                             double* weight_gradient) const {
  const Group& group = data_.groups[neighbourhood.group];
  const int width = data_.variables[neighbourhood.variable].width;
  fmgm::project(columns_.data() + neighbourhood.first_column, neighbourhood.columns, residual,
                width, group.stride(), weight_gradient);
  if (neighbourhood.weights == neighbourhood.columns * width) return;
  weight_gradient += neighbourhood.columns * width;
  for (const Neighbour end : working_set_.neighbours(neighbourhood.variable)) {
    const Variable& other = data_.variables[end.variable];
    if (!is_looked_up(other)) continue;
    sum_by_level(group, other, residual, width, weight_gradient);
    weight_gradient += other.width * width;
  }
}

}  // namespace fmgm
