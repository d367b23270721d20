#include <chrono>
#include <iostream>
#include <thread>

#include <smallarea/execution/mpi.hpp>

#include "ranks/ranks.hpp"

namespace cli {

int run_on_all_ranks(const std::function<int(std::string& failure)>& work) {
  int provided = 0;
  if (MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS) {
    std::cerr << "smallarea: MPI could not be started\n";
    return 1;
  }
  if (provided < MPI_THREAD_FUNNELED && is_first_rank())
    std::cerr << "smallarea: this MPI allows no threads, so each rank uses one\n";
  std::string failure;
  const int status = work(failure);
  // Most failures meet every rank, and the first one then speaks for all.
  if (status != 0 && !is_first_rank()) std::this_thread::sleep_for(std::chrono::seconds(2));
  std::cerr << failure;
  if (status != 0 && rank_count() > 1) MPI_Abort(MPI_COMM_WORLD, status);
  return MPI_Finalize() == MPI_SUCCESS ? status : 1;
}

bool is_first_rank() {
  int rank = 0;
  smallarea::detail::check_mpi(MPI_Comm_rank(MPI_COMM_WORLD, &rank));
  return rank == 0;
}

int rank_count() {
  int count = 0;
  smallarea::detail::check_mpi(MPI_Comm_size(MPI_COMM_WORLD, &count));
  return count;
}

analysis::Execution everywhere() {
  return {
      .share = [](const smallarea::Job& job, int threads, const analysis::Execution& execution) {
        smallarea::Mpi{MPI_COMM_WORLD, threads, execution.progress, execution.cancel}.run(job);
      }};
}

}  // namespace cli
