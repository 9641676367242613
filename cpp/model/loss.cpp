#include "model/loss.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

#include "support/packed_gram.hpp"

namespace fmgm {

Loss::Loss(const EncodedData& data, const WorkingSet& working_set, const Context& context)
    : data_(data),
      working_set_(working_set),
      context_(context),
      neighbourhoods_(data, working_set, context),
      losses_(neighbourhoods_.all().size()),
      at_ends_(Vector::Zero(2 * working_set.size())),
      precisions_(data.group_count(), data.size()),
      scratch_(context.threads) {
  Index widest = 1, most_weights = 0, most_own = 1, longest = 0;
  for (const Group& group : data.groups) longest = std::max(longest, group.stride());
  for (int v = 0; v < data.size(); ++v) {
    const Variable& variable = data.variables[v];
    if (variable.levels > kMostLevels) throw std::invalid_argument("too many levels");
    widest = std::max<Index>(widest, variable.width);
    most_own = std::max<Index>(most_own, working_set.own_size(v));
    for (int g = 0; g < data.group_count(); ++g) {
      const Group& group = data.groups[g];
      precisions_(g, v) = group.variance[v] > 0 ? 1 / group.variance[v] : 1;
      if (working_set.neighbours(v).empty() && group.variance[v] != 0)
        isolated_loss_ += family_of(variable).null_loss(group, variable, group.variance[v]);
    }
  }
  for (const Neighbourhood& neighbourhood : neighbourhoods_.all())
    most_weights = std::max(most_weights, neighbourhood.first_gram < 0
                                              ? neighbourhood.weights
                                              : kLanes * round_up(neighbourhood.weights, kLanes));
  for (Scratch& scratch : scratch_) {
    scratch.eta.resize(longest * widest);
    scratch.weights.resize(most_weights + kLanes);
    scratch.weight_gradient.resize(most_weights + kLanes);
    scratch.own_gradient.resize(most_own);
  }
}

const double* Loss::weights_of(const Neighbourhood& neighbourhood, const Vector& x,
                               Scratch& scratch) const {
  const Index* ends = neighbourhoods_.ends().data() + neighbourhood.first_weight;
  // Whole registers, which end in zeros. Loading one that was stored in pieces would stall.
  for (Index i = 0, last = neighbourhood.weights - 1; i <= last; i += kLanes) {
    Lanes weights{}, lane{};
#pragma GCC unroll 8
    for (int j = 0; j < kLanes; ++j) weights[j] = x[ends[i + j] >> 1], lane[j] = j;
    store(&scratch.weights[i], lane <= 1.0 * (last - i) ? weights : Lanes{});
  }
  return scratch.weights.data();
}

OwnParameters Loss::own_of(const Neighbourhood& neighbourhood, const Vector& x,
                           double* own_gradient) {
  const int v = neighbourhood.variable, g = neighbourhood.group;
  return {working_set_.precisions(), x.data() + working_set_.own(v, g), own_gradient,
          precisions_(g, v)};
}

// Given an `own_gradient`, it leaves the residual in scratch.eta.
double Loss::on_rows(const Neighbourhood& neighbourhood, const Vector& x, double* own_gradient,
                     Scratch& scratch) {
  const Group& group = data_.groups[neighbourhood.group];
  const Variable& variable = data_.variables[neighbourhood.variable];
  double* eta = scratch.eta.data();
  if (group.variance[neighbourhood.variable] == 0) {
    scratch.eta.setZero();
    return 0;
  }
  neighbourhoods_.predict(neighbourhood, weights_of(neighbourhood, x, scratch), eta);
  return family_of(variable).loss(group, variable, own_of(neighbourhood, x, own_gradient), eta);
}

// One neighbourhood alone would mostly wait for its root and its logarithm.
void Loss::on_grams(std::span<const int> batch, const Vector& x, Scratch& scratch) {
  const auto& all = neighbourhoods_.all();
  Lanes x_eta[kLanes] = {}, eta_eta[kLanes] = {}, rows = all_lanes(1), xx = rows, precision;
  double* product = scratch.weight_gradient.data();
  for (int lane = 0; const int i : batch) {
    const int count = all[i].columns;
    const double *gram = neighbourhoods_.gram(all[i]), *with_own = gram + packed_size(count);
    const double* weights = weights_of(all[i], x, scratch);
    multiply_packed(gram, count, weights, product);
    for (int k = 0; k < count; k += kLanes, product += kLanes) {  // the weights end in zeros
      x_eta[lane] += load(weights + k) * load(with_own + k);
      eta_eta[lane] += load(weights + k) * load(product);
    }
    rows[lane] = data_.groups[all[i].group].rows;
    xx[lane++] = with_own[count];
  }
  const Lanes losses =
      family_of(data_.variables[all[batch[0]].variable])
          .loss_from_moments({rows, xx, sums_of_lanes(x_eta), sums_of_lanes(eta_eta)}, precision);
  const Lanes variance = 1 / precision;
  product = scratch.weight_gradient.data();
  for (int lane = 0; const int i : batch) {
    const int count = all[i].columns;
    const double* with_own = neighbourhoods_.gram(all[i]) + packed_size(count);
    const Index* ends = neighbourhoods_.ends().data() + all[i].first_weight;
    const double factor = variance[lane];
    for (int k = 0; k < count; ++k) at_ends_[ends[k]] = product[k] * factor - with_own[k];
    product += round_up(count, kLanes);
    precisions_(all[i].group, all[i].variable) = precision[lane];
    losses_[i] = losses[lane++];
  }
}

double Loss::evaluate(const Vector& x, Vector* gradient) {
  const Index own = working_set_.own_parameters(), blocks = working_set_.size() - own;
  if (gradient) {
    gradient->resize(own + blocks);
    gradient->head(own).setZero();
  }
  const auto& batches = neighbourhoods_.on_grams();
  const Index turns = batches.size() + neighbourhoods_.on_rows().size();
  parallel_for(context_, turns, neighbourhoods_.work(), [&](Index turn, int thread) {
    Scratch& scratch = scratch_[thread];
    if (turn < std::ssize(batches)) return on_grams(batches[turn], x, scratch);
    const int i = neighbourhoods_.on_rows()[turn - batches.size()];
    const Neighbourhood& neighbourhood = neighbourhoods_.all()[i];
    const Index own_start = working_set_.own(neighbourhood.variable, neighbourhood.group);
    double* own_gradient = gradient ? gradient->data() + own_start : nullptr;
    losses_[i] = on_rows(neighbourhood, x, own_gradient, scratch);
    if (!gradient) return;
    neighbourhoods_.project(neighbourhood, scratch.eta.data(), scratch.weight_gradient.data());
    const Index* ends = neighbourhoods_.ends().data() + neighbourhood.first_weight;
    for (Index k = 0; k < neighbourhood.weights; ++k)
      at_ends_[ends[k]] = scratch.weight_gradient[k];
  });
  if (gradient) {
    const double share = 1.0 / data_.rows, *ends = at_ends_.data();
    double* sums = gradient->data();
    gradient->head(own) *= share;
#pragma omp simd
    for (Index i = own; i < own + blocks; ++i) sums[i] = (ends[2 * i] + ends[2 * i + 1]) * share;
  }
  const double magnitude = (losses_.lpNorm<1>() + std::abs(isolated_loss_)) / data_.rows;
  rounding_ = 32 * std::numeric_limits<double>::epsilon() * (magnitude + losses_.size());
  return (isolated_loss_ + losses_.sum()) / data_.rows;
}

double Loss::value_on_new_rows(const Vector& x) {
  double total = value(x) * data_.rows - isolated_loss_;
  for (int v = 0; v < data_.size(); ++v)
    for (int g = 0; g < data_.group_count() && working_set_.neighbours(v).empty(); ++g)
      total += on_rows({v, g, 0, 0, 0, 0, -1}, x, nullptr, scratch_[0]);
  return total / data_.rows;
}

void Loss::visit_residuals(const Vector& x, const ResidualVisitor& visit) {
  const double work = neighbourhoods_.work() + 8.0 * data_.stored_rows() * data_.width;
  parallel_for(context_, data_.size(), work, [&](int v, int thread) {
    Scratch& scratch = scratch_[thread];
    const Variable& variable = data_.variables[v];
    const auto first =
        std::ranges::lower_bound(neighbourhoods_.all(), v, {}, &Neighbourhood::variable);
    for (int g = 0; g < data_.group_count(); ++g) {
      const Group& group = data_.groups[g];
      if (working_set_.neighbours(v).empty()) {
        scratch.eta.head(group.stride() * variable.width) = -Eigen::Map<const Vector>(
            group.column(variable.column), group.stride() * variable.width);
      } else {
        on_rows(first[g], x, scratch.own_gradient.data(), scratch);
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
      return family_of(data_.variables[v]).curvature(group.variance[v], precisions_(g, v));
    };
    const double both_ends =
        group.variance[pair.u] * response(pair.v) + group.variance[pair.v] * response(pair.u);
    most = std::max(most, both_ends * group.rows / data_.rows);
  }
  return most > 0 ? most : 1;
}

Vector Loss::curvature() const {
  Vector diagonal = Vector::Ones(working_set_.size());
  for (const Neighbourhood& neighbourhood : neighbourhoods_.all()) {
    const Variable& variable = data_.variables[neighbourhood.variable];
    family_of(variable).own_curvature(
        data_.groups[neighbourhood.group], variable, data_.rows,
        diagonal.data() + working_set_.own(neighbourhood.variable, neighbourhood.group));
  }
  for (int pair = 0; pair < working_set_.pair_count(); ++pair)
    working_set_.blocks(diagonal, pair).setConstant(curvature(working_set_.pairs()[pair]));
  return diagonal;
}

}  // namespace fmgm
