#include "analysis/input/view.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>
#include <utility>

#include "analysis/input/nines.hpp"
#include "analysis/input/spellings.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

void keep_first(std::size_t row, std::optional<std::size_t>& first, bool holds) {
  if (holds && !first) first = row;
}

/// 1 and 0, if the column holds nothing but TRUE and FALSE.
std::optional<std::vector<double>> logical_values(const Field& field) {
  std::vector<double> values(field.size(), std::numeric_limits<double>::quiet_NaN());
  for (std::size_t row = 0; row < field.size(); ++row) {
    if (field.missing(row)) continue;
    const std::string word = fold(field.cell(row));
    if (word != "true" && word != "false") return std::nullopt;
    values[row] = word == "true" ? 1 : 0;
  }
  return values;
}

/// What to do about text in a column of numbers.
Message advice_on_text(const Field& field, const Task& task) {
  std::set<std::string> labels;
  bool numerals = false;
  for (std::size_t row = 0; row < field.size() && labels.size() <= 2; ++row) {
    if (field.lacks_number(row)) continue;
    labels.insert(fold(field.cell(row)));
    numerals = numerals || is_numeral(field.cell(row));
  }
  if (labels.size() <= 2 && !numerals && fold(field.name()) == fold(task.response))
    return "For a response of two labels, one row a unit, name the one that counts as 1 in {case}."_m;
  return "Write numbers as 1234.5, and a missing one as NA or nothing, or list the marks for a "
         "missing one in {missing}. A categorical covariate belongs in {factors}."_m;
}

/// For a column with percent signs. It notes the reading, unless the user chose one.
double percent_divisor(const Message& title, const Task& task) {
  if (task.percent.empty()) {
    task.notes.add(
        title +
        " has percent signs, and 12% was read as 12. With {percent=fraction} it is 0.12."_m);
  }
  return task.percent == "fraction" ? 100 : 1;
}

}  // namespace

Field::Field(std::shared_ptr<const View> view, const std::string& name, const Message& purpose)
    : view_(std::move(view)), column_(view_->table->column(name, purpose)) {}

Field Field::named_or(std::shared_ptr<const View> view, const std::string& name,
                      const Message& purpose, const std::string& usual) {
  const Source& table = *view->table;
  if (name.empty() && (usual.empty() || !table.has(usual)))
    throw Refusal(purpose + " is needed. The columns of " + table.title() +
                  " are: " + join(table.names()));
  return {std::move(view), name.empty() ? usual : name, purpose};
}

Message Field::title() const { return view_->table->title(column_); }

std::string_view Field::cell(std::size_t row) const {
  const auto found = view_->row(row);
  return found ? view_->table->cell(*found, column_) : std::string_view{};
}

bool Field::missing(std::size_t row) const {
  const auto found = view_->row(row);
  return !found || view_->table->missing(*found, column_);
}

bool Field::lacks_number(std::size_t row) const {
  const auto found = view_->row(row);
  return !found || view_->table->lacks_number(*found, column_);
}

std::string_view Field::date(std::size_t row) const {
  const auto found = view_->row(row);
  return found ? view_->table->date(*found, column_) : std::string_view{};
}

Message Field::describe(std::size_t row) const {
  const auto found = view_->row(row);
  const std::string id = "area " + quote(view_->id(row));
  if (!found) return id + " is not in this table";
  return view_->table->place(*found) + ", " + id + ": " +
         (cell(row).empty() ? "empty" : quote(cell(row)));
}

std::vector<double> Field::stored_numbers() const {
  const bool whole = !view_->places.empty();
  std::vector<double> values = whole ? view_->table->numbers(column_)
                                     : Numbers(size(), std::numeric_limits<double>::quiet_NaN());
  Faults faults;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (const auto found = view_->row(row); !whole && found && !lacks_number(row))
      values[row] = view_->table->number(*found, column_);
    if (std::isinf(values[row])) faults.add(describe(row));
  }
  faults.refuse(title() + " must hold finite numbers", "Write a missing one as NA.");
  return values;
}

std::vector<double> Field::numbers() const {
  std::vector<double> values =
      view_->table->holds_numbers(column_) ? stored_numbers() : written_numbers();
  if (const auto code = outlying_nines(values)) {
    view_->table->task().notes.add(
        title() + " has the value " + digits_of(*code) +
        ", far outside its others. If that is a code for a missing one, pass " +
        option("missing", digits_of(*code)) + ".");
  }
  return values;
}

std::vector<double> Field::spreads() const {
  std::vector<std::size_t> others;
  for (std::size_t row = 0; row < size(); ++row) {
    if (missing(row) || !is_controlled_code(cell(row))) others.push_back(row);
  }
  if (others.size() == size()) return numbers();
  view_->table->task().notes.add(title() + " marks figures as controlled, which was read as 0: " +
                                 std::to_string(size() - others.size()) + ".");
  Field rest = *this;
  rest.view_ = select_rows(*view_, others);
  std::vector<double> values(size());
  for (std::size_t k = 0; const double value : rest.numbers()) values[others[k++]] = value;
  return values;
}

