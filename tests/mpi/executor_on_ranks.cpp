// Started by mpirun. It ends with status 0 on every rank only if all its checks hold on each.
#include <algorithm>
#include <array>
#include <iostream>
#include <stdexcept>
#include <string>
#include <thread>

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

/// Whether all the tasks of this rank ran on one thread, though it asked for two.
bool keeps_to_one_thread() {
  std::atomic<bool> others = false;
  const std::thread::id own = std::this_thread::get_id();
  checksum({.threads = 2}, [&](sa::Index) {
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    if (std::this_thread::get_id() != own) others = true;
  });
  return !others;
}

bool refuses_another_thread() {
  std::string message;
  std::thread([&] { message = message_of<sa::InvalidArgument>({}, [](sa::Index) {}); }).join();
  return message.find("only the thread that initialised it") != std::string::npos;
}

bool reports_a_failed_call() {
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
  return message_of<sa::ComputationFailed>({MPI_COMM_NULL}, [](sa::Index) {})
      .starts_with("a call of MPI failed");
}

bool refuses_without_mpi() {
  return message_of<sa::InvalidArgument>({}, [](sa::Index) {}).find("must be initialised") !=
         std::string::npos;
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
      checksum(executor, nothing) == expected,
      refuses_another_thread(),
      reports_a_failed_call()};
  for (const bool holds : checks) std::cout << (holds ? "ok " : "FAILED ");
  return std::find(checks.begin(), checks.end(), false) == checks.end();
}

}  // namespace
}  // namespace test::ranks

/// With an argument, MPI is asked for no threads.
int main(int words, char** /*arguments*/) {
  int provided = 0;
  int rank = 0;
  int count = 0;
  const bool before = test::ranks::refuses_without_mpi();
  MPI_Init_thread(nullptr, nullptr, words > 1 ? MPI_THREAD_SINGLE : MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  const bool passed =
      words > 1 ? test::ranks::keeps_to_one_thread() : test::ranks::passes(rank == count - 1);
  MPI_Finalize();
  return before && passed && test::ranks::refuses_without_mpi() ? 0 : 1;
}
