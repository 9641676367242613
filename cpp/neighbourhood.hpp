// One variable's regression on its neighbours in one group: from the blocks to the linear
// predictor, and from the residual back to the blocks' gradients.
#pragma once

#include <span>
#include <vector>

#include "layout.hpp"

namespace fmgm {

class Neighbourhoods {
 public:
  struct Neighbourhood {
    int variable, group;
    int columns;         // of the neighbours that are not looked up by level
    Index first_column;  // in the list of all neighbourhoods' columns
    Index first_weight;  // likewise. Its weights: columns × width, then each looked-up block
    Index weights;
    Index first_gram;  // or -1 if it works on the rows
  };

  Neighbourhoods(const Dataset& data, const Layout& layout, const Context& context);

  // Group after group, for each variable that has a neighbour.
  const std::vector<Neighbourhood>& all() const { return all_; }
  // For each weight, its place in the parameter vector. Every block entry is a weight twice.
  const std::vector<Index>& places() const { return places_; }
  double work() const { return work_; }  // multiply-adds of one predict and one project for all

  void predict(const Neighbourhood& hood, const double* weights, double* eta) const;
  void project(const Neighbourhood& hood, const double* residual, double* slopes) const;

  // Where there is one: the Gram matrix of the columns and, last, the variable itself.
  Eigen::Map<const Matrix> gram(const Neighbourhood& hood) const {
    return {&grams_[hood.first_gram], hood.columns + 1, hood.columns + 1};
  }

 private:
  void add(int v, int g, Index& gram_entries);

  const Dataset& data_;
  const Layout& layout_;
  std::vector<Neighbourhood> all_;
  std::vector<const double*> columns_;
  std::vector<Index> places_;
  Vector grams_;
  double work_ = 0;
};

}  // namespace fmgm
