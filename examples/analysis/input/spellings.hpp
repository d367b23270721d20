#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "analysis/request/task.hpp"

namespace analysis {

/// Gives labels that differ only in case or in stray spaces one spelling: the first that it meets.
class Spellings {
 public:
  /// Labels that `listed` has in several spellings are different ones, and stay as they are.
  explicit Spellings(const Task& task, const std::vector<std::string>& listed = {});

  /// It tells the user of a change in `place`, unless that is empty.
  const std::string& settle(std::string_view label, const Message& place);

  /// From now on, a new label that is one of those met so far but for its form as a number, as
  /// 1e+05 is 100000, gets that one's spelling.
  void start_another_table();

 private:
  bool exact_;
  Notes notes_;
  std::unordered_map<std::string, std::string> settled_;  // By the label itself.
  std::unordered_map<std::string, std::string> first_;    // By its folded form.
  std::unordered_map<std::string, std::string> earlier_;  // By its plain digits.
  std::unordered_set<std::string> ambiguous_;
  bool told_ = false;
};

}  // namespace analysis
