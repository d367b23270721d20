#include "analysis/input/source.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "analysis/input/label_row.hpp"
#include "analysis/input/totals.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// A list that was split at its commas has 250,000+ in two items. This puts them together again.
std::vector<std::string> whole_marks(const std::vector<std::string>& items) {
  constexpr const char* digits = "0123456789";
  std::vector<std::string> marks;
  bool joining = false;
  for (std::size_t k = items.size(); k-- > 0;) {
    const std::string& item = items[k];
    const std::size_t last_digits = item.size() - (item.find_last_not_of(digits) + 1);
    // In -9,250,000+ the first item is a code of its own.
    if (joining && last_digits >= 1 && last_digits <= 3 &&
        (item[0] != '-' || marks.back()[0] == '0')) {
      marks.back().insert(0, item + ',');
    } else {
      marks.push_back(item);
    }
    const std::string& mark = marks.back();
    joining = std::min(mark.find_first_not_of(digits), mark.size()) == 3 &&
              (mark[0] == '0' || !is_numeral(mark));
  }
  return marks;
}

}  // namespace

Source::Source(std::string name, std::shared_ptr<const Table> table, Task task,
               const std::string& id_column)
    : name_(std::move(name)),
      table_(std::move(table)),
      task_(std::move(task)),
      rows_(table_->rows()) {
  for (const Table::Column& one : table_->columns) {
    keys_.emplace(fold(one.name), names_.size());
    names_.push_back(one.name);
  }
  check_shape();
  std::iota(rows_.begin(), rows_.end(), std::size_t{0});
  for (const std::string& mark : whole_marks(task_.missing)) {
    const Numeral numeral = read_numeral(mark);
    if (const auto value = numeral.with_point ? numeral.with_point : numeral.with_comma) {
      missing_numbers_.push_back(*value);
    } else {
      missing_marks_.push_back(fold(mark));
    }
  }
  if (table_->shapes.empty() && starts_with_labels(*this)) {
    task_.notes.add(title() + ", " + place(0) + ", which starts with " + quote(cell(0, 0)) +
                    ", was taken for a row of labels, and skipped.");
    rows_.erase(rows_.begin());
  }
  const bool several = !has(id_column) && id_column.find(',') != std::string::npos;
  for (const std::string& part : several ? split(id_column) : std::vector{id_column}) {
    const std::string ids = part.empty() && !several ? "area" : part;
    if (several || has(ids))
      id_columns_.push_back(column(ids, option(name_ == "areas" ? "areas_id" : "area")));
    const std::vector<std::size_t> totals = totals_to_drop(*this, part);
    for (const std::size_t row : totals) rows_[row] = table_->rows();
    std::erase(rows_, table_->rows());
  }
  if (rows_.empty()) throw Refusal(title() + " has a header, but no rows");
  if (several) join_ids(id_column);
}

void Source::join_ids(const std::string& name) {
  Text ids;
  std::unordered_map<std::string, std::size_t> first_row;
  for (std::size_t row = 0; row < rows(); ++row) {
    while (ids.size() < rows_[row]) ids.push_back("");
    std::string id;
    bool whole = true;
    for (const std::size_t part : id_columns_) {
      whole = whole && !trim(cell(row, part)).empty();
      id.append(trim(cell(row, part))) += '/';
    }
    id.resize(whole ? id.size() - 1 : 0);
    const std::size_t first = first_row.try_emplace(id, row).first->second;
    if (whole && std::ranges::any_of(id_columns_, [&](std::size_t part) {
          return trim(cell(row, part)) != trim(cell(first, part));
        })) {
      throw Refusal(title() + ": " + place(first) + " and " + place(row) +
                    " differ, but both give the id " + quote(id) +
                    ". Remove the / from its parts.");
    }
    ids.push_back(id);
  }
  joined_ids_ = {name, std::move(ids)};
  keys_.emplace(fold(name), names_.size());
  names_.push_back(name);
}

const Table::Column& Source::at(std::size_t column) const {
  return column < table_->columns.size() ? table_->columns[column] : joined_ids_;
}

void Source::check_shape() const {
  for (std::size_t k = 0; k < names_.size(); ++k) {
    const auto& cells = table_->columns[k].cells;
    const std::size_t size = std::visit([](const auto& all) { return all.size(); }, cells);
    if (size != rows()) {
      throw Refusal(title(k) + " has " + std::to_string(size) + " rows, and the first column has " +
                    std::to_string(rows()));
    }
    if (const std::size_t dates = at(k).dates.size(); dates != 0 && dates != size)
      throw Refusal(title(k) + " needs a date for each of its rows, or none");
    const Categories* const coded = categories(k);
    if (coded != nullptr && std::ranges::any_of(coded->codes, [&](int code) {
          return code < -1 || code >= std::ssize(coded->levels);
        }))
      throw Refusal(title(k) + " has codes that stand for none of its levels");
  }
}

Message Source::title(std::size_t column) const {
  return Message::about(Message::Column{name_, names_[column]});
}

Message Source::place(std::size_t row) const {
  return Message::about(Message::Row{name_, rows_[row]});
}

bool Source::has(const std::string& name) const { return keys_.contains(fold(name)); }

