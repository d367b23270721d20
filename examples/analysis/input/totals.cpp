#include "analysis/input/totals.hpp"

#include <string_view>

#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// "Total", with or without other words or a footnote mark.
bool says_total(std::string_view cell) {
  if (cell.size() < 5 || cell.size() > 60) return false;
  const std::string word = fold(cell);
  return (word.starts_with("total") && (word.size() == 5 || word[5] < 'a' || word[5] > 'z')) ||
         word.ends_with(" total");
}

/// In a column other than the ids, these may be categories.
bool is_total(std::string_view id) {
  if (id.empty() || id.size() > 60 || (id[0] >= '0' && id[0] <= '9')) return false;
  std::string word = fold(id);
  if (word.ends_with(':')) word.pop_back();
  static const std::vector<std::string> words{
      "totals",      "subtotal", "sum",       "all",     "all areas", "all counties",
      "all regions", "overall",  "mean",      "average", "totale",    "totalt",
      "totaal",      "gesamt",   "insgesamt", "summe",   "ensemble"};
  return says_total(id) || is_among(word, words);
}

/// What marks a row as a total: its id, or any cell of a last row that the row before does not
/// share. Unless the column of `ids` was `named`, only the first and last rows count.
std::string_view total_label(const Source& table, std::size_t row, std::size_t ids, bool named) {
  const auto text = [&](std::size_t at, std::size_t column) {
    return table.holds_numbers(column) ? std::string_view{} : table.cell(at, column);
  };
  const bool last = row + 1 == table.rows();
  if (const std::string_view id = text(row, ids); (named || row == 0 || last) && is_total(id))
    return id;
  for (std::size_t k = 0; last && row > 0 && k < table.names().size(); ++k) {
    if (says_total(text(row, k)) && text(row, k) != text(row - 1, k)) return text(row, k);
  }
  return {};
}

}  // namespace

std::vector<std::size_t> totals_to_drop(const Source& table, const std::string& id_column) {
  const Task& task = table.task();
  if (task.totals == "keep") return {};
  const std::string name = id_column.empty() ? "area" : id_column;
  const bool named = table.has(name);
  const std::size_t ids = named ? table.column(name, option("area")) : 0;
  Faults totals;
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string_view label = total_label(table, row, ids, named);
    if (label.empty()) continue;
    totals.add(table.place(row) + ": " + quote(label));
    rows.push_back(row);
  }
  if (task.totals != "drop")
    totals.refuse(table.title() + " has rows that are labelled as totals",
                  "Pass {totals=drop} to leave them out, or {totals=keep} if they are areas."_m);
  if (!rows.empty())
    task.notes.add("Totals of " + table.title() + " that were left out:" + totals.lines());
  return rows;
}

}  // namespace analysis
