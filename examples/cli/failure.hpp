#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace cli {

/// The input or the options cannot be used: exit status 2. Any other exception gives status 1.
class Refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Gathers faults, so that one message can name several.
class Faults {
 public:
  void add(std::string fault);

  /// If there are any: refuses with `headline`, the first few faults, and `advice`.
  void refuse(const std::string& headline, const std::string& advice) const;

  /// The first few, one to a line.
  [[nodiscard]] std::string lines() const;

 private:
  std::vector<std::string> shown_;
  std::size_t count_ = 0;
};

/// The user's text in quotes, cut short if it is long, and without control characters.
std::string quote(std::string_view text);

/// The items, separated by commas, and cut short after `most`.
std::string join(const std::vector<std::string>& items, std::size_t most = 60);

bool is_among(const std::string& name, const std::vector<std::string>& names);

/// The candidate that the fewest edits turn into `word`, whatever the case. Empty if there is none.
std::string nearest(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace cli
