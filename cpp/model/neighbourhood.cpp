#include "model/neighbourhood.hpp"

#include "model/level_lookup.hpp"
#include "support/kernels.hpp"

namespace fmgm {
namespace {

// A Gram matrix costs as much as columns / 4 evaluations on the rows, and makes the others cheap.
bool gram_pays(int columns, Index rows) { return columns <= 24 && 8 * columns <= rows; }

}  // namespace

Neighbourhoods::Neighbourhoods(const EncodedData& data, const WorkingSet& working_set,
                               const Context& context)
    : data_(data), working_set_(working_set) {
  positions_.reserve(2 * (working_set.size() - working_set.own_parameters()));
  Index gram_entries = 0;
  for (int v = 0; v < data.size(); ++v)
    for (int g = 0; g < data.group_count() && !working_set.neighbours(v).empty(); ++g)
      add(v, g, gram_entries);
  grams_.resize(gram_entries);
  parallel_for(context, all_.size(), 0.5 * gram_entries * data.stored_rows(), [&](Index i, int) {
    const Neighbourhood& neighbourhood = all_[i];
    if (neighbourhood.first_gram < 0) return;
    fill_gram(&columns_[neighbourhood.first_column], neighbourhood.columns + 1,
              data.groups[neighbourhood.group].stride(), &grams_[neighbourhood.first_gram]);
  });
}

void Neighbourhoods::add(int v, int g, Index& gram_entries) {
  const Group& group = data_.groups[g];
  const Variable& variable = data_.variables[v];
  Neighbourhood neighbourhood{v, g, 0, std::ssize(columns_), std::ssize(positions_), 0, -1};
  for (const bool looked_up : {false, true})
    for (const auto [u, pair] : working_set_.neighbours(v)) {
      const Variable& other = data_.variables[u];
      if (is_looked_up(other) != looked_up) continue;
      for (int i = 0; i < other.width; ++i) {
        if (!looked_up) columns_.push_back(group.column(other.column + i));
        for (int j = 0; j < variable.width; ++j)
          positions_.push_back(working_set_.block(pair, g) +
                               (u < v ? i * variable.width + j : j * other.width + i));
      }
    }
  neighbourhood.columns = columns_.size() - neighbourhood.first_column;
  neighbourhood.weights = positions_.size() - neighbourhood.first_weight;
  if (family_of(variable).has_gram_form() && neighbourhood.weights == neighbourhood.columns &&
      gram_pays(neighbourhood.columns, group.stored_rows())) {
    columns_.push_back(group.column(variable.column));
    neighbourhood.first_gram = gram_entries;
    gram_entries += (neighbourhood.columns + 1) * (neighbourhood.columns + 1);
    work_ += 200 + 4 * neighbourhood.columns * neighbourhood.columns;
  } else {
    work_ += 2.0 * group.stored_rows() * (neighbourhood.weights + 2 + 10 * variable.levels);
  }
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
