#include "model/family.hpp"

#include <array>
#include <stdexcept>

#include "model/categorical.hpp"
#include "model/continuous.hpp"
#include "model/ordinal.hpp"

namespace fmgm {

const Family& family_with_code(int code) {
  static const std::array families = {&continuous_family(), &categorical_family(),
                                      &ordinal_family()};
  if (code < 0 || code >= std::ssize(families)) throw std::invalid_argument("no such family");
  return *families[code];
}

Lanes Family::loss_from_moments(const Moments<Lanes>&, Lanes&) const {
  throw std::logic_error("this family's loss needs the rows");
}

}  // namespace fmgm
