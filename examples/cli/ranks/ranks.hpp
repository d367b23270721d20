#pragma once

#include <functional>
#include <string>

#include "analysis/execution.hpp"

namespace cli {

// The processes that a run is shared among. The program is linked with one.cpp or with mpi.cpp.

/// Runs `work`, which returns the exit status and has `failure` hold its message. Only one process
/// prints that, and a failure in any ends them all.
int run_on_all_ranks(const std::function<int(std::string& failure)>& work);

/// Only the first writes anything.
bool is_first_rank();
int rank_count();

/// Shares each job among the threads of all the processes.
analysis::Execution everywhere();

}  // namespace cli
