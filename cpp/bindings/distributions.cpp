// Tail areas, so that the Python side needs no SciPy.
#include <unsupported/Eigen/SpecialFunctions>

#include "bindings/convert.hpp"

namespace fmgm::bindings {

Array<double> gamma_tail(View<double> shapes, View<double> values) {
  require(shapes.size() == values.size(), "each value needs a shape");
  Vector tails(values.size());
  for (Index i = 0; i < tails.size(); ++i)
    tails[i] = Eigen::numext::igammac(shapes.data[i], values.data[i]);
  return array_of(std::move(tails));
}

}  // namespace fmgm::bindings
