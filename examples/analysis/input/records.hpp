#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/input/area_table.hpp"
#include "analysis/input/areas.hpp"
#include "analysis/input/labels.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// A table with one row a unit.
struct Records {
  Joined rows;
  std::size_t dropped = 0;  ///< For a missing value.
};

/// A column and the option that names it.
struct Needed {
  std::string column;
  Message purpose;
};

/// The rows that have an area and a value in each `needed` column that the table has. The others
/// are refused, or dropped under `drop_missing`. `areas` may be null.
Records read_records(const std::shared_ptr<const Source>& table, const std::string& id_column,
                     const std::vector<Needed>& needed, const AreaTable* areas,
                     Spellings& spellings, const Task& task);

/// A table with several rows an area, and the table that `areas` names.
struct RecordTables {
  explicit RecordTables(const Task& task);

  /// The records of this table, or of another one with the same ids.
  Records read(const std::shared_ptr<const Source>& from, const std::vector<Needed>& needed,
               const Task& task);

  std::shared_ptr<const Source> table;
  std::string id_column;
  std::unique_ptr<const AreaTable> listed;  ///< Null without `areas`.
  Spellings spellings;
};

void report_dropped(std::size_t dropped, const Task& task, Labels& labels);

/// The distinct ids, in the order in which they first appear.
std::vector<std::string> distinct(const std::vector<std::string>& ids);

/// The place of each id among the `listed` ones, which hold them all.
std::vector<std::ptrdiff_t> places_of(const std::vector<std::string>& ids,
                                      const std::vector<std::string>& listed);

}  // namespace analysis
