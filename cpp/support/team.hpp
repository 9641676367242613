// Threads that help one caller with its loops.
//
// These are not OpenMP's. Its threads outlive the work, so that a forked child waits for them for
// ever; it pins the caller to one processor under OMP_PROC_BIND; and it ends the process when a
// thread cannot start.
#pragma once

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace fmgm {

// A place to wait for a condition on atomics. Whoever makes it true calls `announce`.
class Signal {
 public:
  template <class Condition>
  void await(const Condition& holds) {
    // The solver's loops follow each other faster than a sleeping thread wakes.
    constexpr std::chrono::microseconds kAwake(500);
    const auto until = std::chrono::steady_clock::now() + kAwake;
    while (std::chrono::steady_clock::now() < until)
      if (holds()) return;
    std::unique_lock lock(mutex_);
    ++asleep_;
    changed_.wait(lock, holds);
    --asleep_;
  }

  void announce() {
    if (asleep_ == 0) return;
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<int> asleep_ = 0;
};

// Its threads start with the first loop that needs them, and end with the team.
class Team {
 public:
  // Takes items until none is left, and never throws. Thread 0 is the caller.
  using Work = std::function<void(int thread)>;

  Team() { prepare_to_throw(); }
  ~Team() {
    if (is_forked()) static_cast<void>(helpers_.release());  // there are no threads to join
  }

  // Runs `work` on the caller and on as many of `threads` - 1 others as come in time. The caller
  // is alone if the team is busy, as in a nested loop, or was left behind by a fork.
  void share(int threads, const Work& work) {
    if (is_forked() || busy_.exchange(true)) return work(0);
    helpers_->share(threads, work);
    busy_ = false;
  }

 private:
  // A thread's first exception allocates, and the process aborts if it is about a lack of memory.
  static void prepare_to_throw() { static_cast<void>(std::current_exception()); }

  class Helpers {
   public:
    ~Helpers() {
      ended_ = true;
      offered_.announce();
      for (std::thread& thread : threads_) thread.join();
    }

    void share(int threads, const Work& work) {
      if (round_ == 0) start(threads);
      work_ = &work;
      ++round_;
      offered_.announce();
      work(0);
      work_ = nullptr;
      left_.await([&] { return inside_ == 0; });
    }

   private:
    void start(int threads) {
      try {
        for (int thread = 1; thread < threads; ++thread)
          threads_.emplace_back([this, thread] { help(thread); });
      } catch (const std::exception&) {
        // A limit on threads or memory. Those that did start do the work.
      }
    }

    void help(int thread) {
      prepare_to_throw();
      for (std::uint64_t seen = 0;;) {
        offered_.await([&] { return ended_ || round_ != seen; });
        if (ended_) return;
        seen = round_;
        ++inside_;  // first, so that the caller cannot leave while its work is in use
        if (const Work* work = work_) (*work)(thread);
        if (--inside_ == 0) left_.announce();
      }
    }

    std::vector<std::thread> threads_;
    std::atomic<const Work*> work_ = nullptr;
    std::atomic<std::uint64_t> round_ = 0;
    std::atomic<int> inside_ = 0;
    std::atomic<bool> ended_ = false;
    Signal offered_, left_;
  };

  bool is_forked() const { return getpid() != process_; }

  const pid_t process_ = getpid();
  std::atomic<bool> busy_ = false;
  std::unique_ptr<Helpers> helpers_ = std::make_unique<Helpers>();
};

}  // namespace fmgm
