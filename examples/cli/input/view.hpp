#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "files/numbers.hpp"
#include "files/table.hpp"
#include "input/spellings.hpp"

namespace cli {

/// Rows of a table in an order of the run's own, each under the id of its area.
struct View {
  std::shared_ptr<const Table> table{};
  std::vector<std::optional<std::size_t>> rows{};  ///< Empty for an area that the table lacks.
  std::vector<std::string> ids{};
};

/// One column of a view.
class Field {
 public:
  /// `option` is the one that named the column.
  Field(std::shared_ptr<const View> view, const std::string& name, const std::string& option);

  /// The column that `option` names or, if it was not given, the one called `usual`.
  static Field named_or(std::shared_ptr<const View> view, const std::string& name,
                        const std::string& option, const std::string& usual = "");

  [[nodiscard]] std::size_t size() const { return view_->rows.size(); }
  /// The file and the column, for the start of a message.
  [[nodiscard]] std::string title() const;
  [[nodiscard]] const std::string& name() const { return view_->table->names()[column_]; }
  /// Empty for an area that the file lacks.
  [[nodiscard]] std::string_view cell(std::size_t row) const;
  /// The line, the area and the cell, for a message.
  [[nodiscard]] std::string describe(std::size_t row) const;
  /// NaN stands for a missing cell, and 1 and 0 for TRUE and FALSE. Refuses any other that is not a
  /// finite number.
  [[nodiscard]] std::vector<double> numbers() const;
  /// Refuses a missing cell too, with this advice.
  [[nodiscard]] std::vector<double> complete_numbers(const std::string& advice) const;
  /// Refuses a negative number too.
  [[nodiscard]] std::vector<double> weights(const std::string& advice) const;
  void require_present(const std::string& advice) const;

  [[nodiscard]] bool has_percent_signs() const;
  /// The cells as labels, each in the one spelling that `spellings` gives it.
  [[nodiscard]] std::vector<std::string> labels(Spellings& spellings) const;

 private:
  /// Settles a column that can be read both ways, as this row shows, or refuses it.
  [[nodiscard]] bool has_decimal_comma(std::size_t row) const;

  std::shared_ptr<const View> view_;
  std::size_t column_;
};

/// The given rows of a view.
std::shared_ptr<const View> select_rows(const View& view, const std::vector<std::size_t>& rows);

}  // namespace cli
