#include "analysis/input/areas.hpp"

#include <utility>

#include "analysis/input/area_table.hpp"
#include "analysis/input/source.hpp"
#include "analysis/input/unlisted.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

Field Joined::covariate(const std::string& name, const Message& purpose) const {
  const bool in_data = data->table->has(name);
  const bool in_areas = areas && areas->table->has(name);
  const bool from_areas = areas_first ? areas && (in_areas || !in_data) : in_areas && !in_data;
  return {from_areas ? areas : data, name, purpose};
}

Joined Joined::select(const std::vector<std::size_t>& rows) const {
  return {select_rows(*data, rows), areas ? select_rows(*areas, rows) : nullptr, areas_first};
}

Joined read_areas(const Task& task) {
  View data{data_of(task)};
  const Source& table = *data.table;
  const std::string id_column = id_column_of(table, task);
  if (id_column.empty()) {
    Faults gaps;
    for (const std::string& gap : table.given().gaps) gaps.add(gap);
    gaps.refuse(table.title() +
                    " has empty rows, and without {area} it is not clear whether they are areas"_m,
                "Write NA in them if they are, and remove them if not.");
    if (table.has("row") && table.cell(0, table.column("row", "")) != "1")
      task.notes.add("The areas are numbered from 1. For the row names of " + table.title() +
                     ", pass {area=row}."_m);
  } else {
    data.ids = read_ids(table, id_column, option("area"));
  }
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (id_column.empty()) data.ids.push_back(std::to_string(row + 1));
    data.rows.emplace_back(row);
  }
  std::shared_ptr<const View> areas;
  if (task.areas) {
    if (id_column.empty()) throw Refusal("{areas} is joined by id, so it needs {area}"_m);
    const AreaTable listed(task, id_column);
    for (const std::string& id : listed.others(data.ids)) {
      data.ids.push_back(id);
      data.rows.emplace_back();
    }
    areas = listed.join(data);
  }
  std::vector<std::string> columns = covariate_columns(task);
  columns.push_back(task.population_size);
  return without_unfittable({std::make_shared<const View>(std::move(data)), areas, true}, columns,
                            task);
}

}  // namespace analysis
