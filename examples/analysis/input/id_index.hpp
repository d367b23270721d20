#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "analysis/request/task.hpp"

namespace analysis {

/// Finds the ids of another table among these, which are distinct.
class IdIndex {
 public:
  /// `title` names the table in a note.
  IdIndex(std::vector<std::string> ids, Message title, const Task& task);

  [[nodiscard]] const std::vector<std::string>& ids() const { return ids_; }

  /// The place of that id, or else of the only one that differs from it in case or stray spaces, or
  /// else of the only one that is the same number.
  [[nodiscard]] std::optional<std::size_t> find(const std::string& id) const;
  /// The id that differs from this one in its leading zeros. Null if there is none.
  [[nodiscard]] const std::string* padded(const std::string& id) const;
  /// What to say of an id that is not found. `holder` is what has these ids.
  [[nodiscard]] std::string hint(const std::string& id,
                                 const std::string& holder = "the table") const;

 private:
  std::vector<std::string> ids_;
  Message title_;
  Notes notes_;
  std::unordered_map<std::string, std::size_t> rows_;
  std::unordered_multimap<std::string, std::size_t> folded_rows_;
  std::unordered_multimap<std::string, std::size_t> number_rows_;
  std::unordered_map<std::string, std::size_t> unpadded_rows_;
};

}  // namespace analysis
