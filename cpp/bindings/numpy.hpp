// Teaches pybind11 to make a View of a NumPy array, and a NumPy array of an Array.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "bindings/arrays.hpp"

namespace pybind11::detail {

template <class T, int Rank>
struct type_caster<fmgm::bindings::View<T, Rank>> {
  using View = fmgm::bindings::View<T, Rank>;
  PYBIND11_TYPE_CASTER(View, const_name("numpy.ndarray"));

  bool load(handle source, bool) {
    const auto columns = array_t<T, array::f_style | array::forcecast>::ensure(source);
    if (!columns || columns.ndim() != Rank) return false;
    // It may be a converted copy, which must last until the call returns.
    loader_life_support::add_patient(columns);
    value.data = columns.data();
    for (int axis = 0; axis < Rank; ++axis) value.shape[axis] = columns.shape(axis);
    return true;
  }
};

template <class T, int Rank>
struct type_caster<fmgm::bindings::Array<T, Rank>> {
  using Array = fmgm::bindings::Array<T, Rank>;
  PYBIND11_TYPE_CASTER(Array, const_name("numpy.ndarray"));

  static handle cast(const Array& source, return_value_policy, handle) {
    using Owner = std::shared_ptr<const T>;
    const capsule owner(new Owner(source.data),
                        [](void* held) { delete static_cast<Owner*>(held); });
    const std::vector<ssize_t> shape(source.shape.begin(), source.shape.end());
    const auto strides =
        source.row_major ? c_strides(shape, sizeof(T)) : f_strides(shape, sizeof(T));
    return array(dtype::of<T>(), shape, strides, source.data.get(), owner).release();
  }
};

}  // namespace pybind11::detail
