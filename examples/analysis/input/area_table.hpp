#pragma once

#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "analysis/input/view.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// The column's ids, which must be present and distinct.
std::vector<std::string> read_ids(const Source& table, const std::string& name,
                                  const Message& purpose);

/// The table that `areas` names, for a join by id.
class AreaTable {
 public:
  /// `id_column` is that of the data.
  AreaTable(const Task& task, const std::string& id_column);

  [[nodiscard]] const Source& table() const { return *table_; }
  [[nodiscard]] const std::vector<std::string>& ids() const { return ids_; }

  /// The row of each of the view's areas. An area that the table lacks is refused or, under
  /// `unlisted_areas`, has none.
  [[nodiscard]] std::shared_ptr<const View> join(const View& data) const;

  /// The ids of the table that are not among `known`, in its order.
  [[nodiscard]] std::vector<std::string> others(const std::vector<std::string>& known) const;

 private:
  /// The row with that id, or else the only one that differs from it in case or stray spaces,
  /// or else the only one that is the same number.
  [[nodiscard]] std::optional<std::size_t> find(const std::string& id) const;
  /// The id that differs from this one in its leading zeros. Null if there is none.
  [[nodiscard]] const std::string* padded(const std::string& id) const;
  /// What to say of an id that the table lacks.
  [[nodiscard]] std::string hint(const std::string& id) const;

  std::string id_column_;
  std::shared_ptr<const Source> table_;
  std::vector<std::string> ids_;
  std::unordered_map<std::string, std::size_t> rows_;
  std::unordered_multimap<std::string, std::size_t> folded_rows_;
  std::unordered_multimap<std::string, std::size_t> number_rows_;
  std::unordered_map<std::string, std::size_t> unpadded_rows_;
};

/// The column of ids: that of `area`, or else the one called area. Empty if there is none.
std::string id_column_of(const Source& table, const Task& task);

}  // namespace analysis
