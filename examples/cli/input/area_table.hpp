#pragma once

#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "input/view.hpp"
#include "options.hpp"

namespace cli {

/// The column's ids, which must be present and distinct.
std::vector<std::string> read_ids(const Table& table, const std::string& name,
                                  const std::string& option);

/// The table that --areas names, for a join by id.
class AreaTable {
 public:
  /// `id_column` is that of the data file.
  AreaTable(const Options& options, const std::string& id_column);

  [[nodiscard]] const Table& table() const { return *table_; }
  [[nodiscard]] const std::vector<std::string>& ids() const { return ids_; }

  /// The row of each of the view's areas. Refuses an area that the table lacks.
  [[nodiscard]] std::shared_ptr<const View> join(const View& data) const;

  /// The ids of the table that are not among `known`, in its order.
  [[nodiscard]] std::vector<std::string> others(const std::vector<std::string>& known) const;

 private:
  std::shared_ptr<const Table> table_;
  std::string id_column_;
  std::vector<std::string> ids_;
  std::unordered_map<std::string, std::size_t> rows_;
};

/// The column of ids: that of --area, or else the one called area. Empty if there is none.
std::string id_column_of(const Table& table, const Options& options);

/// The same, where the ids cannot be row numbers.
std::string needed_id_column(const Table& table, const Options& options);

/// A warning for each id that looks like a total.
std::vector<std::string> warn_of_totals(const std::vector<std::string>& ids);

}  // namespace cli
