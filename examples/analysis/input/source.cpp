#include "analysis/input/source.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/input/totals.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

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
  const std::vector<std::size_t> totals = totals_to_drop(*this, id_column);
  std::erase_if(rows_, [&](std::size_t row) { return std::ranges::binary_search(totals, row); });
  if (rows_.empty()) throw Refusal(title() + " has a header, but no rows");
}

void Source::check_shape() const {
  for (std::size_t k = 0; k < names_.size(); ++k) {
    const auto& cells = table_->columns[k].cells;
    const std::size_t size = std::visit([](const auto& all) { return all.size(); }, cells);
    if (size != rows()) {
      throw Refusal(title(k) + " has " + std::to_string(size) + " rows, and the first column has " +
                    std::to_string(rows()));
    }
    const auto* categories = std::get_if<Categories>(&cells);
    if (categories != nullptr && std::ranges::any_of(categories->codes, [&](int code) {
          return code < -1 || code >= std::ssize(categories->levels);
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
  if (found.size() == 1) return found[0];
  std::vector<std::string> listed(names_.size());
  std::transform(names_.begin(), names_.end(), listed.begin(), quote);
  throw Refusal(title() + " has no column " + quote(name) + " for " + purpose +
                "; the nearest is " + quote(nearest(name, names_)) +
                ".\nIts columns are: " + join(listed));
}

bool Source::holds_numbers(std::size_t column) const {
  return std::holds_alternative<Numbers>(table_->columns[column].cells);
}

double Source::number(std::size_t row, std::size_t column) const {
  return std::get<Numbers>(table_->columns[column].cells)[rows_[row]];
}

std::string_view Source::cell(std::size_t row, std::size_t column) const {
  const auto& cells = table_->columns[column].cells;
  if (const auto* text = std::get_if<Text>(&cells)) return (*text)[rows_[row]];
  if (const auto* categories = std::get_if<Categories>(&cells)) {
    const int code = categories->codes[rows_[row]];
    return code < 0 ? std::string_view{} : categories->levels[static_cast<std::size_t>(code)];
  }
  const auto [entry, is_new] = spelled_.try_emplace(column);
  if (is_new) {
    for (const double value : std::get<Numbers>(cells)) entry->second.push_back(digits_of(value));
  }
  return entry->second[rows_[row]];
}

bool Source::missing(std::size_t row, std::size_t column) const {
  return holds_numbers(column) ? std::isnan(number(row, column)) : is_missing(cell(row, column));
}

Source::Marks Source::marks() const {
  if (marks_) return *marks_;
  Marks found;
  for (std::size_t column = 0; column < names_.size(); ++column) {
    for (std::size_t row = 0; row < rows() && !holds_numbers(column); ++row) {
      const Numeral numeral = read_numeral(cell(row, column));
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
