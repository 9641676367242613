// The core as a Python module, private to fmgm. It is built once for each instruction set.
#include "comparison.hpp"
#include "fitting.hpp"
#include "inputs.hpp"
#include "pieces.hpp"

PYBIND11_MODULE(FMGM_MODULE, module) {
  using namespace fmgm::bindings;
  bind_inputs(module);
  bind_fitting(module);
  bind_comparison(module);
  bind_pieces(module);
}
