#include "loss.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

#include "conditional.hpp"
#include "kernels.hpp"
#include "level_lookup.hpp"

namespace fmgm {
namespace {

// A block as the conditional of v sees it: the neighbour's columns × those of v.
struct BlockStrides {
  int neighbour, own;
};

BlockStrides strides(const Dataset& data, int v, int neighbour) {
  if (neighbour < v) return {data.variables[v].width, 1};
  return {1, data.variables[neighbour].width};
}

template <class Scalar>
auto block_view(Scalar* block, const Dataset& data, int v, int neighbour) {
  using Viewed = std::conditional_t<std::is_const_v<Scalar>, const Matrix, Matrix>;
  using Stride = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
  const BlockStrides step = strides(data, v, neighbour);
  return Eigen::Map<Viewed, 0, Stride>(block, data.variables[neighbour].width,
                                       data.variables[v].width, Stride(step.own, step.neighbour));
}

double loss_alone(const Group& group, const Variable& variable, double spread) {
  if (spread == 0) return 0;
  if (variable.continuous()) return group.rows * (1 + std::log(spread)) / 2;
  double entropy = 0;
  for (const double count : group.level_counts.segment(variable.first_level, variable.levels))
    if (count > 0) entropy -= count * std::log(count / group.rows);
  return entropy;
}

}  // namespace

Loss::Loss(const Dataset& data, const Layout& layout, const Context& context)
    : data_(data),
      layout_(layout),
      context_(context),
      second_ends_(Vector::Zero(layout.size())),
      precisions_(data.group_count(), data.size()),
      scratch_(context.threads) {
  Index widest = 1, most_columns = 1, most_weights = 1, longest = 0;
  for (int v = 0; v < data.size(); ++v) {
    const Variable& variable = data.variables[v];
    if (variable.levels > kMostLevels) throw std::invalid_argument("too many levels");
    Index columns = 0;
    for (const Neighbour end : layout.neighbours(v)) columns += data.variables[end.variable].width;
    widest = std::max<Index>(widest, variable.width);
    most_columns = std::max(most_columns, columns);
    most_weights = std::max(most_weights, columns * variable.width);
    if (columns > 0) {
      connected_.push_back(v);
      work_ += 2.0 * data.rows * (columns * variable.width + 2 + 10 * variable.levels);
    }
    for (int g = 0; g < data.group_count(); ++g) {
      const Group& group = data.groups[g];
      longest = std::max(longest, group.stride());
      precisions_(g, v) = group.spread[v] > 0 ? 1 / group.spread[v] : 1;
      if (columns == 0) isolated_loss_ += loss_alone(group, variable, group.spread[v]);
    }
  }
  node_losses_.resize(connected_.size());
  for (Scratch& scratch : scratch_) {
    scratch.eta.resize(longest * widest);
    scratch.weights.resize(most_weights);
    scratch.slopes.resize(most_weights);
    scratch.intercept_gradient.resize(widest + 1);
    scratch.columns.resize(most_columns);
  }
}

// Leaves the linear predictor of v, without its intercepts, in scratch.eta.
void Loss::predict(int v, int g, const Vector& x, Scratch& scratch) const {
  const Group& group = data_.groups[g];
  const int width = data_.variables[v].width;
  int count = 0;
  bool any_looked_up = false;
  for (const auto [u, pair] : layout_.neighbours(v)) {
    const Variable& other = data_.variables[u];
    if (is_looked_up(other)) {
      any_looked_up = true;
      continue;
    }
    const double* block = &x[layout_.block(pair, g)];
    const BlockStrides step = strides(data_, v, u);
    for (int i = 0; i < other.width; ++i) {
      bool used = false;
      for (int j = 0; j < width; ++j)
        used |= (scratch.weights[count * width + j] = block[i * step.neighbour + j * step.own]) != 0;
      scratch.columns[count] = group.column(other.column + i);
      count += used;
    }
  }
  combine(scratch.columns.data(), count, scratch.weights.data(), width, group.stride(),
          scratch.eta.data());
  if (!any_looked_up) return;
  for (const auto [u, pair] : layout_.neighbours(v))
    if (is_looked_up(data_.variables[u]))
      add_by_level(group, data_.variables[u], block_view(&x[layout_.block(pair, g)], data_, v, u),
                   scratch.eta.data());
}

// The loss of v in one group. Given a `node_gradient`, it leaves the residual in scratch.eta.
double Loss::conditional(int v, int g, const Vector& x, double* node_gradient, Scratch& scratch) {
  const Group& group = data_.groups[g];
  const Variable& variable = data_.variables[v];
  const double* own = x.data() + layout_.node(v, g);
  if (group.spread[v] == 0) {
    scratch.eta.setZero();
    if (node_gradient) std::fill_n(node_gradient, layout_.node_size(v), 0);
    return 0;
  }
  predict(v, g, x, scratch);
  if (!variable.continuous())
    return softmax_loss(group, variable, own, scratch.eta.data(), node_gradient);
  const bool free = layout_.precisions() == Precisions::kFree;
  const GaussianFit fit = gaussian_loss(group, variable, free ? own : nullptr, scratch.eta.data(),
                                        node_gradient != nullptr);
  precisions_(g, v) = fit.precision;
  if (free && node_gradient) *node_gradient = fit.precision_gradient;
  return fit.loss;
}

// Projects the residual in scratch.eta on each neighbour.
void Loss::add_block_gradients(int v, int g, Vector& gradient, Scratch& scratch) {
  const Group& group = data_.groups[g];
  const int width = data_.variables[v].width;
  int count = 0;
  for (const Neighbour end : layout_.neighbours(v)) {
    const Variable& other = data_.variables[end.variable];
    if (is_looked_up(other)) continue;
    for (int i = 0; i < other.width; ++i) scratch.columns[count++] = group.column(other.column + i);
  }
  project(scratch.columns.data(), count, scratch.eta.data(), width, group.stride(),
          scratch.slopes.data());
  const double* slope = scratch.slopes.data();
  for (const auto [u, pair] : layout_.neighbours(v)) {
    const Variable& other = data_.variables[u];
    double* block = &(v < u ? gradient : second_ends_)[layout_.block(pair, g)];
    if (is_looked_up(other)) {
      block_view(block, data_, v, u) = sum_by_level(group, other, scratch.eta.data(), width);
      continue;
    }
    const BlockStrides step = strides(data_, v, u);
    for (int i = 0; i < other.width; ++i)
      for (int j = 0; j < width; ++j) block[i * step.neighbour + j * step.own] = *slope++;
  }
}

double Loss::evaluate(const Vector& x, Vector* gradient) {
  if (gradient) {
    gradient->resize(layout_.size());
    gradient->head(layout_.node_parameters()).setZero();
  }
  parallel_for(context_, connected_.size(), work_, [&](Index item, int thread) {
    const int v = connected_[item];
    node_losses_[item] = 0;
    for (int g = 0; g < data_.group_count(); ++g) {
      double* node_gradient = gradient ? gradient->data() + layout_.node(v, g) : nullptr;
      node_losses_[item] += conditional(v, g, x, node_gradient, scratch_[thread]);
      if (gradient) add_block_gradients(v, g, *gradient, scratch_[thread]);
    }
  });
  if (gradient) *gradient = (*gradient + second_ends_) * (1.0 / data_.rows);
  const double magnitude = (node_losses_.lpNorm<1>() + std::abs(isolated_loss_)) / data_.rows;
  rounding_ = 32 * std::numeric_limits<double>::epsilon() * (magnitude + connected_.size());
  return (isolated_loss_ + node_losses_.sum()) / data_.rows;
}

double Loss::value_on_new_rows(const Vector& x) {
  double total = 0;
  for (int v = 0; v < data_.size(); ++v)
    for (int g = 0; g < data_.group_count(); ++g) total += conditional(v, g, x, nullptr, scratch_[0]);
  return total / data_.rows;
}

void Loss::visit_residuals(const Vector& x, const ResidualVisitor& visit) {
  const double work = work_ + 8.0 * data_.rows * data_.width;
  parallel_for(context_, data_.size(), work, [&](int v, int thread) {
    Scratch& scratch = scratch_[thread];
    for (int g = 0; g < data_.group_count(); ++g) {
      conditional(v, g, x, scratch.intercept_gradient.data(), scratch);
      visit(v, g, scratch.eta.data());
    }
  });
}

double Loss::curvature(Pair pair) const {
  double most = 0;
  for (int g = 0; g < data_.group_count(); ++g) {
    const Group& group = data_.groups[g];
    const auto response = [&](int v) {
      return data_.variables[v].continuous() ? 1 / precisions_(g, v) : group.spread[v];
    };
    const double both_ends =
        group.spread[pair.u] * response(pair.v) + group.spread[pair.v] * response(pair.u);
    most = std::max(most, both_ends * group.rows / data_.rows);
  }
  return most > 0 ? most : 1;
}

Vector Loss::curvature() const {
  Vector diagonal = Vector::Ones(layout_.size());
  for (const int v : connected_) {
    const Variable& variable = data_.variables[v];
    for (int g = 0; g < data_.group_count(); ++g)
      for (int l = 0; l < variable.levels; ++l) {
        const double count = data_.groups[g].level_counts[variable.first_level + l];
        diagonal[layout_.node(v, g) + l] = std::max(count, 1.0) / data_.rows;
      }
  }
  for (int pair = 0; pair < layout_.pair_count(); ++pair)
    layout_.blocks(diagonal, pair).setConstant(curvature(layout_.pairs()[pair]));
  return diagonal;
}

}  // namespace fmgm
