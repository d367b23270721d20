#pragma once

#include <chrono>
#include <cstddef>
#include <string>

namespace cli {

/// A bar on standard error, if that is a terminal, once a run has taken a second.
class ProgressBar {
 public:
  explicit ProgressBar(bool quiet, std::string title = "");
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void operator()(std::ptrdiff_t done, std::ptrdiff_t total);

 private:
  using Clock = std::chrono::steady_clock;

  std::string title_;
  bool enabled_;
  bool shown_ = false;
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_ = start_ + std::chrono::seconds(1);
};

}  // namespace cli
