// Sizing the buffers that grow with the data.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

namespace fmgm {

// Resizes an Eigen matrix or vector, and asks for huge pages: on long tables, faults on small
// ones make the time grow faster than the rows.
template <class Buffer, class... Extents>
void allocate(Buffer& buffer, Extents... extents) {
  buffer.resize(extents...);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kLeastBytes = 4 << 20;
  const std::size_t bytes = buffer.size() * sizeof(*buffer.data());
  if (bytes < kLeastBytes) return;
  const auto start = reinterpret_cast<std::uintptr_t>(buffer.data());
  const auto in_page = start % sysconf(_SC_PAGESIZE);
  madvise(reinterpret_cast<void*>(start - in_page), bytes + in_page,
          MADV_HUGEPAGE);  // may be ignored
#endif
}

}  // namespace fmgm
