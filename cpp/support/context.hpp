// Threads and interruption.
#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <functional>
#include <memory>

#include "support/simd.hpp"
#include "support/team.hpp"

namespace fmgm {

struct Context {
  int threads = 1;
  // Called often, on the calling thread only. It throws to abandon the work.
  std::function<void()> poll = [] {};
  std::shared_ptr<Team> team = std::make_shared<Team>();  // copies of a context share their threads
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
  std::atomic<Index> next = 0;
  const auto take_batches = [&](int thread) {
    try {
      for (Index batch; !failed && (batch = next++) < batches;) run_batch(batch, thread);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  context.team->share(context.threads, std::cref(take_batches));
  if (failure) std::rethrow_exception(failure);
}

}  // namespace fmgm
