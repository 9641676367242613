// Arrays as they cross the border, in terms of neither NumPy nor Eigen.
#pragma once

#include <array>
#include <cstddef>
#include <memory>

namespace fmgm::bindings {

// An argument: column-major, and borrowed for the length of the call.
template <class T, int Rank = 1>
struct View {
  const T* data = nullptr;
  std::array<std::ptrdiff_t, Rank> shape{};

  std::ptrdiff_t size() const { return Rank == 1 ? shape.front() : shape.front() * shape.back(); }
  const T* begin() const { return data; }
  const T* end() const { return data + size(); }
};

// A result, which shares the ownership of its values.
template <class T, int Rank = 1>
struct Array {
  std::shared_ptr<const T> data;
  std::array<std::ptrdiff_t, Rank> shape{};
  bool row_major = false;
};

}  // namespace fmgm::bindings
