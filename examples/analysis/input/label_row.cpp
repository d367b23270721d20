#include "analysis/input/label_row.hpp"

#include <set>

#include "analysis/text/letters.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// Not what stands in for an area's number.
bool could_be_label(std::string_view cell) {
  const std::string word = fold(cell);
  return word.find_first_not_of("0123456789 .,+-<>=*%#?") != std::string::npos &&
         !is_agency_code(cell) &&
         !is_among(word, {"suppressed", "unreliable", "missing", "n/a", "#n/a", "null", "unknown",
                          "not available", "not applicable"});
}

bool first_row_has_number(const Source& table) {
  for (std::size_t column = 0; column < table.given().columns.size(); ++column) {
    if (table.holds_numbers(column) || is_numeral(without_status(table.cell(0, column))))
      return true;
  }
  return false;
}

}  // namespace

bool starts_with_labels(const Source& table) {
  const std::size_t columns = table.given().columns.size();
  if (table.rows() < 2 || first_row_has_number(table)) return false;
  std::set<std::string_view> labels;
  std::size_t numeric = 0;
  for (std::size_t column = 0; column < columns; ++column) {
    const std::string_view label = table.cell(0, column);
    std::size_t numerals = 0;
    std::size_t others = 0;
    for (std::size_t row = 1; row < table.rows(); ++row) {
      const std::string_view cell = table.cell(row, column);
      if (!label.empty() && cell == label) return false;
      if (row > 200 || table.missing(row, column) || is_agency_code(cell)) continue;
      ++(is_numeral(without_status(cell)) ? numerals : others);
    }
    if (numerals <= others) continue;
    if (table.missing(0, column) || !could_be_label(label)) return false;
    labels.insert(label);
    ++numeric;
  }
  // One word above them all may as well be a mark for a missing number.
  return labels.size() > 1 || (numeric == 1 && columns > 1 && table.rows() > 2);
}

}  // namespace analysis
