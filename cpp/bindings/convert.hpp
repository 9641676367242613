// The interface's types to the core's, and back.
#pragma once

#include <cmath>
#include <stdexcept>

#include "bindings/interface.hpp"
#include "model/working_set.hpp"
#include "penalty/fusion.hpp"

namespace fmgm::bindings {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// Returns the value. `what` names it in the exception.
inline double finite(double value, const char* what) {
  if (!std::isfinite(value)) throw std::invalid_argument(std::string(what) + " is not finite");
  return value;
}

template <int Rank>
View<double, Rank> finite(View<double, Rank> values, const char* what) {
  for (const double value : values) finite(value, what);
  return values;
}

inline Stopping stopping_of(double tolerance, int most_iterations) {
  return {finite(tolerance, "the tolerance"), most_iterations};
}

inline Fuse fuse_of(const std::string& name) {
  require(name == "all" || name == "adjacent", "no such fusion");
  return name == "all" ? Fuse::kAll : Fuse::kAdjacent;
}

template <class T>
Handle<const T> handle_of(T object) {
  return {std::make_shared<T>(std::move(object))};
}

inline Vector vector_of(View<double> view) {
  return Eigen::Map<const Vector>(view.data, view.size());
}

inline Matrix matrix_of(View<double, 2> view) {
  return Eigen::Map<const Matrix>(view.data, view.shape[0], view.shape[1]);
}

inline std::vector<Rows> rows_of(const std::vector<View<Index>>& views) {
  std::vector<Rows> rows;
  for (const View<Index>& view : views) rows.emplace_back(view.begin(), view.end());
  return rows;
}

inline std::vector<Pair> pairs_of(View<int, 2> view) {
  require(view.shape[1] == 2, "pairs need two columns");
  std::vector<Pair> pairs(view.shape[0]);
  for (Index i = 0; i < view.shape[0]; ++i) pairs[i] = {view.data[i], view.data[view.shape[0] + i]};
  return pairs;
}

// A pointer to the container's values that keeps the container alive.
template <class Container>
std::shared_ptr<const typename Container::value_type> shared_values(Container container) {
  const auto owner = std::make_shared<Container>(std::move(container));
  return {owner, owner->data()};
}

inline Array<double> array_of(Vector vector) {
  const Index size = vector.size();
  return {shared_values(std::move(vector)), {size}};
}

inline Array<double, 2> array_of(Matrix matrix) {
  const Index rows = matrix.rows(), columns = matrix.cols();
  return {shared_values(std::move(matrix)), {rows, columns}};
}

inline Array<int, 2> array_of(const std::vector<Pair>& pairs) {
  std::vector<int> ends;
  for (const auto [u, v] : pairs) ends.push_back(u), ends.push_back(v);
  return {shared_values(std::move(ends)), {std::ssize(pairs), 2}, /*row_major=*/true};
}

}  // namespace fmgm::bindings
