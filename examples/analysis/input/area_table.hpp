#pragma once

#include <memory>
#include <string>
#include <vector>

#include "analysis/input/id_index.hpp"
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
  [[nodiscard]] const std::vector<std::string>& ids() const { return index_.ids(); }

  /// The row of each of the view's areas. An area that the table lacks is refused or, under
  /// `unlisted_areas`, has none.
  [[nodiscard]] std::shared_ptr<const View> join(const View& data) const;

  /// The ids of the table that are not among `known`, in its order.
  [[nodiscard]] std::vector<std::string> others(const std::vector<std::string>& known) const;

 private:
  std::string id_column_;
  std::shared_ptr<const Source> table_;
  IdIndex index_;
};

/// The column of ids: that of `area`, or else the one called area. Empty if there is none.
std::string id_column_of(const Source& table, const Task& task);

}  // namespace analysis
