#include "input/area_table.hpp"

#include <cctype>
#include <string_view>
#include <unordered_set>

#include "failure.hpp"
#include "input/reader.hpp"

namespace cli {

std::vector<std::string> read_ids(const Table& table, const std::string& name,
                                  const std::string& option) {
  const std::size_t column = table.column(name, option);
  std::vector<std::string> ids;
  std::unordered_map<std::string_view, std::size_t> first_line;
  Faults faults;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string_view id = table.cell(row, column);
    const auto [first, is_new] = first_line.try_emplace(id, table.line(row));
    if (id.empty()) {
      faults.add("line " + std::to_string(table.line(row)) + " has no id");
    } else if (!is_new) {
      faults.add("line " + std::to_string(table.line(row)) + " repeats area " + quote(id) +
                 " of line " + std::to_string(first->second));
    }
    ids.emplace_back(id);
  }
  faults.refuse(table.source() + ", column " + quote(name),
                "Give each area one row and an id of its own.");
  return ids;
}

AreaTable::AreaTable(const Options& options, const std::string& id_column)
    : table_(std::make_shared<const Table>(read_table(options.areas))),
      id_column_(options.areas_id.empty() ? id_column : options.areas_id),
      ids_(read_ids(*table_, id_column_, "--areas-id")) {
  for (std::size_t row = 0; row < ids_.size(); ++row) rows_[ids_[row]] = row;
}

std::shared_ptr<const View> AreaTable::join(const View& data) const {
  View joined{.table = table_, .ids = data.ids};
  Faults faults;
  std::unordered_set<std::string_view> lacking;
  for (std::size_t row = 0; row < data.ids.size(); ++row) {
    const std::string& id = data.ids[row];
    if (const auto match = rows_.find(id); match != rows_.end()) {
      joined.rows.emplace_back(match->second);
    } else if (lacking.insert(id).second) {
      faults.add(quote(id) + " of " + data.table->source() + ", line " +
                 std::to_string(data.table->line(data.rows[row].value_or(0))) +
                 (lacking.size() <= 10 ? "; the nearest id is " + quote(nearest(id, ids_)) : ""));
    }
  }
  faults.refuse(table_->source() + ", column " + quote(id_column_) + ", lacks these areas",
                "Ids are text, and must be spelled alike in both files.");
  return std::make_shared<const View>(std::move(joined));
}

std::vector<std::string> AreaTable::others(const std::vector<std::string>& known) const {
  const std::unordered_set<std::string_view> seen(known.begin(), known.end());
  std::vector<std::string> rest;
  for (const std::string& id : ids_) {
    if (!seen.contains(id)) rest.push_back(id);
  }
  return rest;
}

std::string id_column_of(const Table& table, const Options& options) {
  return options.area.empty() && table.has("area") ? "area" : options.area;
}

std::vector<std::string> warn_of_totals(const std::vector<std::string>& ids) {
  std::vector<std::string> found;
  for (const std::string& id : ids) {
    std::string word = id;
    for (char& letter : word)
      letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    if (word == "total" || word == "totals" || word == "grand total" || word == "sum" ||
        word == "all") {
      found.push_back("The row " + quote(id) +
                      " was taken for an area. If it is a total, remove it.");
    }
  }
  return found;
}

std::string needed_id_column(const Table& table, const Options& options) {
  std::string column = id_column_of(table, options);
  if (column.empty())
    throw Refusal("--area is needed. The columns of " + table.source() +
                  " are: " + join(table.names()));
  return column;
}

}  // namespace cli
