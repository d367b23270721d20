#include "analysis/execution.hpp"

#include <future>
#include <mutex>

namespace analysis {

void watch(const std::function<void(const Execution&)>& work,
           const std::function<bool(const Progress&)>& poll, std::chrono::milliseconds period) {
  std::mutex mutex;
  Progress latest;
  std::atomic<bool> cancel = false;
  const Execution execution{[&](std::ptrdiff_t done, std::ptrdiff_t total) {
                              const std::lock_guard lock(mutex);
                              latest = {done, total};
                            },
                            &cancel};
  const auto look = [&] {
    const std::lock_guard lock(mutex);
    return latest;
  };
  // Its destructor waits for the thread, so nothing that the work refers to ends before it.
  std::future<void> running = std::async(std::launch::async, [&] { work(execution); });
  try {
    while (!cancel && running.wait_for(period) != std::future_status::ready) cancel = !poll(look());
  } catch (...) {
    cancel = true;
    throw;
  }
  running.get();
}

}  // namespace analysis
