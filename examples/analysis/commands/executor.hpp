#pragma once

#include <algorithm>

#include <smallarea/execution/openmp.hpp>

#include "analysis/execution.hpp"
#include "analysis/request.hpp"

namespace analysis {

/// The library's executor for a request.
class Executor {
 public:
  Executor(const Request& request, const Execution& execution)
      : threads_(static_cast<int>(request.threads.value_or(0))), execution_(&execution) {
    if (threads_ == 0 && execution.cores > 0)
      threads_ = static_cast<int>(
          std::min(execution.cores, static_cast<std::size_t>(smallarea::OpenMp{}.available())));
  }

  void run(const smallarea::Job& job) const {
    if (execution_->share != nullptr) {
      execution_->share(job, threads_, *execution_);
    } else {
      smallarea::OpenMp{threads_, execution_->progress, execution_->cancel}.run(job);
    }
  }

 private:
  int threads_;
  const Execution* execution_;
};

}  // namespace analysis
