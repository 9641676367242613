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
  // Those with a Gram matrix, up to kLanes of one family together, and those that work on the rows.
  // Both are in the quickest order in which to evaluate them.
  const std::vector<std::span<const int>>& on_grams() const { return batches_; }
  const std::vector<int>& on_rows() const { return on_rows_; }
  // A block's entry is a weight at both ends of its pair. For each weight, twice its position in
  // the parameter vector, plus 1 at the later end. A register's worth of zeros follows.
  const std::vector<Index>& ends() const { return ends_; }
  double work() const { return work_; }  // multiply-adds of one predict and one project for all

  void predict(const Neighbourhood& neighbourhood, const double* weights, double* eta) const;
  void project(const Neighbourhood& neighbourhood, const double* residual,
               double* weight_gradient) const;

  // Where there is one: the packed Gram matrix of the columns and, last, the variable itself.
  const double* gram(const Neighbourhood& neighbourhood) const {
    return &grams_[neighbourhood.first_gram];
  }

 private:
  void add(int v, int g);
  bool may_use_gram(const Neighbourhood& neighbourhood) const;
  void fill_grams(const Context& context);

  const EncodedData& data_;
  const WorkingSet& working_set_;
  std::vector<Neighbourhood> all_;
  std::vector<int> on_grams_, on_rows_;
  std::vector<std::span<const int>> batches_;
  std::vector<const double*> columns_;
  std::vector<Index> ends_;
  Vector grams_;
  double work_ = 0;
};

}  // namespace fmgm
