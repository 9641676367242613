// One variable's regression on its neighbours in one group: from the blocks to the linear
// predictor, and from the residual back to the blocks' gradients.
#pragma once

#include <span>
#include <vector>

#include "model/working_set.hpp"

namespace fmgm {

class Neighbourhoods {
 public:
  struct Neighbourhood {
    int variable, group;
    int columns;         // feature columns of its neighbours, but for those looked up by level
    Index first_column;  // in the list of all neighbourhoods' columns
    Index first_weight;  // in the list of all neighbourhoods' weights
    Index weights;       // how many: columns × width, then each block that is looked up by level
    Index first_gram;    // where its Gram matrix starts, or -1 if it works on the rows
  };

  Neighbourhoods(const EncodedData& data, const WorkingSet& working_set, const Context& context);

  // Group after group, for each variable that has a neighbour.
  const std::vector<Neighbourhood>& all() const { return all_; }
  // For each weight, its position in the parameter vector. A block's entry occurs twice, once for
  // each end of its pair.
  const std::vector<Index>& positions() const { return positions_; }
  double work() const { return work_; }  // multiply-adds of one predict and one project for all

  void predict(const Neighbourhood& neighbourhood, const double* weights, double* eta) const;
  void project(const Neighbourhood& neighbourhood, const double* residual,
               double* weight_gradient) const;

  // Where there is one: the Gram matrix of the columns and, last, the variable itself.
  Eigen::Map<const Matrix> gram(const Neighbourhood& neighbourhood) const {
    return {&grams_[neighbourhood.first_gram], neighbourhood.columns + 1,
            neighbourhood.columns + 1};
  }

 private:
  void add(int v, int g, Index& gram_entries);

  const EncodedData& data_;
  const WorkingSet& working_set_;
  std::vector<Neighbourhood> all_;
  std::vector<const double*> columns_;
  std::vector<Index> positions_;
  Vector grams_;
  double work_ = 0;
};

}  // namespace fmgm
