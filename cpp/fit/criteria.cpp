#include "fit/criteria.hpp"

#include "penalty/pattern.hpp"

namespace fmgm {

double held_out_loss(const EncodedData& fitted, const Estimate& estimate,
                     const EncodedData& held_out, const Context& context) {
  const WorkingSet& working_set = estimate.working_set;
  Loss fitted_loss(fitted, working_set, context);
  fitted_loss.value(estimate.x);

  const WorkingSet fixed(held_out, working_set.pairs(), Precisions::kFree);
  Vector x(fixed.size());
  const Index block_entries = working_set.size() - working_set.own_parameters();
  x.tail(block_entries) = estimate.x.tail(block_entries);
  for (int g = 0; g < fitted.group_count(); ++g)
    for (int v = 0; v < fitted.size(); ++v) {
      const Variable& variable = fitted.variables[v];
      family_of(variable).own_for_new_rows(
          fitted.groups[g], variable, estimate.x.data() + working_set.own(v, g),
          fitted_loss.precisions()(g, v), x.data() + fixed.own(v, g));
    }
  return Loss(held_out, fixed, context).value_on_new_rows(x);
}

Vector noise_left(const EncodedData& data, const Estimate& estimate, const Context& context) {
  Vector zz = Vector::Zero(data.size()), zr = zz, rr = zz;
  Loss loss(data, estimate.working_set, context);
  loss.visit_residuals(estimate.x, [&](int v, int g, const double* residual) {
    const Variable& variable = data.variables[v];
    const Index size = data.groups[g].stride() * variable.width;
    const Eigen::Map<const Vector> z(data.groups[g].column(variable.column), size),
        r(residual, size);
    zz[v] += z.squaredNorm(), zr[v] += z.dot(r), rr[v] += r.squaredNorm();
  });
  // The gradient is ZᵤᵀRᵥ + RᵤᵀZᵥ, and its two terms are correlated.
  for (int v = 0; v < data.size(); ++v)
    rr[v] = zz[v] > 0 ? std::sqrt((rr[v] / zz[v] + std::pow(zr[v] / zz[v], 2)) / 2) : 1;
  return rr;
}

Refit refit(const EncodedData& data, const Estimate& estimate, Stopping stopping,
            const Context& context) {
  const PatternPenalty pattern(data, estimate);
  Loss loss(data, estimate.working_set, context);
  Vector x = estimate.x;
  double lipschitz = 2;
  Refit found{minimise(loss, pattern, x, lipschitz, stopping), loss.value(x), 0, 0};
  for (int pair = 0; pair < estimate.working_set.pair_count(); ++pair) {
    const int blocks = pattern.free_blocks(pair);
    found.blocks += blocks;
    found.parameters += blocks * estimate.working_set.block_size(pair);
  }
  return found;
}

}  // namespace fmgm
