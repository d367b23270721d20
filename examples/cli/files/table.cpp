#include "files/table.hpp"

#include <algorithm>
#include <utility>

#include "failure.hpp"
#include "files/numbers.hpp"

namespace cli {

Table::Table(std::string source, std::vector<std::string> names, char separator, Reading reading)
    : source_(std::move(source)),
      names_(std::move(names)),
      separator_(separator),
      reading_(std::move(reading)) {
  for (std::size_t k = 0; k < names_.size(); ++k) keys_.emplace(fold(names_[k]), k);
}

void Table::add_row(const std::vector<std::string>& cells, std::size_t line) {
  rows_.push_back({line, ends_.size() - 1});
  for (std::size_t k = 0; k < names_.size(); ++k) {
    text_ += cells[k];
    ends_.push_back(text_.size());
  }
}

void Table::remove_rows(const std::vector<std::size_t>& rows) {
  for (const std::size_t row : rows) rows_[row].line = 0;
  std::erase_if(rows_, [](const Row& row) { return row.line == 0; });
}

std::string_view Table::cell(std::size_t row, std::size_t column) const {
  const std::size_t k = rows_[row].first_cell + column;
  return std::string_view(text_).substr(ends_[k], ends_[k + 1] - ends_[k]);
}

Table::Marks Table::marks() const {
  if (marks_) return *marks_;
  Marks found;
  for (std::size_t row = 0; row < rows(); ++row) {
    for (std::size_t column = 0; column < names_.size(); ++column) {
      const Numeral numeral = read_numeral(cell(row, column));
      found.point = found.point || (numeral.with_point && !numeral.with_comma);
      found.comma = found.comma || (numeral.with_comma && !numeral.with_point);
    }
  }
  return marks_.emplace(found);
}

std::size_t Table::column(const std::string& name, const std::string& option) const {
  std::vector<std::size_t> alike;
  std::vector<std::size_t> exact;
  for (auto [entry, end] = keys_.equal_range(fold(name)); entry != end; ++entry)
    (names_[entry->second] == name ? exact : alike).push_back(entry->second);
  const std::vector<std::size_t>& found = exact.empty() ? alike : exact;
  if (found.size() > 1)
    throw Refusal(source_ + " has more than one column " + quote(name) + ". Rename all but one.");
  if (found.size() == 1) return found[0];
  std::vector<std::string> listed(names_.size());
  std::transform(names_.begin(), names_.end(), listed.begin(), quote);
  throw Refusal(source_ + " has no column " + quote(name) + " for " + option + "; the nearest is " +
                quote(nearest(name, names_)) + ".\nIts columns are: " + join(listed));
}

}  // namespace cli
