// One variable's conditional in one group, refitted with only a slight ridge.
#pragma once

#include <vector>

#include "data/encoded_data.hpp"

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
};

// The deviances cost about a third of a multinomial fit, and Wald's test does without them.
enum class Deviances { kWanted, kSkipped };

Regression regress(const Group& group, const Variable& response,
                   const std::vector<Predictor>& predictors, Deviances deviances);

}  // namespace fmgm
