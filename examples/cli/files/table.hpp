#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "files/reading.hpp"
#include "files/text.hpp"

namespace cli {

/// A file's cells as text, under their column names.
class Table {
 public:
  /// Which marks the file's unambiguous numbers use before their decimals.
  struct Marks {
    bool point = false;
    bool comma = false;
  };

  /// `separator` is 0 for a file whose numbers were not text.
  Table(std::string source, std::vector<std::string> names, char separator, Reading reading);

  /// `line` is where the row starts in the file, counted from 1. Cells beyond the names are empty.
  void add_row(const std::vector<std::string>& cells, std::size_t line);
  /// Notes a line of nothing but separators, between two rows.
  void add_gap(std::size_t line) { gaps_.push_back(line); }
  /// The rows must be in increasing order.
  void remove_rows(const std::vector<std::size_t>& rows);

  [[nodiscard]] const std::vector<std::size_t>& gaps() const { return gaps_; }
  [[nodiscard]] const std::string& source() const { return source_; }
  [[nodiscard]] const Reading& reading() const { return reading_; }
  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  [[nodiscard]] std::size_t line(std::size_t row) const { return rows_[row].line; }
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const;
  [[nodiscard]] Marks marks() const;

  /// A name matches despite case and stray spaces, unless a column has exactly that name.
  [[nodiscard]] bool has(const std::string& name) const { return keys_.contains(fold(name)); }
  /// The position of the column that `option` names. Refuses a name that is unknown or ambiguous.
  [[nodiscard]] std::size_t column(const std::string& name, const std::string& option) const;

 private:
  struct Row {
    std::size_t line;
    std::size_t first_cell;
  };

  std::string source_;
  std::vector<std::string> names_;
  std::multimap<std::string, std::size_t> keys_;
  char separator_;
  Reading reading_;
  std::vector<Row> rows_;
  std::vector<std::size_t> gaps_;
  std::string text_;                  // Every cell, row after row.
  std::vector<std::size_t> ends_{0};  // Where each begins and ends.
  mutable std::optional<Marks> marks_;
};

}  // namespace cli
