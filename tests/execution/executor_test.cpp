#include <atomic>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <thread>
#include <vector>

#include <smallarea/execution/openmp.hpp>
#include <smallarea/execution/serial.hpp>

#include "support/expect.hpp"

namespace test::executor {
namespace {

/// 0 threads stands for `Serial`.
class Executors : public testing::TestWithParam<int> {
 protected:
  std::vector<Index> collected;
  std::atomic<bool> cancel = false;
  sa::Progress progress;

  void run(Index tasks, const std::function<void(Index)>& during) {
    const auto work = [&](Index task, ArrayXd& result) {
      if (task % 7 == 0) std::this_thread::yield();
      during(task);
      result.setConstant(1 + task % 3, static_cast<double>(task));
    };
    const sa::Job job{tasks, [&] { return work; },
                      [&](Index task, const ArrayXd& result) {
                        EXPECT_TRUE(identical(
                            result, ArrayXd::Constant(1 + task % 3, static_cast<double>(task))));
                        collected.push_back(task);
                      }};
    if (GetParam() == 0) {
      sa::Serial{progress, &cancel}.run(job);
    } else {
      sa::OpenMp{GetParam(), progress, &cancel}.run(job);
    }
  }
};

TEST_P(Executors, CollectInOrderAndReportProgress) {
  std::vector<Index> reported;
  progress = [&](Index done, Index total) {
    EXPECT_EQ(total, 500);
    reported.push_back(done - 1);
  };
  run(500, [](Index) {});
  std::vector<Index> expected(500);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(collected, expected);
  EXPECT_EQ(reported, expected);
}

TEST_P(Executors, RunAnEmptyJob) {
  run(0, [](Index) {});
  EXPECT_TRUE(collected.empty());
}

TEST_P(Executors, CarryOutTheFirstTasksException) {
  const auto fail = [](Index task) {
    if (task >= 40) throw std::domain_error(std::to_string(task));
  };
  EXPECT_THAT([&] { run(500, fail); },
              testing::ThrowsMessage<std::domain_error>(testing::StrEq("40")));
  EXPECT_EQ(collected.size(), 40);
}

TEST_P(Executors, CarryOutAnExceptionOfTheProgressCallback) {
  progress = [](Index, Index) { throw std::domain_error("stop"); };
  EXPECT_THROW(run(500, [](Index) {}), std::domain_error);
}

TEST_P(Executors, StopWhenCancelled) {
  const auto cancel_at_ten = [&](Index task) {
    if (task == 10) cancel = true;
  };
  EXPECT_THROW(run(1'000'000, cancel_at_ten), sa::Cancelled);
  EXPECT_LE(collected.size(), 10 + 3 * GetParam() + 1);
}

INSTANTIATE_TEST_SUITE_P(Threads, Executors, testing::Values(0, 1, 2, 5));

TEST(OpenMp, RefusesANegativeThreadCount) {
  EXPECT_EQ(fault_of([] { sa::OpenMp{.threads = -1}.run({}); }).argument, "threads");
}

}  // namespace
}  // namespace test::executor
