#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>

namespace smallarea {
struct Job;
}

namespace analysis {

/// How a command runs. None of it changes the result.
struct Execution {
  /// Told how many tasks of the current stage are done. Calls never overlap, but may come from any
  /// thread.
  std::function<void(std::ptrdiff_t done, std::ptrdiff_t total)> progress{};
  /// Once it is true, the command throws `Cancelled` before its next task.
  const std::atomic<bool>* cancel = nullptr;
  /// Runs a job on more than this process's threads. Null for those alone.
  void (*share)(const smallarea::Job& job, int threads, const Execution& execution) = nullptr;
  /// The bytes that the process may use, as under a container's limit. 0 if that is not known.
  std::size_t memory = 0;
  /// The same of cores, or 0 for all of the machine's. It caps the threads where the request gives
  /// no number.
  std::size_t cores = 0;
};

/// How far the current stage has come. Both are 0 before the first one.
struct Progress {
  std::ptrdiff_t done = 0;
  std::ptrdiff_t total = 0;
};

/// For a front that may be called only on its own thread, as R. Runs `work` on another thread, and
/// calls `poll` on this one after every `period`. If that returns false or throws, the work is
/// cancelled. It always ends before this returns, and its exception or that of `poll` comes out
/// here.
void watch(const std::function<void(const Execution&)>& work,
           const std::function<bool(const Progress&)>& poll,
           std::chrono::milliseconds period = std::chrono::milliseconds(100));

}  // namespace analysis
