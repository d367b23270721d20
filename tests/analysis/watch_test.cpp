#include <stdexcept>
#include <thread>

#include <smallarea/execution/serial.hpp>

#include "analysis/tables.hpp"

namespace test::analysis_watch {
namespace {

using namespace std::chrono_literals;

/// It would take many minutes.
void run_for_long(const analysis::Execution& execution) {
  analysis::Request request = six_areas();
  request.mspe = {"double-bootstrap"};
  request.replicates = 1'000'000'000;
  request.threads = 2;
  analysis::run("estimate", request, execution);
}

TEST(Watch, PollsAndCancelsOnTheCallingThread) {
  const std::thread::id caller = std::this_thread::get_id();
  analysis::Progress last;
  const auto poll = [&](const analysis::Progress& progress) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    last = progress;
    return progress.done == 0;
  };
  EXPECT_THROW(analysis::watch(run_for_long, poll, 1ms), analysis::Cancelled);
  EXPECT_GT(last.done, 0);
  EXPECT_LT(last.done, last.total);
}

TEST(Watch, EndsTheWorkWhenThePollThrows) {
  const auto poll = [](const analysis::Progress& /*progress*/) -> bool {
    throw std::domain_error("an interrupt");
  };
  EXPECT_THROW(analysis::watch(run_for_long, poll, 1ms), std::domain_error);
}

TEST(Execution, CapsOnlyTheDefaultThreads) {
  static int asked = 0;
  const auto share = [](const smallarea::Job& job, int threads,
                        const analysis::Execution& /*execution*/) {
    asked = threads;
    smallarea::Serial{}.run(job);
  };
  analysis::Request request = six_areas();
  request.mspe = {"jackknife"};
  analysis::run("estimate", request, {.share = share, .cores = 1});
  EXPECT_EQ(asked, 1);
  request.threads = 3;
  analysis::run("estimate", request, {.share = share, .cores = 1});
  EXPECT_EQ(asked, 3);
}

TEST(Watch, PassesOnTheResultOrTheRefusal) {
  const auto go_on = [](const analysis::Progress& /*progress*/) { return true; };
  analysis::Result result;
  analysis::watch(
      [&](const auto& execution) { result = analysis::run("estimate", six_areas(), execution); },
      go_on);
  EXPECT_EQ(result.rows(), 6U);
  EXPECT_THROW(analysis::watch(
                   [](const auto& execution) { analysis::run("estimate", {}, execution); }, go_on),
               analysis::Refusal);
}

}  // namespace
}  // namespace test::analysis_watch
