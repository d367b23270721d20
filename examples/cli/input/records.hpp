#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "input/area_table.hpp"
#include "input/areas.hpp"
#include "input/labels.hpp"
#include "options.hpp"

namespace cli {

/// A file with one row a unit.
struct Records {
  Joined rows;
  std::size_t dropped = 0;  ///< For a missing value.
};

/// A column and the option that names it.
struct Needed {
  std::string column;
  std::string option;
};

/// The rows that have an area and a value in each `needed` column that the file has. The others are
/// refused, or dropped under --drop-missing. `areas` may be null.
Records read_records(const std::shared_ptr<const Table>& table, const std::string& id_column,
                     const std::vector<Needed>& needed, const AreaTable* areas,
                     Spellings& spellings, const Options& options);

/// A file with several rows an area, and the table that --areas names.
struct RecordFile {
  explicit RecordFile(const Options& options);

  /// The records of this file, or of another one with the same ids.
  Records read(const std::shared_ptr<const Table>& from, const std::vector<Needed>& needed,
               const Options& options);

  std::shared_ptr<const Table> table;
  std::string id_column;
  std::unique_ptr<const AreaTable> listed;  ///< Null without --areas.
  Spellings spellings;
};

void report_dropped(std::size_t dropped, const Options& options, Labels& labels);

/// The distinct ids, in the order in which they first appear.
std::vector<std::string> distinct(const std::vector<std::string>& ids);

/// The place of each id among the `listed` ones, which hold them all.
std::vector<std::ptrdiff_t> places_of(const std::vector<std::string>& ids,
                                      const std::vector<std::string>& listed);

}  // namespace cli
