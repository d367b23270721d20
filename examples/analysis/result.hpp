#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "analysis/message.hpp"

namespace analysis {

/// A column of text, numbers or counts. NaN is a cell that does not apply.
struct Column {
  std::string name;
  std::variant<std::vector<std::string>, std::vector<double>, std::vector<std::uint64_t>> cells;
};

/// Columns of one length.
struct Sheet {
  std::vector<Column> columns{};
  std::vector<Column> diagnostics{};  ///< Further ones, for the report alone.

  /// The column of that name. Empty if there is none.
  [[nodiscard]] const std::vector<double>& numbers(std::string_view name) const {
    return find<double>(name);
  }
  [[nodiscard]] const std::vector<std::string>& text(std::string_view name) const {
    return find<std::string>(name);
  }

  [[nodiscard]] std::size_t rows() const {
    return std::visit([](const auto& cells) { return cells.size(); }, columns.front().cells);
  }

  /// Removes the other rows.
  void keep(const std::vector<bool>& kept);

 private:
  template <class Cell>
  [[nodiscard]] const std::vector<Cell>& find(std::string_view name) const {
    for (const auto* some : {&columns, &diagnostics}) {
      for (const Column& column : *some) {
        if (column.name == name) return std::get<std::vector<Cell>>(column.cells);
      }
    }
    static const std::vector<Cell> none;
    return none;
  }
};

struct Coefficient {
  std::string name;
  double estimate = 0;
  double standard_error = 0;
};

/// One line of the summary. `key` is its name for a program.
struct Fact {
  std::string key;
  std::string label;
  std::variant<std::string, double, std::uint64_t, bool, std::vector<std::string>,
               std::vector<double>>
      value;

  /// The value for a reader. A list is written as an option takes it.
  [[nodiscard]] std::string text() const;
};

/// An engine's place in a study, and its means over the areas.
struct Standing {
  std::string engine;
  double absolute_bias = 0;
  double absolute_bias_mcse = 0;
  double cv = 0;
  double coverage = 0;
  double coverage_mcse = 0;
  bool tied_with_next = false;
};

struct Atlas;
struct Fitted;

/// All that a command has to say, in no particular format.
struct Result : Sheet {
  std::vector<Fact> model{};
  std::vector<Coefficient> coefficients{};
  std::vector<double> coefficient_covariance{};  ///< Column after column.
  std::vector<Fact> fit{};
  std::vector<Fact> engine{};
  std::vector<Fact> checks{};  ///< The diagnostics.
  std::vector<Standing> ranking{};
  std::vector<Message> warnings{};
  /// A row for each area, also where the output has aggregates: its fitted value, residual and
  /// shrinkage, on the model's scale.
  Sheet residuals{};
  std::vector<double> unit_residuals{};  ///< Standardized. Only some models have them.
  std::shared_ptr<const Atlas> atlas{};  ///< Null without a map.
  std::string command{};
  Message subject{};  ///< What was fitted to what.
  std::uint64_t seed = 1;
  std::shared_ptr<const Fitted> kept{};  ///< For further engines. Null if no model was fitted.
};

}  // namespace analysis
