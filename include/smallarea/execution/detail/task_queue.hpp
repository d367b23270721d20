#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>
#include <vector>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/execution/executor.hpp>

namespace smallarea::detail {

/// Hands a job's tasks to any number of threads, and collects the results in order.
///
/// Results wait in a ring of a few slots for each thread, which bounds the memory. An exception
/// takes its task's turn in that order, so the one that comes out is the one a single thread meets.
class TaskQueue {
 public:
  TaskQueue(const Job& job, int threads, const Progress& progress, const std::atomic<bool>* cancel)
      : job_(&job),
        progress_(&progress),
        cancel_(cancel),
        slots_(threads == 1 ? 1 : 3 * static_cast<std::size_t>(threads)) {}

  /// Runs tasks until none is left. Each thread calls it once.
  void work() noexcept {
    Job::Worker worker;
    std::unique_lock lock(mutex_);
    while (true) {
      room_.wait(lock, [&] { return finished() || started_ - collected_ < capacity(); });
      if (finished()) return;
      const Index task = started_++;
      Slot& slot = slot_of(task);
      lock.unlock();
      try {
        throw_if_cancelled(cancel_);
        if (!worker) worker = job_->make_worker();
        worker(task, slot.result);
      } catch (...) {
        slot.error = std::current_exception();
      }
      lock.lock();
      slot.ready = true;
      if (slot.error) stopped_ = true;
      collect_ready();
      room_.notify_all();
    }
  }

  /// Throws the first error, if there was one. Call it after every `work()` has returned.
  void rethrow() {
    const std::lock_guard lock(mutex_);
    if (error_) std::rethrow_exception(error_);
  }

 private:
  struct Slot {
    Eigen::ArrayXd result;
    std::exception_ptr error;
    bool ready = false;
  };

  [[nodiscard]] Index capacity() const { return static_cast<Index>(slots_.size()); }
  [[nodiscard]] bool finished() const { return stopped_ || started_ == job_->tasks; }
  Slot& slot_of(Index task) { return slots_[static_cast<std::size_t>(task % capacity())]; }

  void collect_ready() noexcept {
    try {
      while (!error_ && slot_of(collected_).ready) {
        Slot& slot = slot_of(collected_);
        if (slot.error) std::rethrow_exception(slot.error);
        job_->collect(collected_, slot.result);
        slot.ready = false;
        ++collected_;
        if (*progress_) (*progress_)(collected_, job_->tasks);
      }
    } catch (...) {
      error_ = std::current_exception();
      stopped_ = true;
    }
  }

  const Job* job_;
  const Progress* progress_;
  const std::atomic<bool>* cancel_;
  std::vector<Slot> slots_;
  std::mutex mutex_;
  std::condition_variable room_;
  Index started_ = 0;
  Index collected_ = 0;
  bool stopped_ = false;
  std::exception_ptr error_;
};

}  // namespace smallarea::detail
