// The pieces that the tests check against independent mathematics.
#include "bindings/convert.hpp"
#include "model/loss.hpp"
#include "penalty/alternating_prox.hpp"
#include "refit/evidence.hpp"
#include "screening/many_scorer.hpp"

namespace fmgm::bindings {

Array<double> prox(View<double> blocks, int groups, double network, double difference,
                   const std::string& fuse) {
  require(groups > 0, "a group is needed");
  check_fusable(groups);
  Vector x = vector_of(blocks);
  fmgm::prox(x.data(), x.size() / groups, {groups, fuse_of(fuse)}, {network, difference});
  return array_of(std::move(x));
}

double score(View<double> blocks, int groups, double network, double difference,
             const std::string& fuse) {
  require(groups > 0, "a group is needed");
  check_fusable(groups);
  return score_of({blocks.begin(), blocks.end()}, {groups, fuse_of(fuse)}, {network, difference});
}

Array<double> alternating_prox(View<double> blocks, double network, double difference) {
  Vector x = vector_of(blocks);
  fmgm::alternating_prox(x.data(), x.size() / 2, {2, Fuse::kAll}, {network, difference});
  return array_of(std::move(x));
}

std::tuple<Array<double>, double, Array<double>> loss(const DataHandle& data, View<int, 2> pairs,
                                                      bool free_precisions,
                                                      std::optional<View<double>> at) {
  const WorkingSet working_set(*data, pairs_of(pairs),
                               free_precisions ? Precisions::kFree : Precisions::kProfiled);
  const Context context;
  const Vector x = at ? vector_of(*at) : working_set.independence(*data);
  require(x.size() == working_set.size(), "the point has the wrong size");
  Vector gradient;
  const double value = Loss(*data, working_set, context).value_and_gradient(x, gradient);
  return {array_of(x), value, array_of(std::move(gradient))};
}

double log_bayes_factor(View<double, 2> information, View<double> score, double mean_square) {
  return BlockLikelihood{matrix_of(information), vector_of(score)}.log_bayes_factors(
      Eigen::ArrayXd::Constant(1, mean_square))[0];
}

std::tuple<Array<double, 2>, Array<double>, double> block_likelihood(const EvidenceHandle& evidence,
                                                                     int pair, int g) {
  require(g == 0 || g == 1, "no such group");
  const BlockLikelihood& found = evidence->of_pairs.at(pair).groups[g];
  return {array_of(found.information), array_of(found.score), found.offset};
}

}  // namespace fmgm::bindings
