// Parallel loops, on OpenMP, and interruption.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>

#include "support/simd.hpp"
#include "support/thread_pool.hpp"

namespace fmgm {

struct Context {
  int threads = 1;
  // Called often, on the calling thread only. It throws to abandon the work.
  std::function<void()> poll = [] {};
  // OpenMP's threads end with the last copy of the context.
  std::shared_ptr<PoolGuard> pool = std::make_shared<PoolGuard>();
};

// Calls run(batch, thread) for every batch, on up to `threads` threads, of which the caller is
// number 0. The first exception stops the loop and is thrown to the caller.
void run_batches(int threads, Index batches, const std::function<void(Index, int)>& run);

// Calls body(item, thread) for every item, serially if the loop is small or nested. `work` counts
// roughly the multiply-adds of the whole loop. Each item writes only its own results, so they never
// depend on the number of threads.
template <class Body>
void parallel_for(const Context& context, Index count, double work, const Body& body) {
  constexpr double kWorthThreads = 4e5;
  constexpr double kWorkPerBatch = 1e5;
  const Index batches = std::min(count, static_cast<Index>(work / kWorkPerBatch) + 1);
  const auto run = [&](Index batch, int thread) {
    if (thread == 0) context.poll();
    const Index end = (batch + 1) * count / batches;
    for (Index item = batch * count / batches; item < end; ++item) body(item, thread);
  };
  run_batches(work < kWorthThreads ? 1 : context.threads, batches, std::cref(run));
}

}  // namespace fmgm
