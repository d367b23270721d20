// The executor for several machines. This file is only compiled, and only where MPI is found.
#include <atomic>

#include <smallarea/execution/mpi.hpp>

namespace released_0_1_0::ranks {

static_assert(smallarea::Executor<smallarea::Mpi>);

void run_on_every_rank(const smallarea::Job& job, const smallarea::Progress& progress,
                       const std::atomic<bool>& stop) {
  const smallarea::Mpi executor{
      .communicator = MPI_COMM_WORLD, .threads = 2, .progress = progress, .cancel = &stop};
  executor.run(job);
}

}  // namespace released_0_1_0::ranks