std::vector<double> Field::written_numbers() const {
  if (auto values = logical_values(*this)) return *std::move(values);
  std::vector<double> with_point(size(), std::numeric_limits<double>::quiet_NaN());
  std::vector<double> with_comma = with_point;
  // The first row of each kind.
  std::optional<std::size_t> only_point;
  std::optional<std::size_t> only_comma;
  std::optional<std::size_t> both_ways;
  std::optional<std::size_t> with_status;
  std::array<std::optional<std::size_t>, 2> by_percent;
  Faults faults;
  for (std::size_t row = 0; row < size(); ++row) {
    if (lacks_number(row)) continue;
    const std::string_view number = without_status(cell(row));
    const auto [point, comma, percent] = read_numeral(number);
    keep_first(row, with_status, number.size() < cell(row).size());
    if (!point && !comma) faults.add(describe(row));
    keep_first(row, only_point, point && !comma);
    keep_first(row, only_comma, comma && !point);
    keep_first(row, both_ways, point && comma && point != comma);
    keep_first(row, by_percent[percent ? 1 : 0], true);
    with_point[row] = point.value_or(0);
    with_comma[row] = comma.value_or(0);
  }
  const Task& task = view_->table->task();
  if (!faults.lines().empty())
    faults.refuse(title() + " must hold finite numbers", advice_on_text(*this, task));
  if (with_status) {
    task.notes.add(title() + " has status letters after numbers, as in " +
                   quote(cell(*with_status)) + ". The numbers were read without them.");
  }
  const auto refuse_mixture = [&](const auto& one, const auto& other, const std::string& what) {
    if (one && other)
      throw Refusal(title() + " mixes " + what + ":\n  " + describe(*one) + "\n  " +
                    describe(*other) + "\nWrite them all alike.");
  };
  refuse_mixture(only_point, only_comma, "decimal points and decimal commas");
  refuse_mixture(by_percent[0], by_percent[1], "numbers with and without a percent sign");
  const bool comma = only_comma || (!only_point && both_ways && has_decimal_comma(*both_ways));
  std::vector<double> values = std::move(comma ? with_comma : with_point);
  const double divisor = by_percent[1] ? percent_divisor(title(), task) : 1;
  for (double& value : values) value /= divisor;
  return values;
}

bool Field::has_decimal_comma(std::size_t row) const {
  const Source& table = *view_->table;
  const Table::Decimals hint = table.given().decimals;
  if (!table.task().decimal.empty()) return table.task().decimal == "comma";
  // Such a mark stands before decimals if the rest of the table uses it so, and never the other.
  const bool comma = cell(row).find(',') != std::string_view::npos;
  const Source::Marks marks = table.marks();
  if (comma ? marks.comma && !marks.point
            : !marks.comma && (marks.point || hint != Table::Decimals::likely_comma)) {
    if (comma || hint != Table::Decimals::likely_point)
      table.task().notes.add(title() + " was read with decimal " + (comma ? "commas" : "points") +
                             ". If they separate thousands, pass " +
                             option("decimal", comma ? "point" : "comma") + ".");
    return comma;
  }
  throw Refusal(
      title() +
      " can be read two ways, with a mark before the decimals or between the thousands:\n  " +
      describe(row) +
      "\nSay which mark stands before decimals: {decimal=point} or {decimal=comma}."_m);
}

bool Field::has_percent_signs() const {
  for (std::size_t row = 0; row < size() && !view_->table->holds_numbers(column_); ++row) {
    if (!missing(row) && !is_agency_code(cell(row)) && !lacks_number(row))
      return read_numeral(without_status(cell(row))).percent;
  }
  return false;
}

std::vector<std::string> Field::labels(Spellings& spellings) const {
  const Message place = title();
  std::vector<std::string> all;
  all.reserve(size());
  for (std::size_t row = 0; row < size(); ++row) all.push_back(spellings.settle(cell(row), place));
  return all;
}

std::vector<std::string> Field::levels(const std::vector<std::string>& labels) const {
  const Categories* const categories = view_->table->categories(column_);
  std::set<std::string_view> present(labels.begin(), labels.end());
  std::vector<std::string> ordered;
  for (std::size_t k = 0; categories != nullptr && k < categories->levels.size(); ++k) {
    const std::string_view level = categories->levels[k];
    for (const std::string_view spelling : {level, trim(level)}) {
      if (present.erase(spelling) > 0) ordered.emplace_back(spelling);
    }
  }
  ordered.insert(ordered.end(), present.begin(), present.end());
  return ordered;
}

std::vector<double> Field::complete_numbers(const Message& advice) const {
  std::vector<double> values = numbers();
  Faults faults;
  for (std::size_t row = 0; row < size(); ++row) {
    if (std::isnan(values[row])) faults.add(describe(row));
  }
  faults.refuse(title() + " has missing values", advice);
  return values;
}

std::vector<double> Field::weights(const Message& advice) const {
  std::vector<double> values = complete_numbers(advice);
  Faults negative;
  for (std::size_t row = 0; row < size(); ++row) {
    if (values[row] < 0) negative.add(describe(row));
  }
  negative.refuse(title() + " has negative weights", "A weight must be 0 or more.");
  return values;
}

void Field::require_present(const Message& advice) const {
  Faults faults;
  for (std::size_t row = 0; row < size(); ++row) {
    if (missing(row)) faults.add(describe(row));
  }
  faults.refuse(title() + " has missing values", advice);
}

std::shared_ptr<const View> select_rows(const View& view, const std::vector<std::size_t>& rows) {
  View part{view.table};
  for (const std::size_t row : rows) {
    part.rows.push_back(view.row(row));
    part.ids.push_back(view.id(row));
  }
  return std::make_shared<const View>(std::move(part));
}

}  // namespace analysis
