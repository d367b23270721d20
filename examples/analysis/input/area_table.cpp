#include "analysis/input/area_table.hpp"

#include <algorithm>
#include <string_view>
#include <unordered_set>

#include "analysis/input/source.hpp"
#include "analysis/models/table.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

std::vector<std::string> read_ids(const Source& table, const std::string& name,
                                  const Message& purpose) {
  const std::size_t column = table.column(name, purpose);
  std::vector<std::string> ids;
  std::unordered_map<std::string_view, std::size_t> first_row;
  Faults faults;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string_view id = trim(table.cell(row, column));
    const auto [first, is_new] = first_row.try_emplace(id, row);
    if (id.empty()) {
      faults.add(table.place(row) + " has no id");
    } else if (!is_new) {
      faults.add(table.place(row) + " repeats area " + quote(id) + " of " +
                 table.place(first->second));
    }
    ids.emplace_back(id);
  }
  Message advice = "Give each area one row and an id of its own.";
  if (purpose == option("area")) {
    advice += " For a row a unit, run {direct()} first, or choose "_m +
              option("model", join(models_taking("drop_missing"))) +
              ". For a row a period, choose " + option("model", join(models_taking("period"))) +
              ".";
  }
  faults.refuse(table.title(column), advice);
  return ids;
}

AreaTable::AreaTable(const Task& task, const std::string& id_column)
    : id_column_(task.areas_id.empty() ? id_column : task.areas_id),
      table_(std::make_shared<const Source>("areas", task.areas, task, id_column_)),
      index_(read_ids(*table_, id_column_, option("areas_id")), table_->title(), task) {}

std::shared_ptr<const View> AreaTable::join(const View& data) const {
  View joined{.table = table_, .ids = data.ids};
  Faults faults;
  std::unordered_set<std::string_view> lacking;
  std::vector<const std::string*> taken_by(ids().size());
  // Lost zeros, or no id in common, are no reason to take an area for unlisted.
  const bool lenient = table_->task().unlisted_areas == "fit" &&
                       std::ranges::any_of(data.ids, [&](const std::string& id) {
                         return index_.find(id).has_value();
                       });
  for (std::size_t row = 0; row < data.ids.size(); ++row) {
    const std::string& id = data.ids[row];
    const auto match = joined.rows.emplace_back(index_.find(id));
    if (match && taken_by[*match] == nullptr) taken_by[*match] = &id;
    if (!match && lenient && index_.padded(id) == nullptr) continue;
    if ((match && *taken_by[*match] == id) || !lacking.insert(id).second) continue;
    Message fault = quote(id);
    if (data.table)
      fault += " of " + data.table->title() + ", " + data.table->place(data.rows[row].value_or(0));
    if (lacking.size() <= 10)
      fault +=
          match ? ", since " + quote(*taken_by[*match]) + " matches the same row" : index_.hint(id);
    faults.add(fault);
  }
  faults.refuse(
      table_->title(table_->column(id_column_, "")) + ", lacks these areas",
      "Ids are text. Apart from case and stray spaces, they must be spelled alike in both tables. "
      "For areas that do not belong in this table, {unlisted_areas=fit} uses the data, and gives no row."_m);
  return std::make_shared<const View>(std::move(joined));
}

std::vector<std::string> AreaTable::others(const std::vector<std::string>& known) const {
  std::vector<bool> seen(ids().size());
  for (const std::string& id : known) {
    if (const auto row = index_.find(id)) seen[*row] = true;
  }
  std::vector<std::string> rest;
  for (std::size_t row = 0; row < ids().size(); ++row) {
    if (!seen[row]) rest.push_back(ids()[row]);
  }
  return rest;
}

std::string id_column_of(const Source& table, const Task& task) {
  return task.area.empty() && table.has("area") ? "area" : task.area;
}

}  // namespace analysis
