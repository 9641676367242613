#include "support/thread_pool.hpp"

#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cctype>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <string_view>
#include <vector>

namespace fmgm {
namespace {

struct Pool {
  int wanted = 1, threads = 1;
};

thread_local Pool own_pool;
// Held while a pool starts, so that two callers do not count on the same room for threads.
std::mutex pool_starting;

// GCC's runtime joins its threads at either kind of pause. LLVM's, which survives a fork unaided,
// would at a hard pause also shut down under other callers.
void end_pool() {
  if (omp_pause_resource_all(omp_pause_soft) == 0) own_pool = {};
}

// A thread's first exception allocates, and the process aborts if it is about a lack of memory.
void prepare_to_throw() { static_cast<void>(std::current_exception()); }

// The stack of an OpenMP thread in bytes, or 0 for the system's default.
std::size_t openmp_stack_size() {
  for (const char* name : {"OMP_STACKSIZE", "GOMP_STACKSIZE"}) {
    const char* text = std::getenv(name);
    std::size_t size = 0;
    char unit = 'k';
    if (!text || std::sscanf(text, "%zu %c", &size, &unit) < 1) continue;
    const std::size_t power = std::string_view("bkmg").find(std::tolower(unit));
    if (power != std::string_view::npos) return size << 10 * power;
  }
  return 0;
}

// Runs as the core loads, which is when the runtime reads its environment. LLVM's waits for a first
// call to do so.
const std::size_t kStackSize = [] {
  omp_get_num_procs();
  const auto unlock = [] { pool_starting.unlock(); };
  pthread_atfork([] { end_pool(), pool_starting.lock(); }, unlock, unlock);
  return openmp_stack_size();
}();

// How many of `count` further threads can run at once, found by starting them.
int startable_threads(int count) {
  struct Trial {
    std::mutex* gate;
    pthread_t thread{};
    long id = 0;
  };
  const auto wait_at_gate = [](void* argument) -> void* {
    Trial& trial = *static_cast<Trial*>(argument);
#ifdef __linux__
    trial.id = syscall(SYS_gettid);
#endif
    const std::lock_guard lock(*trial.gate);
    return nullptr;
  };
  std::mutex gate;
  std::vector<Trial> trials(count, {&gate});
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  if (kStackSize) pthread_attr_setstacksize(&attributes, kStackSize);
  int started = 0;
  gate.lock();
  for (Trial& trial : trials) {
    if (pthread_create(&trial.thread, &attributes, wait_at_gate, &trial) != 0) break;
    ++started;
  }
  gate.unlock();
  pthread_attr_destroy(&attributes);
  for (int i = 0; i < started; ++i) {
    pthread_join(trials[i].thread, nullptr);
#ifdef __linux__
    // A joined thread counts against `ulimit -u` a moment longer. Signal 0 asks if it still exists.
    for (int tries = 0; tries < 1000 && syscall(SYS_tgkill, getpid(), trials[i].id, 0) == 0;
         ++tries)
      usleep(10);
#endif
  }
  return started;
}

// A runtime that another library loaded under OMP_PROC_BIND pins the threads of every pool to the
// same few processors. They get the caller's processors back.
void start_unpinned(int threads) {
#ifdef __linux__
  cpu_set_t mask;
  const bool unpin =
      omp_get_proc_bind() != omp_proc_bind_false && sched_getaffinity(0, sizeof mask, &mask) == 0;
#endif
#pragma omp parallel num_threads(threads)
  {
    prepare_to_throw();
#ifdef __linux__
    if (unpin) sched_setaffinity(0, sizeof mask, &mask);
#endif
  }
}

}  // namespace

int start_pool(int wanted) {
  if (wanted == own_pool.wanted) return own_pool.threads;
  end_pool();
  const std::lock_guard lock(pool_starting);
  // The caller is one of the threads, so this leaves room for one to spare.
  const int threads = startable_threads(wanted);
  if (threads > 1) start_unpinned(threads);
  own_pool = {wanted, threads > 1 ? threads : 1};
  return own_pool.threads;
}

PoolGuard::PoolGuard() {
  prepare_to_throw();
  // The first use of a thread-local allocates too, so it must not be left to the destructor.
  [[maybe_unused]] const volatile int used = own_pool.wanted;
}

PoolGuard::~PoolGuard() {
  if (own_pool.wanted > 1) end_pool();
}

}  // namespace fmgm