std::size_t Source::column(const std::string& name, const Message& purpose) const {
  std::vector<std::size_t> alike;
  std::vector<std::size_t> exact;
  for (auto [entry, end] = keys_.equal_range(fold(name)); entry != end; ++entry)
    (names_[entry->second] == name ? exact : alike).push_back(entry->second);
  const std::vector<std::size_t>& found = exact.empty() ? alike : exact;
  if (found.size() > 1)
    throw Refusal(title() + " has more than one column " + quote(name) + ". Rename all but one.");
  if (found.size() == 1 && std::holds_alternative<Unread>(at(found[0]).cells))
    throw Failure(title(found[0]) + " is needed for " + purpose + ", and was not read");
  if (found.size() == 1) return found[0];
  std::vector<std::string> listed(names_.size());
  std::transform(names_.begin(), names_.end(), listed.begin(), quote);
  throw Refusal(title() + " has no column " + quote(name) + " for " + purpose +
                "; the nearest is " + quote(nearest(name, names_)) +
                ".\nIts columns are: " + join(listed));
}

bool Source::holds_numbers(std::size_t column) const {
  return std::holds_alternative<Numbers>(at(column).cells);
}

double Source::number(std::size_t row, std::size_t column) const {
  return std::get<Numbers>(at(column).cells)[rows_[row]];
}

Numbers Source::numbers(std::size_t column) const {
  const auto& stored = std::get<Numbers>(at(column).cells);
  Numbers values(rows());
  for (std::size_t row = 0; row < rows(); ++row) {
    values[row] = stored[rows_[row]];
    if ((values[row] < least_plain_number || !missing_numbers_.empty()) &&
        lacks_number(row, column))
      values[row] = std::nan("");
  }
  return values;
}

std::string_view Source::cell(std::size_t row, std::size_t column) const {
  const auto& cells = at(column).cells;
  if (const auto* text = std::get_if<Text>(&cells)) return (*text)[rows_[row]];
  if (const auto* unread = std::get_if<Unread>(&cells)) return (*unread)[rows_[row]];
  if (const Categories* const coded = categories(column)) {
    const int code = coded->codes[rows_[row]];
    return code < 0 ? std::string_view{} : coded->levels[static_cast<std::size_t>(code)];
  }
  const auto [entry, is_new] = spelled_.try_emplace(column);
  if (is_new) {
    for (const double value : std::get<Numbers>(cells)) entry->second.push_back(digits_of(value));
  }
  return entry->second[rows_[row]];
}

bool Source::missing(std::size_t row, std::size_t column) const {
  if (holds_numbers(column)) return std::isnan(number(row, column));
  const auto lacks = [&](std::size_t part) {
    const std::string_view text = cell(row, part);
    if (task_.exact_ids && trim(text) == "NA" && std::ranges::count(id_columns_, part) > 0)
      return false;
    return is_missing(text) || (!missing_marks_.empty() && is_among(fold(text), missing_marks_));
  };
  return column < table_->columns.size() ? lacks(column) : std::ranges::any_of(id_columns_, lacks);
}

bool Source::has_numerals(std::size_t column) const {
  const auto [entry, is_new] = has_numerals_.try_emplace(column, false);
  for (std::size_t row = 0; is_new && row < rows() && !entry->second; ++row)
    entry->second = is_numeral(without_status(cell(row, column)));
  return entry->second;
}

bool Source::is_listed_number(std::string_view cell) const {
  if (missing_numbers_.empty()) return false;
  const Numeral numeral = read_numeral(without_status(cell));
  const bool comma =
      !numeral.with_point || (numeral.with_comma && numeral.with_comma != numeral.with_point &&
                              (task_.decimal.empty() ? marks().comma : task_.decimal == "comma"));
  const auto value = comma ? numeral.with_comma : numeral.with_point;
  return value && std::ranges::count(missing_numbers_, *value) > 0;
}

bool Source::lacks_number(std::size_t row, std::size_t column) const {
  if (missing(row, column)) return true;
  const bool stored = holds_numbers(column);
  if (stored ? std::ranges::count(missing_numbers_, number(row, column)) > 0
             : is_listed_number(cell(row, column)))
    return true;
  // In a column of Y and N, or of + and -, these are answers.
  if (stored ? !is_agency_code(number(row, column))
             : !is_agency_code(cell(row, column)) || !has_numerals(column))
    return false;
  const std::string_view code = trim(cell(row, column));
  task_.notes.add(title(column) + " has the code " + quote(code.starts_with(':') ? ":" : code) +
                  ", which was read as missing.");
  return true;
}

std::string_view Source::date(std::size_t row, std::size_t column) const {
  return at(column).dates.size() > 0 ? at(column).dates[rows_[row]] : cell(row, column);
}

const Categories* Source::categories(std::size_t column) const {
  return std::get_if<Categories>(&at(column).cells);
}

Source::Marks Source::marks() const {
  if (marks_) return *marks_;
  Marks found{table_->had_point, table_->had_comma};
  for (std::size_t column = 0; column < names_.size(); ++column) {
    for (std::size_t row = 0; row < rows() && !holds_numbers(column); ++row) {
      if (cell(row, column).find_first_of(".,") == std::string_view::npos) continue;
      const Numeral numeral = read_numeral(without_status(cell(row, column)));
      found.point = found.point || (numeral.with_point && !numeral.with_comma);
      found.comma = found.comma || (numeral.with_comma && !numeral.with_point);
    }
  }
  return marks_.emplace(found);
}

std::shared_ptr<const Source> data_of(const Task& task) {
  return std::make_shared<const Source>("data", task.data, task, task.area);
}

}  // namespace analysis
