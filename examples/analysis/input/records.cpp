#include "analysis/input/records.hpp"

#include <algorithm>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "analysis/input/source.hpp"
#include "analysis/input/unlisted.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// Row numbers cannot stand for the ids of areas that have several rows.
std::string needed_id_column(const Source& table, const Task& task) {
  std::string column = id_column_of(table, task);
  if (column.empty())
    throw Refusal("{area} is needed. The columns of "_m + table.title() +
                  " are: " + join(table.names()));
  return column;
}

/// A column in which a row needs a value.
struct Required {
  std::size_t column = 0;
  bool number = false;
};

std::vector<Required> required_columns(const Source& table, const std::string& id_column,
                                       const std::vector<Needed>& needed) {
  std::vector<Required> columns;
  if (!id_column.empty()) columns.push_back({table.column(id_column, option("area"))});
  const std::vector<Message> of_numbers{option("response"), option("covariates"), option("weights"),
                                        option("denominator"), option("exposure")};
  for (const auto& [name, purpose] : needed) {
    if (!name.empty() && table.has(name))
      columns.push_back({table.column(name, purpose), std::ranges::count(of_numbers, purpose) > 0});
  }
  return columns;
}

/// NA is what R writes for no id, and also the id of Naples and of Namibia.
void note_id_na(const Source& table, std::string_view id, const Task& task) {
  if (!task.exact_ids && ("/" + std::string(trim(id)) + "/").find("/NA/") != std::string::npos)
    task.notes.add("In " + table.title() +
                   ", the id NA counts as missing. If it is an area's, pass {exact_ids}."_m);
}

}  // namespace

Records read_records(const std::shared_ptr<const Source>& table, const std::string& id_column,
                     const std::vector<Needed>& needed, const AreaTable* areas,
                     Spellings& spellings, const Task& task) {
  const std::vector<Required> columns = required_columns(*table, id_column, needed);
  View view{table};
  const Message title = table->title();
  Faults faults;
  for (std::size_t row = 0; row < table->rows(); ++row) {
    const std::string_view id = id_column.empty() ? "all" : table->cell(row, columns[0].column);
    const auto lacking = std::find_if(columns.begin(), columns.end(), [&](const Required& one) {
      return one.number ? table->lacks_number(row, one.column) : table->missing(row, one.column);
    });
    if (lacking != columns.end()) note_id_na(*table, id, task);
    if (lacking == columns.end()) {
      view.rows.emplace_back(row);
      view.ids.push_back(spellings.settle(id, title));
    } else if (!task.drop_missing) {
      faults.add(table->place(row) + ", area " + quote(id) + ", column " +
                 quote(table->names()[lacking->column]));
    }
  }
  faults.refuse(table->title() + " has missing values",
                "Fill them in, or pass {drop_missing} to leave these rows out."_m);
  if (view.rows.empty()) throw Refusal("every row of " + table->title() + " has a missing value");
  const std::size_t dropped = table->rows() - view.rows.size();
  const auto joined = areas != nullptr ? areas->join(view) : nullptr;
  return {without_unfittable({std::make_shared<const View>(std::move(view)), joined},
                             covariate_columns(task), task),
          dropped};
}

RecordTables::RecordTables(const Task& task)
    : table(data_of(task)),
      id_column(needed_id_column(*table, task)),
      listed(task.areas ? std::make_unique<const AreaTable>(task, id_column) : nullptr),
      spellings(task, listed ? listed->ids() : std::vector<std::string>{}) {}

Records RecordTables::read(const std::shared_ptr<const Source>& from,
                           const std::vector<Needed>& needed, const Task& task) {
  return read_records(from, id_column, needed, listed.get(), spellings, task);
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

void report_dropped(std::size_t dropped, const Task& task, Labels& labels) {
  if (task.drop_missing)
    labels.facts.push_back({"dropped_rows", "Rows dropped", std::uint64_t{dropped}});
  if (dropped > 0)
    labels.warnings.emplace_back("Rows dropped for a missing value: " + std::to_string(dropped) +
                                 ".");
}

}  // namespace analysis
