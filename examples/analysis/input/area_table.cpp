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
      ids_(read_ids(*table_, id_column_, option("areas_id"))) {
  for (std::size_t row = 0; row < ids_.size(); ++row) {
    rows_[ids_[row]] = row;
    if (!task.exact_ids) folded_rows_.emplace(fold(ids_[row]), row);
  }
}

std::optional<std::size_t> AreaTable::find(const std::string& id) const {
  if (const auto exact = rows_.find(id); exact != rows_.end()) return exact->second;
  const auto [first, end] = folded_rows_.equal_range(fold(id));
  return first != end && std::next(first) == end ? std::optional{first->second} : std::nullopt;
}

std::string AreaTable::hint(const std::string& id) const {
  const auto bare = [](std::string_view text) {
    return text.substr(std::min(text.find_first_not_of('0'), text.size()));
  };
  const auto padded = std::find_if(
      ids_.begin(), ids_.end(), [&](const std::string& other) { return bare(other) == bare(id); });
  if (padded != ids_.end())
    return "; the table has " + quote(*padded) +
           ", so one of the tables has lost its leading zeros";
  return "; the nearest id is " + quote(nearest(id, ids_));
}

std::shared_ptr<const View> AreaTable::join(const View& data) const {
  View joined{.table = table_, .ids = data.ids};
  Faults faults;
  std::unordered_set<std::string_view> lacking;
  std::vector<const std::string*> taken_by(ids_.size());
  for (std::size_t row = 0; row < data.ids.size(); ++row) {
    const std::string& id = data.ids[row];
    const auto match = joined.rows.emplace_back(find(id));
    if (match && taken_by[*match] == nullptr) taken_by[*match] = &id;
    if ((match && *taken_by[*match] == id) || !lacking.insert(id).second) continue;
    Message fault = quote(id) + " of " + data.table->title() + ", " +
                    data.table->place(data.rows[row].value_or(0));
    if (lacking.size() <= 10)
      fault += match ? ", since " + quote(*taken_by[*match]) + " matches the same row" : hint(id);
    faults.add(fault);
  }
  faults.refuse(
      table_->title(table_->column(id_column_, "")) + ", lacks these areas",
      "Ids are text. Apart from case and stray spaces, they must be spelled alike in both tables.");
  return std::make_shared<const View>(std::move(joined));
}

std::vector<std::string> AreaTable::others(const std::vector<std::string>& known) const {
  std::vector<bool> seen(ids_.size());
  for (const std::string& id : known) {
    if (const auto row = find(id)) seen[*row] = true;
  }
  std::vector<std::string> rest;
  for (std::size_t row = 0; row < ids_.size(); ++row) {
    if (!seen[row]) rest.push_back(ids_[row]);
  }
  return rest;
}

std::string id_column_of(const Source& table, const Task& task) {
  return task.area.empty() && table.has("area") ? "area" : task.area;
}

}  // namespace analysis
