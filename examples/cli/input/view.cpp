#include "input/view.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include <fast_float/fast_float.h>

#include "failure.hpp"

namespace cli {

Field::Field(std::shared_ptr<const View> view, const std::string& name, const std::string& option)
    : view_(std::move(view)), column_(view_->table->column(name, option)) {}

Field Field::named_or(std::shared_ptr<const View> view, const std::string& name,
                      const std::string& option, const std::string& usual) {
  const Table& table = *view->table;
  if (name.empty() && (usual.empty() || !table.has(usual)))
    throw Refusal(option + " is needed. The columns of " + table.source() +
                  " are: " + join(table.names()));
  return {std::move(view), name.empty() ? usual : name, option};
}

std::string Field::title() const { return view_->table->source() + ", column " + quote(name()); }

std::string_view Field::cell(std::size_t row) const {
  const auto& found = view_->rows[row];
  return found ? view_->table->cell(*found, column_) : std::string_view{};
}

std::string Field::describe(std::size_t row) const {
  const auto& found = view_->rows[row];
  const std::string id = "area " + quote(view_->ids[row]);
  if (!found) return id + " is not in this file";
  return "line " + std::to_string(view_->table->line(*found)) + ", " + id + ": " +
         (cell(row).empty() ? "empty" : quote(cell(row)));
}

std::vector<double> Field::numbers() const {
  std::vector<double> values(size(), std::numeric_limits<double>::quiet_NaN());
  Faults faults;
  for (std::size_t row = 0; row < values.size(); ++row) {
    std::string_view text = cell(row);
    if (is_missing(text)) continue;
    if (text.size() > 1 && text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    const char* const begin = &text.front();
    const char* const end = begin + text.size();
    const auto [stop, error] = fast_float::from_chars(begin, end, values[row]);
    if (error != std::errc{} || stop != end || !std::isfinite(values[row]))
      faults.add(describe(row));
  }
  faults.refuse(title() + " must hold finite numbers",
                "Write numbers as 1234.5, and a missing one as NA or nothing. A categorical "
                "covariate belongs in --factors.");
  return values;
}

std::vector<double> Field::complete_numbers(const std::string& advice) const {
  std::vector<double> values = numbers();
  require_present(advice);
  return values;
}

std::vector<double> Field::weights(const std::string& advice) const {
  std::vector<double> values = complete_numbers(advice);
  Faults negative;
  for (std::size_t row = 0; row < size(); ++row) {
    if (values[row] < 0) negative.add(describe(row));
  }
  negative.refuse(title() + " has negative weights", "A weight must be 0 or more.");
  return values;
}

void Field::require_present(const std::string& advice) const {
  Faults faults;
  for (std::size_t row = 0; row < size(); ++row) {
    if (is_missing(cell(row))) faults.add(describe(row));
  }
  faults.refuse(title() + " has missing values", advice);
}

std::shared_ptr<const View> select_rows(const View& view, const std::vector<std::size_t>& rows) {
  View part{view.table};
  for (const std::size_t row : rows) {
    part.rows.push_back(view.rows[row]);
    part.ids.push_back(view.ids[row]);
  }
  return std::make_shared<const View>(std::move(part));
}

}  // namespace cli
