#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "input/table.hpp"
#include "options.hpp"

namespace cli {

/// One column of either file, looked up by area.
class AreaColumn {
 public:
  using Rows = std::vector<std::optional<std::size_t>>;

  AreaColumn(const Table& table, const Rows& rows, const std::vector<std::string>& ids,
             const std::string& name, const std::string& option);

  /// The file and the column, for the start of a message.
  [[nodiscard]] std::string title() const;
  [[nodiscard]] const std::string& name() const { return table_->names()[column_]; }
  /// Empty for an area that the file lacks.
  [[nodiscard]] std::string_view cell(std::size_t area) const;
  /// The line, the area and the cell, for a message.
  [[nodiscard]] std::string describe(std::size_t area) const;
  /// NaN stands for a missing cell. Refuses any other that is not a finite number.
  [[nodiscard]] std::vector<double> numbers() const;

 private:
  const Table* table_;
  const Rows* rows_;
  const std::vector<std::string>* ids_;
  std::size_t column_;
};

/// The areas of an area-level run: the data file's in its order, then those that only the table of
/// areas has.
class Areas {
 public:
  explicit Areas(const Options& options);

  [[nodiscard]] std::size_t size() const { return ids_.size(); }
  [[nodiscard]] const std::string& id(std::size_t area) const { return ids_[area]; }
  [[nodiscard]] const Table& data() const { return data_; }

  /// What the user should know about the ids.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// The column of the data file that `option` names, or else the one called `usual`.
  [[nodiscard]] AreaColumn data_column(const std::string& name, const std::string& option,
                                       const std::string& usual = "") const;
  /// A column of the table of areas if that has it, and otherwise of the data file.
  [[nodiscard]] AreaColumn covariate(const std::string& name, const std::string& option) const;

 private:
  void join_areas(const Table& table, const std::string& id_column);

  Table data_;
  std::optional<Table> areas_;
  std::vector<std::string> ids_;
  AreaColumn::Rows data_rows_;
  AreaColumn::Rows area_rows_;
};

}  // namespace cli
