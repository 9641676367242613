#include "neighbourhood.hpp"

#include "kernels.hpp"
#include "level_lookup.hpp"

namespace fmgm {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// A Gram matrix costs as much as columns / 4 evaluations on the rows, and makes the others cheap.
bool gram_pays(int columns, Index rows) { return columns <= 24 && 8 * columns <= rows; }

}  // namespace

Neighbourhoods::Neighbourhoods(const Dataset& data, const Layout& layout, const Context& context)
    : data_(data), layout_(layout) {
  places_.reserve(2 * (layout.size() - layout.node_parameters()));
  Index gram_entries = 0;
  for (int v = 0; v < data.size(); ++v)
    for (int g = 0; g < data.group_count() && !layout.neighbours(v).empty(); ++g)
      add(v, g, gram_entries);
  grams_.resize(gram_entries);
  parallel_for(context, all_.size(), 0.5 * gram_entries * data.rows, [&](Index i, int) {
    const Neighbourhood& hood = all_[i];
    if (hood.first_gram < 0) return;
    fill_gram(&columns_[hood.first_column], hood.columns + 1, data.groups[hood.group].stride(),
              &grams_[hood.first_gram]);
  });
}

void Neighbourhoods::add(int v, int g, Index& gram_entries) {
  const Group& group = data_.groups[g];
  const Variable& variable = data_.variables[v];
  Neighbourhood hood{v, g, 0, std::ssize(columns_), std::ssize(places_), 0, -1};
  for (const bool looked_up : {false, true})
    for (const auto [u, pair] : layout_.neighbours(v)) {
      const Variable& other = data_.variables[u];
      if (is_looked_up(other) != looked_up) continue;
      for (int i = 0; i < other.width; ++i) {
        if (!looked_up) columns_.push_back(group.column(other.column + i));
        for (int j = 0; j < variable.width; ++j)
          places_.push_back(layout_.block(pair, g) +
                            (u < v ? i * variable.width + j : j * other.width + i));
      }
    }
  hood.columns = columns_.size() - hood.first_column;
  hood.weights = places_.size() - hood.first_weight;
  if (variable.continuous() && hood.weights == hood.columns &&
      gram_pays(hood.columns, group.rows)) {
    columns_.push_back(group.column(variable.column));
    hood.first_gram = gram_entries;
    gram_entries += (hood.columns + 1) * (hood.columns + 1);
    work_ += 200 + 4 * hood.columns * hood.columns;
  } else {
    work_ += 2.0 * group.rows * (hood.weights + 2 + 10 * variable.levels);
  }
  all_.push_back(hood);
}

void Neighbourhoods::predict(const Neighbourhood& hood, const double* weights, double* eta) const {
  const Group& group = data_.groups[hood.group];
  const int width = data_.variables[hood.variable].width;
  combine(columns_.data() + hood.first_column, hood.columns, weights, width, group.stride(), eta);
  if (hood.weights == hood.columns * width) return;
  weights += hood.columns * width;
  for (const Neighbour end : layout_.neighbours(hood.variable)) {
    const Variable& other = data_.variables[end.variable];
    if (!is_looked_up(other)) continue;
    add_by_level(group, other, Eigen::Map<const RowMajor>(weights, other.width, width), eta);
    weights += other.width * width;
  }
}

void Neighbourhoods::project(const Neighbourhood& hood, const double* residual,
                             double* slopes) const {
  const Group& group = data_.groups[hood.group];
  const int width = data_.variables[hood.variable].width;
  fmgm::project(columns_.data() + hood.first_column, hood.columns, residual, width, group.stride(),
                slopes);
  if (hood.weights == hood.columns * width) return;
  slopes += hood.columns * width;
  for (const Neighbour end : layout_.neighbours(hood.variable)) {
    const Variable& other = data_.variables[end.variable];
    if (!is_looked_up(other)) continue;
    Eigen::Map<RowMajor>(slopes, other.width, width) = sum_by_level(group, other, residual, width);
    slopes += other.width * width;
  }
}

}  // namespace fmgm
