// Starting and ending OpenMP's threads. GCC's runtime keeps a pool of them for each calling thread.
// Left to itself, it ends the process when a thread cannot start, and in a forked child it waits
// for ever for the parent's threads.
#pragma once

namespace fmgm {

// Starts the caller's pool unless it is running. Returns how many threads a parallel region may ask
// for, the caller included: fewer than `wanted` under a limit on threads or memory.
int start_pool(int wanted);

// Ends the caller's pool when it is destroyed. The next parallel loop starts another.
struct PoolGuard {
  PoolGuard();
  ~PoolGuard();
};

}  // namespace fmgm
