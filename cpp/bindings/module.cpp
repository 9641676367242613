// The core as a Python module, private to fmgm. It is built once for each instruction set.
#include "bindings/comparison.hpp"
#include "bindings/fitting.hpp"
#include "bindings/inputs.hpp"
#include "bindings/pieces.hpp"

PYBIND11_MODULE(FMGM_MODULE, module) {
  using namespace fmgm::bindings;
  bind_inputs(module);
  bind_fitting(module);
  bind_comparison(module);
  bind_pieces(module);
}
