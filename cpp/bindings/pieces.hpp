// The pieces that the tests check against independent mathematics.
#pragma once

#include "bindings/convert.hpp"
#include "compare/evidence.hpp"
#include "model/loss.hpp"
#include "penalty/alternating_prox.hpp"

namespace fmgm::bindings {

inline void bind_pieces(py::module_& module) {
  module.def("prox", [](Vector blocks, int groups, double network, double difference) {
    prox(blocks.data(), blocks.size() / groups, groups, {network, difference});
    return blocks;
  });
  module.def("alternating_prox", [](Vector blocks, double network, double difference) {
    alternating_prox(blocks.data(), blocks.size() / 2, 2, {network, difference});
    return blocks;
  });
  module.def("log_bayes_factor", [](Matrix information, Vector score, double mean_square) {
    return BlockLikelihood{information, score}.log_bayes_factors(
        Eigen::ArrayXd::Constant(1, mean_square))[0];
  });
  module.def("loss", [](const EncodedData& data, const PairArray& pairs, bool free_precisions,
                        const std::optional<Vector>& at) {
    const WorkingSet working_set(data, pairs_of(pairs),
                                 free_precisions ? Precisions::kFree : Precisions::kProfiled);
    const Context context;
    const Vector x = at.value_or(working_set.independence(data));
    if (x.size() != working_set.size()) throw std::invalid_argument("the point has the wrong size");
    Vector gradient;
    const double value = Loss(data, working_set, context).value_and_gradient(x, gradient);
    return std::tuple(x, value, gradient);
  });
}

}  // namespace fmgm::bindings
