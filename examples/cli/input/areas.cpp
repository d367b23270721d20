#include "input/areas.hpp"

#include <utility>

#include "failure.hpp"
#include "files/reader.hpp"
#include "input/area_table.hpp"

namespace cli {

Field Joined::covariate(const std::string& name, const std::string& option) const {
  const bool in_data = data->table->has(name);
  const bool in_areas = areas && areas->table->has(name);
  const bool from_areas = areas_first ? areas && (in_areas || !in_data) : in_areas && !in_data;
  return {from_areas ? areas : data, name, option};
}

Joined Joined::select(const std::vector<std::size_t>& rows) const {
  return {select_rows(*data, rows), areas ? select_rows(*areas, rows) : nullptr, areas_first};
}

Joined read_areas(const Options& options) {
  View data{std::make_shared<const Table>(read_table(options.file, options.reading, options.area))};
  const Table& table = *data.table;
  const std::string id_column = id_column_of(table, options);
  if (id_column.empty()) {
    Faults gaps;
    for (const std::size_t line : table.gaps()) gaps.add("line " + std::to_string(line));
    gaps.refuse(table.source() +
                    " has empty rows, and without --area it is not clear whether they are areas",
                "Write NA in them if they are, and remove them if not.");
    if (table.has("row") && table.cell(0, table.column("row", "")) != "1")
      options.reading.note("The areas are numbered from 1. For the row names of " + table.source() +
                           ", pass --area row.");
  } else {
    data.ids = read_ids(table, id_column, "--area");
  }
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (id_column.empty()) data.ids.push_back(std::to_string(row + 1));
    data.rows.emplace_back(row);
  }
  std::shared_ptr<const View> areas;
  if (!options.areas.empty()) {
    if (id_column.empty()) throw Refusal("--areas is joined by id, so it needs --area");
    const AreaTable listed(options, id_column);
    for (const std::string& id : listed.others(data.ids)) {
      data.ids.push_back(id);
      data.rows.emplace_back();
    }
    areas = listed.join(data);
  }
  return {std::make_shared<const View>(std::move(data)), areas, true};
}

}  // namespace cli
