#pragma once

#include <atomic>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/execution/executor.hpp>

namespace smallarea {

/// Runs everything on the calling thread.
struct Serial {
  Progress progress{};
  const std::atomic<bool>* cancel = nullptr;  ///< Once it is true, the run throws `Cancelled`.

  void run(const Job& job) const {
    const Job::Worker work = job.make_worker();
    Eigen::ArrayXd result;
    for (Index task = 0; task < job.tasks; ++task) {
      detail::throw_if_cancelled(cancel);
      work(task, result);
      job.collect(task, result);
      if (progress) progress(task + 1, job.tasks);
    }
  }
};

}  // namespace smallarea
