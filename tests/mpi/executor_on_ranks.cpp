// Started by mpirun. It ends with status 0 on every rank only if all its checks hold on each.
#include <algorithm>
#include <array>
#include <iostream>
#include <stdexcept>
#include <string>

#include <smallarea/execution/mpi.hpp>

namespace test::ranks {
namespace {

namespace sa = smallarea;

/// Results of different sizes, and a total that depends on their order.
double checksum(const sa::Mpi& executor, const std::function<void(sa::Index)>& during) {
  const auto work = [&](sa::Index task, Eigen::ArrayXd& result) {
    during(task);
    result.setConstant(task % 3, static_cast<double>(task));
  };
  double total = 0;
  executor.run({200, [&] { return work; },
                [&](sa::Index task, const Eigen::ArrayXd& result) {
                  total = (total / 3) + result.sum() + static_cast<double>(task);
                }});
  return total;
}

template <class Exception>
std::string message_of(const sa::Mpi& executor, const std::function<void(sa::Index)>& during) {
  try {
    checksum(executor, during);
  } catch (const Exception& error) {
    return error.what();
  }
  return "";
}

bool passes(bool last) {
  double expected = 0;
  for (int task = 0; task < 200; ++task) expected = (expected / 3) + (task * (task % 3)) + task;
  const auto nothing = [](sa::Index) {};
  const auto two_tasks = [](sa::Index task) {
    if (task == 41 || task == 43) throw sa::InvalidArgument({"data", "bad", {task}});
  };
  const auto one_rank = [&](sa::Index) {
    if (last) throw std::length_error("the last rank");
  };
  const std::atomic<bool> cancel = last;
  const sa::Mpi executor{.threads = last ? 2 : 1};
  const std::array checks{
      checksum(executor, nothing) == expected,
      message_of<sa::InvalidArgument>(executor, two_tasks) == "data, area 41: bad",
      message_of<std::runtime_error>(executor, one_rank) == "the last rank",
      message_of<std::runtime_error>(
          {.progress = [&](sa::Index done, sa::Index) { one_rank(done); }}, nothing) ==
          "the last rank",
      !message_of<sa::Cancelled>({.cancel = &cancel}, nothing).empty(),
      checksum(executor, nothing) == expected};
  for (const bool holds : checks) std::cout << (holds ? "ok " : "FAILED ");
  return std::find(checks.begin(), checks.end(), false) == checks.end();
}

}  // namespace
}  // namespace test::ranks

int main() {
  int provided = 0;
  int rank = 0;
  int count = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  const bool passed = test::ranks::passes(rank == count - 1);
  MPI_Finalize();
  return passed ? 0 : 1;
}
