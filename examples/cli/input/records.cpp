#include "input/records.hpp"

#include <algorithm>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "failure.hpp"
#include "files/reader.hpp"

namespace cli {

namespace {

/// Row numbers cannot stand for the ids of areas that have several rows.
std::string needed_id_column(const Table& table, const Options& options) {
  std::string column = id_column_of(table, options);
  if (column.empty())
    throw Refusal("--area is needed. The columns of " + table.source() +
                  " are: " + join(table.names()));
  return column;
}

}  // namespace

Records read_records(const std::shared_ptr<const Table>& table, const std::string& id_column,
                     const std::vector<Needed>& needed, const AreaTable* areas,
                     Spellings& spellings, const Options& options) {
  std::vector<std::size_t> columns;
  if (!id_column.empty()) columns.push_back(table->column(id_column, "--area"));
  for (const auto& [name, option] : needed) {
    if (!name.empty() && table->has(name)) columns.push_back(table->column(name, option));
  }
  View view{table};
  Faults faults;
  for (std::size_t row = 0; row < table->rows(); ++row) {
    const std::string_view id = id_column.empty() ? "all" : table->cell(row, columns[0]);
    const auto lacking = std::find_if(columns.begin(), columns.end(), [&](std::size_t column) {
      return is_missing(table->cell(row, column));
    });
    if (lacking == columns.end()) {
      view.rows.emplace_back(row);
      view.ids.push_back(spellings.settle(id, table->source()));
    } else if (!options.drop_missing) {
      faults.add("line " + std::to_string(table->line(row)) + ", area " + quote(id) + ", column " +
                 quote(table->names()[*lacking]));
    }
  }
  faults.refuse(table->source() + " has missing values",
                "Fill them in, or pass --drop-missing to leave these rows out.");
  if (view.rows.empty()) throw Refusal("every row of " + table->source() + " has a missing value");
  const std::size_t dropped = table->rows() - view.rows.size();
  const auto joined = areas != nullptr ? areas->join(view) : nullptr;
  return {{std::make_shared<const View>(std::move(view)), joined}, dropped};
}

RecordFile::RecordFile(const Options& options)
    : table(std::make_shared<const Table>(read_table(options.file, options.reading, options.area))),
      id_column(needed_id_column(*table, options)),
      listed(options.areas.empty() ? nullptr
                                   : std::make_unique<const AreaTable>(options, id_column)),
      spellings(options.reading, listed ? listed->ids() : std::vector<std::string>{}) {}

Records RecordFile::read(const std::shared_ptr<const Table>& from,
                         const std::vector<Needed>& needed, const Options& options) {
  return read_records(from, id_column, needed, listed.get(), spellings, options);
}

std::vector<std::string> distinct(const std::vector<std::string>& ids) {
  std::unordered_set<std::string_view> seen;
  std::vector<std::string> found;
  for (const std::string& id : ids) {
    if (seen.insert(id).second) found.push_back(id);
  }
  return found;
}

std::vector<std::ptrdiff_t> places_of(const std::vector<std::string>& ids,
                                      const std::vector<std::string>& listed) {
  std::unordered_map<std::string_view, std::ptrdiff_t> place;
  for (const std::string& id : listed) place.emplace(id, std::ssize(place));
  std::vector<std::ptrdiff_t> places(ids.size());
  std::transform(ids.begin(), ids.end(), places.begin(),
                 [&](const std::string& id) { return place.at(id); });
  return places;
}

void report_dropped(std::size_t dropped, const Options& options, Labels& labels) {
  if (options.drop_missing)
    labels.facts.push_back({"dropped_rows", "Rows dropped", std::uint64_t{dropped}});
  if (dropped > 0)
    labels.warnings.push_back("Rows dropped for a missing value: " + std::to_string(dropped) + ".");
}

}  // namespace cli
