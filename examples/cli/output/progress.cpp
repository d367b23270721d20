#include "output/progress.hpp"

#include <cmath>
#include <iostream>
#include <string>
#include <unistd.h>
#include <utility>

namespace cli {

namespace {
constexpr const char* clear_line = "\r\033[K";
}

ProgressBar::ProgressBar(bool quiet, std::string title)
    : title_(std::move(title)), enabled_(!quiet && isatty(STDERR_FILENO) == 1) {}

ProgressBar::~ProgressBar() {
  if (shown_) std::cerr << clear_line;
}

void ProgressBar::operator()(std::ptrdiff_t done, std::ptrdiff_t total) {
  if (!enabled_) return;
  const auto now = Clock::now();
  const double seconds = std::chrono::duration<double>(now - start_).count();
  if (done == total) start_ = now;  // Another stage may follow.
  if (now < next_) return;
  next_ = now + std::chrono::milliseconds(100);
  shown_ = true;

  if (total == 0) {  // A pipe does not tell its size.
    std::cerr << clear_line + title_ + std::to_string(done >> 20) + " MiB";
    return;
  }
  constexpr std::size_t width = 40;
  const double share = static_cast<double>(done) / static_cast<double>(total);
  std::string bar(static_cast<std::size_t>(share * width), '#');
  bar.resize(width, '.');
  std::cerr << clear_line + (title_ + "[" + bar + "] ") + std::to_string(std::lround(100 * share)) +
                   "%, " + std::to_string(std::lround(seconds * (1 - share) / share)) + " s left";
}

}  // namespace cli
