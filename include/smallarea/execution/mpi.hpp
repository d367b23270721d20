#pragma once

#include <algorithm>
#include <atomic>
#include <climits>
#include <memory>
#include <mpi.h>
#include <mutex>
#include <string>
#include <vector>

#include <smallarea/execution/detail/packed_error.hpp>
#include <smallarea/execution/executor.hpp>
#include <smallarea/execution/openmp.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

namespace detail {

/// By default MPI ends the program at an error. Under `MPI_ERRORS_RETURN` it gives a code.
inline void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::string text(MPI_MAX_ERROR_STRING, ' ');
  int length = 0;
  if (MPI_Error_string(code, text.data(), &length) != MPI_SUCCESS) length = 0;
  throw ComputationFailed(
      {.cause = "a call of MPI failed: " + text.substr(0, static_cast<std::size_t>(length))});
}

/// The threads that MPI's granted level allows of those `wanted`. Refuses a call that it forbids.
inline int threads_under_mpi(int wanted) {
  int started = 0;
  int ended = 0;
  check_mpi(MPI_Initialized(&started));
  check_mpi(MPI_Finalized(&ended));
  require(started != 0 && ended == 0, "executor", "MPI must be initialised, and not yet finalised");
  int level = MPI_THREAD_SINGLE;
  int main_thread = 0;
  check_mpi(MPI_Query_thread(&level));
  check_mpi(MPI_Is_thread_main(&main_thread));
  require(main_thread != 0 || level >= MPI_THREAD_SERIALIZED, "executor",
          "at the thread level that MPI granted, only the thread that initialised it may run this");
  return level == MPI_THREAD_SINGLE ? 1 : wanted;
}

/// Keeps a job's workers, and their scratch space, from one round of tasks to the next.
class WorkerPool {
 public:
  explicit WorkerPool(const Job& job) : job_(&job) {}

  /// A worker that no other thread has until `reclaim`.
  const Job::Worker& lend() {
    const std::lock_guard lock(mutex_);
    if (lent_ == workers_.size())
      workers_.push_back(std::make_unique<Job::Worker>(job_->make_worker()));
    return *workers_[lent_++];
  }

  void reclaim() { lent_ = 0; }

 private:
  const Job* job_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Job::Worker>> workers_;
  std::size_t lent_ = 0;
};

}  // namespace detail

/// Shares the tasks among the ranks of a communicator, and among OpenMP threads in each. Every rank
/// makes the same call, and gets the bits that `Serial` gives.
///
/// An exception in a task, a callback or a cancellation on any rank comes out on all of them.
/// Initialise MPI with `MPI_THREAD_FUNNELED`: if it grants less, a rank uses one thread.
/// The ranks must run one binary on like processors.
struct Mpi {
  MPI_Comm communicator = MPI_COMM_WORLD;
  int threads = 0;  ///< In each rank. 0 takes OpenMP's default.
  Progress progress{};
  const std::atomic<bool>* cancel = nullptr;

  /// In each round, every rank runs a stretch of tasks, and then gets and collects all the results.
  void run(const Job& job) const {
    const int own_threads = detail::threads_under_mpi(threads);
    int rank = 0;
    int ranks = 0;
    detail::check_mpi(MPI_Comm_rank(communicator, &rank));
    detail::check_mpi(MPI_Comm_size(communicator, &ranks));
    int team = OpenMp{own_threads}.available();
    detail::check_mpi(MPI_Allreduce(MPI_IN_PLACE, &team, 1, MPI_INT, MPI_MAX, communicator));
    detail::WorkerPool pool(job);
    std::vector<double> mine;
    std::vector<double> all;
    for (Index first = 0, each = team; first < job.tasks;) {
      const Index count = std::min(each * ranks, job.tasks - first);
      together(mine, [&] {
        run_stretch(pool, own_threads, first + (count * rank / ranks),
                    first + (count * (rank + 1) / ranks), mine);
      });
      gather(mine, all, ranks);
      together(mine, [&] { collect(job, all, first); });
      first += count;
      // Longer rounds wait less for the slowest rank. They keep to about 64 MiB.
      each =
          team * static_cast<Index>(std::clamp<std::ptrdiff_t>(
                     (std::ptrdiff_t{1} << 23U) * count / std::ssize(all) / ranks / team, 1, 16));
    }
  }

 private:
  /// Runs `action` on this rank. If it throws on any, all throw what the lowest such rank did.
  template <class Action>
  void together(std::vector<double>& buffer, const Action& action) const {
    int failed = INT_MAX;
    try {
      action();
    } catch (...) {
      detail::check_mpi(MPI_Comm_rank(communicator, &failed));
      buffer = detail::PackedError::pack();
    }
    detail::check_mpi(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MIN, communicator));
    if (failed == INT_MAX) return;
    auto size = static_cast<int>(buffer.size());
    detail::check_mpi(MPI_Bcast(&size, 1, MPI_INT, failed, communicator));
    buffer.resize(static_cast<std::size_t>(size));
    detail::check_mpi(MPI_Bcast(buffer.data(), size, MPI_DOUBLE, failed, communicator));
    detail::PackedError::rethrow(buffer.data());
  }

  /// Writes each task's size and then its result.
  void run_stretch(detail::WorkerPool& pool, int own_threads, Index begin, Index end,
                   std::vector<double>& results) const {
    detail::throw_if_cancelled(cancel);
    results.clear();
    pool.reclaim();
    const auto make_worker = [&]() -> Job::Worker {
      return [&, worker = &pool.lend()](Index task, Eigen::ArrayXd& result) {
        (*worker)(begin + task, result);
      };
    };
    const auto keep = [&](Index /*task*/, const Eigen::ArrayXd& result) {
      results.push_back(static_cast<double>(result.size()));
      results.insert(results.end(), result.data(), result.data() + result.size());
    };
    OpenMp{.threads = own_threads, .cancel = cancel}.run({end - begin, make_worker, keep});
  }

  void gather(std::vector<double>& mine, std::vector<double>& all, int ranks) const {
    const auto size = static_cast<long long>(mine.size());
    std::vector<long long> sizes(static_cast<std::size_t>(ranks));
    detail::check_mpi(
        MPI_Allgather(&size, 1, MPI_LONG_LONG, sizes.data(), 1, MPI_LONG_LONG, communicator));
    std::vector<int> counts;
    std::vector<int> starts;
    together(mine, [&] {
      long long total = 0;
      for (const long long one : sizes) {
        starts.push_back(static_cast<int>(total));
        counts.push_back(static_cast<int>(one));
        total += one;
      }
      if (total > INT_MAX)
        throw ComputationFailed(
            {.cause =
                 "one round's results pass MPI's limit of 16 GiB; use fewer ranks or threads"});
      all.resize(static_cast<std::size_t>(total));
    });
    detail::check_mpi(MPI_Allgatherv(mine.data(), static_cast<int>(size), MPI_DOUBLE, all.data(),
                                     counts.data(), starts.data(), MPI_DOUBLE, communicator));
  }

  void collect(const Job& job, const std::vector<double>& all, Index task) const {
    Eigen::ArrayXd result;
    for (std::size_t at = 0; at < all.size(); at += 1 + static_cast<std::size_t>(result.size())) {
      result = Eigen::ArrayXd::Map(all.data() + at + 1, static_cast<Index>(all[at]));
      job.collect(task++, result);
      if (progress) progress(task, job.tasks);
    }
  }
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
