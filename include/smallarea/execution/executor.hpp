#pragma once

#include <atomic>
#include <concepts>
#include <functional>
#include <type_traits>

#include <smallarea/detail/base/error.hpp>
#include <smallarea/detail/base/types.hpp>

namespace smallarea {

/// Numbered tasks that may run in any order, and whose results are collected in numerical order.
///
/// The split into tasks never depends on the executor, so neither does any bit of the result.
struct Job {
  /// Writes one task's result. `result` may still hold that of an earlier task.
  using Worker = std::function<void(Index task, Eigen::ArrayXd& result)>;

  Index tasks = 0;
  /// Called once on each thread, so that a worker can own its scratch space.
  std::function<Worker()> make_worker{};
  /// Called for task 0, 1, 2 and so on, never for two at once.
  std::function<void(Index task, const Eigen::ArrayXd& result)> collect{};
};

/// Told how many of a job's tasks are done. Calls never overlap, but may come from any thread.
/// An engine that works in stages runs one job for each.
using Progress = std::function<void(Index done, Index total)>;

template <class Runner>
concept Executor = requires(const Runner& executor, const Job& job) { executor.run(job); };

/// Refers to any executor, so that an engine is compiled once for all of them.
class ExecutorRef {
 public:
  template <class Runner>
    requires(!std::same_as<Runner, ExecutorRef> && Executor<Runner>)
  explicit ExecutorRef(const Runner& executor)
      : executor_(&executor), run_([](const void* erased, const Job& job) {
          static_cast<const Runner*>(erased)->run(job);
        }) {}

  void run(const Job& job) const { run_(executor_, job); }

 private:
  const void* executor_;
  void (*run_)(const void*, const Job&);
};

namespace detail {

inline void throw_if_cancelled(const std::atomic<bool>* cancel) {
  if (cancel != nullptr && cancel->load(std::memory_order_relaxed)) throw Cancelled{};
}

}  // namespace detail

}  // namespace smallarea
