#pragma once

#include <algorithm>
#include <atomic>

#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/base/types.hpp>
#include <smallarea/execution/detail/task_queue.hpp>
#include <smallarea/execution/executor.hpp>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace smallarea {

/// Runs tasks on OpenMP threads, with the same bits as `Serial`.
///
/// In a program compiled without OpenMP it uses one thread.
struct OpenMp {
  int threads = 0;  ///< 0 takes OpenMP's default, which is usually every core.
  Progress progress{};
  const std::atomic<bool>* cancel = nullptr;  ///< Once it is true, the run throws `Cancelled`.

  void run(const Job& job) const {
    detail::require(threads >= 0, "threads", "it must be positive, or 0 for every core");
    const int team = static_cast<int>(std::clamp<Index>(job.tasks, 1, available()));
    detail::TaskQueue queue(job, team, progress, cancel);
#ifdef _OPENMP
#pragma omp parallel num_threads(team) default(none) shared(queue)
#endif
    queue.work();
    queue.rethrow();
  }

  /// The most threads that a run takes.
  [[nodiscard]] int available() const {
#ifdef _OPENMP
    return threads > 0 ? threads : omp_get_max_threads();
#else
    return 1;
#endif
  }
};

}  // namespace smallarea
