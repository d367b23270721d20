#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace cli {

/// A file's cells as text, under their column names.
class Table {
 public:
  Table(std::string source, std::vector<std::string> names);

  /// `line` is where the row starts in the file, counted from 1.
  void add_row(const std::vector<std::string>& cells, std::size_t line);

  /// Notes a line of nothing but separators, between two rows.
  void add_gap(std::size_t line) { gaps_.push_back(line); }
  [[nodiscard]] const std::vector<std::size_t>& gaps() const { return gaps_; }

  [[nodiscard]] const std::string& source() const { return source_; }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::size_t rows() const { return lines_.size(); }
  [[nodiscard]] std::size_t line(std::size_t row) const { return lines_[row]; }
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const;

  [[nodiscard]] bool has(const std::string& name) const;
  /// The position of the column that `option` names. Refuses a name that is unknown or repeated.
  [[nodiscard]] std::size_t column(const std::string& name, const std::string& option) const;

 private:
  std::string source_;
  std::vector<std::string> names_;
  std::vector<std::size_t> lines_;
  std::vector<std::size_t> gaps_;
  std::string text_;                  // Every cell, row after row.
  std::vector<std::size_t> ends_{0};  // Where each begins and ends.
};

bool is_missing(std::string_view cell);

}  // namespace cli
