#include "loss.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

namespace fmgm {
namespace {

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
      hoods_(data, layout, context),
      losses_(hoods_.all().size()),
      slopes_(Vector::Zero(hoods_.places().size())),
      precisions_(data.group_count(), data.size()),
      scratch_(context.threads) {
  Index widest = 1, most_weights = 0;
  for (int v = 0; v < data.size(); ++v) {
    const Variable& variable = data.variables[v];
    if (variable.levels > kMostLevels) throw std::invalid_argument("too many levels");
    widest = std::max<Index>(widest, variable.width);
    for (int g = 0; g < data.group_count(); ++g) {
      const Group& group = data.groups[g];
      precisions_(g, v) = group.spread[v] > 0 ? 1 / group.spread[v] : 1;
      if (layout.neighbours(v).empty())
        isolated_loss_ += loss_alone(group, variable, group.spread[v]);
    }
  }
  for (const Neighbourhood& hood : hoods_.all())
    most_weights = std::max(most_weights, hood.weights);
  for (Scratch& scratch : scratch_) {
    scratch.eta.resize(std::max(data.groups.front().stride(), data.groups.back().stride()) *
                       widest);
    scratch.weights.resize(most_weights);
    scratch.node_gradient.resize(widest + 1);
  }
}

const double* Loss::weights_of(const Neighbourhood& hood, const Vector& x, Scratch& scratch) const {
  const Index* places = hoods_.places().data() + hood.first_weight;
  for (Index i = 0; i < hood.weights; ++i) scratch.weights[i] = x[places[i]];
  return scratch.weights.data();
}

double Loss::gaussian(const Neighbourhood& hood, const Moments& sums, const Vector& x,
                      double* node_gradient) {
  const bool free = layout_.precisions() == Precisions::kFree;
  const GaussianFit fit =
      gaussian_loss(sums, free ? &x[layout_.node(hood.variable, hood.group)] : nullptr);
  precisions_(hood.group, hood.variable) = fit.precision;
  if (free && node_gradient) *node_gradient = fit.precision_gradient;
  return fit.loss;
}

// Given a `node_gradient`, it leaves the residual in scratch.eta.
double Loss::on_rows(const Neighbourhood& hood, const Vector& x, double* node_gradient,
                     Scratch& scratch) {
  const Group& group = data_.groups[hood.group];
  const Variable& variable = data_.variables[hood.variable];
  double* eta = scratch.eta.data();
  if (group.spread[hood.variable] == 0) {
    scratch.eta.setZero();
    return 0;
  }
  hoods_.predict(hood, weights_of(hood, x, scratch), eta);
  if (!variable.continuous())
    return softmax_loss(group, variable, &x[layout_.node(hood.variable, hood.group)], eta,
                        node_gradient);
  const double loss = gaussian(hood, moments(group, variable, eta), x, node_gradient);
  if (node_gradient)
    gaussian_residual(group, variable, precisions_(hood.group, hood.variable), eta);
  return loss;
}

// Leaves the weights' gradient in slopes_.
double Loss::on_gram(const Neighbourhood& hood, const Vector& x, double* node_gradient,
                     Scratch& scratch) {
  const Group& group = data_.groups[hood.group];
  if (group.spread[hood.variable] == 0) return 0;
  const int count = hood.columns;
  const auto gram = hoods_.gram(hood);
  const double* weights = weights_of(hood, x, scratch);
  double* slopes = &slopes_[hood.first_weight];
  std::fill_n(slopes, count, 0);
  for (int j = 0; j < count; ++j)
    for (int i = 0; i < count; ++i) slopes[i] += gram(i, j) * weights[j];
  Moments sums{static_cast<double>(group.rows), gram(count, count), 0, 0};
  for (int i = 0; i < count; ++i) {
    sums.x_eta += weights[i] * gram(i, count);
    sums.eta_eta += weights[i] * slopes[i];
  }
  const double loss = gaussian(hood, sums, x, node_gradient);
  const double variance = 1 / precisions_(hood.group, hood.variable);
  for (int i = 0; i < count; ++i) slopes[i] = slopes[i] * variance - gram(i, count);
  return loss;
}

double Loss::evaluate(const Vector& x, Vector* gradient) {
  if (gradient) gradient->setZero(layout_.size());
  const Index groups = data_.group_count(), variables = losses_.size() / groups;
  parallel_for(context_, losses_.size(), hoods_.work(), [&](Index turn, int thread) {
    // One group after the other, so that only one group's columns compete for the cache.
    const Index i = turn % variables * groups + turn / variables;
    const Neighbourhood& hood = hoods_.all()[i];
    Scratch& scratch = scratch_[thread];
    double* node_gradient =
        gradient ? gradient->data() + layout_.node(hood.variable, hood.group) : nullptr;
    if (hood.first_gram >= 0) {
      losses_[i] = on_gram(hood, x, node_gradient, scratch);
    } else {
      losses_[i] = on_rows(hood, x, node_gradient, scratch);
      if (gradient) hoods_.project(hood, scratch.eta.data(), &slopes_[hood.first_weight]);
    }
  });
  if (gradient) {
    for (Index i = 0; i < slopes_.size(); ++i) (*gradient)[hoods_.places()[i]] += slopes_[i];
    *gradient *= 1.0 / data_.rows;
  }
  const double magnitude = (losses_.lpNorm<1>() + std::abs(isolated_loss_)) / data_.rows;
  rounding_ = 32 * std::numeric_limits<double>::epsilon() * (magnitude + losses_.size());
  return (isolated_loss_ + losses_.sum()) / data_.rows;
}

double Loss::value_on_new_rows(const Vector& x) {
  double total = value(x) * data_.rows - isolated_loss_;
  for (int v = 0; v < data_.size(); ++v)
    for (int g = 0; g < data_.group_count() && layout_.neighbours(v).empty(); ++g)
      total += on_rows({v, g, 0, 0, 0, 0, -1}, x, nullptr, scratch_[0]);
  return total / data_.rows;
}

void Loss::visit_residuals(const Vector& x, const ResidualVisitor& visit) {
  const double work = hoods_.work() + 8.0 * data_.rows * data_.width;
  parallel_for(context_, data_.size(), work, [&](int v, int thread) {
    Scratch& scratch = scratch_[thread];
    const Variable& variable = data_.variables[v];
    const auto first = std::ranges::lower_bound(hoods_.all(), v, {}, &Neighbourhood::variable);
    for (int g = 0; g < data_.group_count(); ++g) {
      const Group& group = data_.groups[g];
      if (layout_.neighbours(v).empty()) {
        scratch.eta.head(group.stride() * variable.width) = -Eigen::Map<const Vector>(
            group.column(variable.column), group.stride() * variable.width);
      } else {
        on_rows(first[g], x, scratch.node_gradient.data(), scratch);
      }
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
  for (const Neighbourhood& hood : hoods_.all()) {
    const Variable& variable = data_.variables[hood.variable];
    for (int l = 0; l < variable.levels; ++l) {
      const double count = data_.groups[hood.group].level_counts[variable.first_level + l];
      diagonal[layout_.node(hood.variable, hood.group) + l] = std::max(count, 1.0) / data_.rows;
    }
  }
  for (int pair = 0; pair < layout_.pair_count(); ++pair)
    layout_.blocks(diagonal, pair).setConstant(curvature(layout_.pairs()[pair]));
  return diagonal;
}

}  // namespace fmgm
