#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

namespace cli {

/// How files are read. An empty string is a setting that the reader works out itself.
struct Reading {
  std::string encoding{};
  std::string separator{};  ///< comma, semicolon, tab, bar or spaces.
  std::string decimal{};    ///< point or comma, for a column that can be read both ways.
  std::string percent{};    ///< points or fraction.
  std::string totals = "error";
  bool exact_ids = false;
  std::vector<std::string>
      columns{};  ///< Those that the options name. They tell a header from a title.
  /// What the reader decided or left out, which the user should know. Copies share it.
  std::shared_ptr<std::vector<std::string>> notes = std::make_shared<std::vector<std::string>>();

  void note(const std::string& text) const {
    if (std::find(notes->begin(), notes->end(), text) == notes->end()) notes->push_back(text);
  }
};

}  // namespace cli
