#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/message.hpp"
#include "analysis/request/task.hpp"
#include "analysis/table.hpp"

namespace analysis {

/// One of the request's tables, once it is checked, and without the rows that are totals or labels.
class Source {
 public:
  /// Which marks the table's unambiguous numbers use before their decimals.
  struct Marks {
    bool point = false;
    bool comma = false;
  };

  /// `name` is the option that holds the table. A row whose cell in `id_column` says that it is a
  /// total is refused, dropped or kept, as the task asks. Without such a column its first text
  /// counts. Several columns, as A,B, make one more of that name, with their cells joined by /.
  Source(std::string name, std::shared_ptr<const Table> table, Task task,
         const std::string& id_column);

  [[nodiscard]] const Table& given() const { return *table_; }
  [[nodiscard]] const Task& task() const { return task_; }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::size_t rows() const { return rows_.size(); }

  /// The place of a row in the table as it was given.
  [[nodiscard]] std::size_t given_row(std::size_t row) const { return rows_[row]; }

  // For messages.
  [[nodiscard]] Message title() const { return Message::about(Message::Table{name_}); }
  [[nodiscard]] Message title(std::size_t column) const;
  [[nodiscard]] Message place(std::size_t row) const;

  /// A name matches despite case and stray spaces, unless a column has exactly that name.
  [[nodiscard]] bool has(const std::string& name) const;
  /// The position of the column that `purpose` needs. Refuses a name that is unknown or ambiguous.
  [[nodiscard]] std::size_t column(const std::string& name, const Message& purpose) const;

  [[nodiscard]] bool holds_numbers(std::size_t column) const;
  /// Of a column that holds numbers.
  [[nodiscard]] double number(std::size_t row, std::size_t column) const;
  /// All of those, with NaN for each that `lacks_number`.
  [[nodiscard]] Numbers numbers(std::size_t column) const;
  /// A cell of any column as text.
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const;
  [[nodiscard]] bool missing(std::size_t row, std::size_t column) const;
  /// As `missing`, for a column that is read as numbers. There the agencies' codes count too, with
  /// a note, and so do the numbers of the option `missing`.
  [[nodiscard]] bool lacks_number(std::size_t row, std::size_t column) const;
  /// The cell as a date, if the column's numbers stand for dates, and else the cell itself.
  [[nodiscard]] std::string_view date(std::size_t row, std::size_t column) const;
  /// Null unless the column has categories.
  [[nodiscard]] const Categories* categories(std::size_t column) const;
  [[nodiscard]] Marks marks() const;

 private:
  void check_shape() const;
  void join_ids(const std::string& name);
  [[nodiscard]] const Table::Column& at(std::size_t column) const;
  [[nodiscard]] bool has_numerals(std::size_t column) const;
  [[nodiscard]] bool is_listed_number(std::string_view cell) const;

  std::string name_;
  std::shared_ptr<const Table> table_;
  Task task_;
  std::vector<std::string> names_;
  std::multimap<std::string, std::size_t> keys_;
  std::vector<std::size_t> rows_;                // Among the table's.
  mutable std::map<std::size_t, Text> spelled_;  // The columns of numbers that were needed as text.
  mutable std::optional<Marks> marks_;
  mutable std::map<std::size_t, bool> has_numerals_;
  std::vector<std::size_t> id_columns_;
  Table::Column joined_ids_;                // If there are several of those.
  std::vector<std::string> missing_marks_;  // Folded.
  std::vector<double> missing_numbers_;
};

/// The request's main table.
std::shared_ptr<const Source> data_of(const Task& task);

}  // namespace analysis
