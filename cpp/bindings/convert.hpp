// NumPy arrays to the core's types, and back.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "model/working_set.hpp"

namespace fmgm::bindings {

namespace py = pybind11;
using namespace py::literals;

template <class T>
using Columns = py::array_t<T, py::array::f_style | py::array::forcecast>;
using PairArray = Eigen::Matrix<int, Eigen::Dynamic, 2, Eigen::RowMajor>;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

inline std::vector<Rows> rows_of(const std::vector<Columns<Index>>& arrays) {
  std::vector<Rows> rows;
  for (const auto& array : arrays) rows.emplace_back(array.data(), array.data() + array.size());
  return rows;
}

inline std::vector<Pair> pairs_of(const PairArray& array) {
  std::vector<Pair> pairs;
  for (const auto row : array.rowwise()) pairs.push_back({row[0], row[1]});
  return pairs;
}

inline PairArray array_of(const std::vector<Pair>& pairs) {
  PairArray array(pairs.size(), 2);
  for (Index i = 0; i < array.rows(); ++i) array.row(i) << pairs[i].u, pairs[i].v;
  return array;
}

}  // namespace fmgm::bindings
