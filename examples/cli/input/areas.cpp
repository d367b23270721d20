#include "input/areas.hpp"

#include <cctype>
#include <cmath>
#include <limits>
#include <unordered_map>

#include <fast_float/fast_float.h>

#include "failure.hpp"
#include "input/reader.hpp"

namespace cli {

namespace {

/// The column's ids, which must be present and distinct.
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

}  // namespace

AreaColumn::AreaColumn(const Table& table, const Rows& rows, const std::vector<std::string>& ids,
                       const std::string& name, const std::string& option)
    : table_(&table), rows_(&rows), ids_(&ids), column_(table.column(name, option)) {}

std::string AreaColumn::title() const { return table_->source() + ", column " + quote(name()); }

std::string_view AreaColumn::cell(std::size_t area) const {
  const auto& row = (*rows_)[area];
  return row ? table_->cell(*row, column_) : std::string_view{};
}

std::string AreaColumn::describe(std::size_t area) const {
  const auto& row = (*rows_)[area];
  const std::string id = "area " + quote((*ids_)[area]);
  if (!row) return id + " is not in this file";
  return "line " + std::to_string(table_->line(*row)) + ", " + id + ": " +
         (cell(area).empty() ? "empty" : quote(cell(area)));
}

std::vector<double> AreaColumn::numbers() const {
  std::vector<double> values(ids_->size(), std::numeric_limits<double>::quiet_NaN());
  Faults faults;
  for (std::size_t area = 0; area < values.size(); ++area) {
    std::string_view text = cell(area);
    if (is_missing(text)) continue;
    if (text.size() > 1 && text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    const char* const begin = &text.front();
    const char* const end = begin + text.size();
    const auto [stop, error] = fast_float::from_chars(begin, end, values[area]);
    if (error != std::errc{} || stop != end || !std::isfinite(values[area]))
      faults.add(describe(area));
  }
  faults.refuse(title() + " must hold finite numbers",
                "Write numbers as 1234.5, and a missing one as NA or nothing. A categorical "
                "covariate belongs in --factors.");
  return values;
}

Areas::Areas(const Options& options) : data_(read_table(options.file)) {
  const std::string id_column = options.area.empty() && data_.has("area") ? "area" : options.area;
  if (id_column.empty()) {
    Faults gaps;
    for (const std::size_t line : data_.gaps()) gaps.add("line " + std::to_string(line));
    gaps.refuse(data_.source() +
                    " has empty rows, and without --area it is not clear whether they are areas",
                "Write NA in them if they are, and remove them if not.");
  } else {
    ids_ = read_ids(data_, id_column, "--area");
  }
  for (std::size_t row = 0; row < data_.rows(); ++row) {
    if (id_column.empty()) ids_.push_back(std::to_string(row + 1));
    data_rows_.emplace_back(row);
  }
  if (options.areas.empty()) return;
  if (id_column.empty()) throw Refusal("--areas is joined by id, so it needs --area");
  if (options.areas == "-" && options.file == "-")
    throw Refusal("only one file can be standard input");
  join_areas(areas_.emplace(read_table(options.areas)),
             options.areas_id.empty() ? id_column : options.areas_id);
}

void Areas::join_areas(const Table& table, const std::string& id_column) {
  const std::vector<std::string> listed = read_ids(table, id_column, "--areas-id");
  std::unordered_map<std::string_view, std::size_t> unmatched;
  for (std::size_t row = 0; row < listed.size(); ++row) unmatched[listed[row]] = row;

  Faults faults;
  std::size_t lacking = 0;
  for (std::size_t area = 0; area < data_.rows(); ++area) {
    if (const auto match = unmatched.extract(ids_[area])) {
      area_rows_.emplace_back(match.mapped());
    } else {
      faults.add(
          quote(ids_[area]) + " of " + data_.source() + ", line " +
          std::to_string(data_.line(area)) +
          (++lacking <= 10 ? "; the nearest id is " + quote(nearest(ids_[area], listed)) : ""));
    }
  }
  faults.refuse(table.source() + ", column " + quote(id_column) + ", lacks these areas",
                "Ids are text, and must be spelled alike in both files.");
  for (std::size_t row = 0; row < listed.size(); ++row) {
    if (!unmatched.contains(listed[row])) continue;
    ids_.push_back(listed[row]);
    data_rows_.emplace_back();
    area_rows_.emplace_back(row);
  }
}

std::vector<std::string> Areas::warnings() const {
  std::vector<std::string> found;
  for (const std::string& id : ids_) {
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

AreaColumn Areas::data_column(const std::string& name, const std::string& option,
                              const std::string& usual) const {
  if (name.empty() && (usual.empty() || !data_.has(usual))) {
    throw Refusal(option + " is needed. The columns of " + data_.source() +
                  " are: " + join(data_.names()));
  }
  return {data_, data_rows_, ids_, name.empty() ? usual : name, option};
}

AreaColumn Areas::covariate(const std::string& name, const std::string& option) const {
  if (areas_ && (areas_->has(name) || !data_.has(name)))
    return {*areas_, area_rows_, ids_, name, option};
  return {data_, data_rows_, ids_, name, option};
}

}  // namespace cli
