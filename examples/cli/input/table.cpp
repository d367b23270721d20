#include "input/table.hpp"

#include <algorithm>
#include <utility>

#include "failure.hpp"

namespace cli {

Table::Table(std::string source, std::vector<std::string> names)
    : source_(std::move(source)), names_(std::move(names)) {}

void Table::add_row(const std::vector<std::string>& cells, std::size_t line) {
  for (const std::string& cell : cells) {
    text_ += cell;
    ends_.push_back(text_.size());
  }
  lines_.push_back(line);
}

std::string_view Table::cell(std::size_t row, std::size_t column) const {
  const std::size_t k = (row * names_.size()) + column;
  return std::string_view(text_).substr(ends_[k], ends_[k + 1] - ends_[k]);
}

bool Table::has(const std::string& name) const {
  return std::find(names_.begin(), names_.end(), name) != names_.end();
}

std::size_t Table::column(const std::string& name, const std::string& option) const {
  const auto found = std::find(names_.begin(), names_.end(), name);
  if (found == names_.end()) {
    std::vector<std::string> listed(names_.size());
    std::transform(names_.begin(), names_.end(), listed.begin(), quote);
    throw Refusal(source_ + " has no column " + quote(name) + " for " + option +
                  "; the nearest is " + quote(nearest(name, names_)) +
                  ".\nIts columns are: " + join(listed));
  }
  if (std::find(found + 1, names_.end(), name) != names_.end()) {
    throw Refusal(source_ + " has more than one column " + quote(name) + ". Rename all but one.");
  }
  return static_cast<std::size_t>(found - names_.begin());
}

bool is_missing(std::string_view cell) {
  return cell.empty() || cell == "NA" || cell == "NaN" || cell == "." || cell == "..";
}

}  // namespace cli
