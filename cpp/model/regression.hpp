// One variable's conditional in one group, refitted with only a slight ridge.
#pragma once

#include <vector>

#include "data/group.hpp"

namespace fmgm {

struct Predictor {
  const Variable* variable;
  double ridge;  // the prior precision of its weights
};

// A predictor's weights are its columns × the response's, row-major, on the blocks' scale.
struct Effect {
  Vector weights;
  Matrix precision;  // the inverse of their covariance, ridge included
  double deviance;   // twice the log likelihood ratio against leaving the predictor out
};

struct Regression {
  std::vector<Effect> effects;
  bool converged = true;
  // Whether each effect's precision holds exactly its predictor's ridge, which can be taken out.
  bool ridge_is_exact = false;
  // Of a conditional with a variance of its own, and zero for any other.
  double residual_variance = 0, residual_df = 0;
};

// The deviances cost about a third of a multinomial fit, and Wald's test does without them.
enum class Deviances { kWanted, kSkipped };

// The predictors' feature columns, each with its ridge.
struct Design {
  std::vector<const double*> columns;
  std::vector<double> ridges;  // by column

  Design(const Group& group, const std::vector<Predictor>& predictors) {
    for (const auto [variable, ridge] : predictors)
      for (int i = 0; i < variable->width; ++i) {
        columns.push_back(group.column(variable->column + i));
        ridges.push_back(ridge);
      }
  }
};

}  // namespace fmgm
