#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/input/source.hpp"
#include "analysis/input/spellings.hpp"
#include "analysis/text/numbers.hpp"

namespace analysis {

/// Rows of a table in an order of the run's own, each under the id of its area.
struct View {
  std::shared_ptr<const Source> table{};
  std::vector<std::optional<std::size_t>> rows{};  ///< Empty for an area that the table lacks.
  std::vector<std::string> ids{};
  /// A view of a census has every row of its table, and lists none. Each row's id is then at this
  /// place among the distinct ones.
  std::vector<int> places{};

  [[nodiscard]] std::size_t size() const { return places.empty() ? rows.size() : places.size(); }
  [[nodiscard]] std::optional<std::size_t> row(std::size_t k) const {
    return places.empty() ? rows[k] : k;
  }
  [[nodiscard]] const std::string& id(std::size_t k) const {
    return ids[places.empty() ? k : static_cast<std::size_t>(places[k])];
  }
};

/// One column of a view.
class Field {
 public:
  /// `purpose` is the option that named the column.
  Field(std::shared_ptr<const View> view, const std::string& name, const Message& purpose);

  /// The column that the option `purpose` names or, if it was not given, the one called `usual`.
  static Field named_or(std::shared_ptr<const View> view, const std::string& name,
                        const Message& purpose, const std::string& usual = "");

  [[nodiscard]] std::size_t size() const { return view_->size(); }
  /// The table and the column, for the start of a message.
  [[nodiscard]] Message title() const;
  [[nodiscard]] const std::string& name() const { return view_->table->names()[column_]; }
  /// Empty for an area that the table lacks.
  [[nodiscard]] std::string_view cell(std::size_t row) const;
  [[nodiscard]] bool missing(std::size_t row) const;
  /// For a column that is read as numbers, in which codes stand for missing values too.
  [[nodiscard]] bool lacks_number(std::size_t row) const;
  /// As `Source::date`.
  [[nodiscard]] std::string_view date(std::size_t row) const;
  /// The row, the area and the cell, for a message.
  [[nodiscard]] Message describe(std::size_t row) const;
  /// NaN stands for a missing cell, and 1 and 0 for TRUE and FALSE. Refuses any other that is not a
  /// finite number.
  [[nodiscard]] std::vector<double> numbers() const;
  /// Variances, standard errors or margins. That of a controlled figure is 0.
  [[nodiscard]] std::vector<double> spreads() const;
  /// Refuses a missing cell too, with this advice.
  [[nodiscard]] std::vector<double> complete_numbers(const Message& advice) const;
  /// Refuses a negative number too.
  [[nodiscard]] std::vector<double> weights(const Message& advice) const;
  void require_present(const Message& advice) const;

  [[nodiscard]] bool has_percent_signs() const;
  /// The cells as labels, each in the one spelling that `spellings` gives it.
  [[nodiscard]] std::vector<std::string> labels(Spellings& spellings) const;

  /// The distinct ones of those labels: in the order of the levels if the column has categories,
  /// and else sorted, so that the order of the rows does not matter.
  [[nodiscard]] std::vector<std::string> levels(const std::vector<std::string>& labels) const;

 private:
  [[nodiscard]] std::vector<double> stored_numbers() const;
  [[nodiscard]] std::vector<double> written_numbers() const;
  /// Settles a column that can be read both ways, as this row shows, or refuses it.
  [[nodiscard]] bool has_decimal_comma(std::size_t row) const;

  std::shared_ptr<const View> view_;
  std::size_t column_;
};

/// The given rows of a view.
std::shared_ptr<const View> select_rows(const View& view, const std::vector<std::size_t>& rows);

}  // namespace analysis
