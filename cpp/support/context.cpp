#include "support/context.hpp"

#include <omp.h>

#include <atomic>
#include <exception>

namespace fmgm {

void run_batches(int threads, Index batches, const std::function<void(Index, int)>& run) {
  threads = threads > 1 && batches > 1 && !omp_in_parallel() ? start_pool(threads) : 1;
  if (threads == 1) {
    for (Index batch = 0; batch < batches; ++batch) run(batch, 0);
    return;
  }
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (Index batch = 0; batch < batches; ++batch) {
    try {
      if (!failed) run(batch, omp_get_thread_num());
    } catch (...) {  // an exception must not leave a parallel region
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace fmgm
