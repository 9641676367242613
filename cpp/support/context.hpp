// Threads and interruption.
#pragma once

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <functional>

#include "support/simd.hpp"

namespace fmgm {

struct Context {
  int threads = 1;
  // Called often, on the calling thread only. It throws to abandon the work.
  std::function<void()> poll = [] {};
};

// Calls body(item, thread) for every item. `work` counts roughly the multiply-adds of the whole
// loop. Each item writes only its own results, so they never depend on the number of threads.
template <class Body>
void parallel_for(const Context& context, Index count, double work, const Body& body) {
  constexpr double kWorthThreads = 4e5;
  constexpr double kWorkPerBatch = 1e5;
  const Index batches = std::min(count, static_cast<Index>(work / kWorkPerBatch) + 1);
  const auto run_batch = [&](Index batch, int thread) {
    if (thread == 0) context.poll();
    const Index end = (batch + 1) * count / batches;
    for (Index item = batch * count / batches; item < end; ++item) body(item, thread);
  };
  if (context.threads == 1 || work < kWorthThreads) {
    for (Index batch = 0; batch < batches; ++batch) run_batch(batch, 0);
    return;
  }
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) num_threads(context.threads)
  for (Index batch = 0; batch < batches; ++batch) {
    if (failed) continue;
    try {
      run_batch(batch, omp_get_thread_num());
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace fmgm
