#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/census/sample_design.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Weights as places in the sorted list of their distinct values.
struct WeightCodes {
  std::vector<double> values{1};
  std::vector<std::uint32_t> codes{};  ///< Empty if all weights are 1.

  WeightCodes() = default;
  explicit WeightCodes(const Eigen::ArrayXd& weights) {
    if (weights.size() == 0) return;
    values.assign(weights.begin(), weights.end());
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
    values.shrink_to_fit();
    codes.reserve(static_cast<std::size_t>(weights.size()));
    for (const double weight : weights) {
      codes.push_back(static_cast<std::uint32_t>(
          std::lower_bound(values.begin(), values.end(), weight) - values.begin()));
    }
  }

  [[nodiscard]] std::uint32_t code(Index unit) const {
    return codes.empty() ? 0 : item(codes, unit);
  }
  [[nodiscard]] double of(Index unit) const { return values[code(unit)]; }
};

/// The census's units that are to be predicted, sorted by cell, poverty line, covariates and
/// weight. Units that differ in their weights alone share a row.
class CensusDesign {
 public:
  /// The rows of a cell that have one line.
  struct Run {
    Index first_row = 0;
    double line = 1;
  };

  /// It takes the census apart, to need little more memory than that has. `known` lists the rows
  /// that the sample stands for, and `line` serves where the census has none.
  CensusDesign(Census census, const Cells& cells, const std::vector<Index>& known, double line)
      : census_(std::move(census)), weights_(census_.sizes), line_(line) {
    census_.sizes.resize(0);
    std::vector<Index> first;
    const std::vector<std::uint32_t> order = by_cell(cells, known, first);
    std::vector<std::uint32_t> leads;
    for (Index cell = 0; cell < cells.size(); ++cell) {
      first_run_.push_back(std::ssize(runs_));
      for (Index unit = item(first, cell); unit < item(first, cell + 1); ++unit) {
        const std::uint32_t own = item(order, unit);
        const bool new_run = unit == item(first, cell) || line_of(own) != runs_.back().line;
        if (new_run) runs_.push_back({static_cast<Index>(leads.size()), line_of(own)});
        if (new_run || compare(own, leads.back()) != 0) {
          leads.push_back(own);
          first_unit_.push_back(static_cast<std::uint32_t>(unit));
          row_weights_.push_back(0);
        }
        row_weights_.back() += weights_.of(own);
      }
    }
    first_run_.push_back(std::ssize(runs_));
    runs_.push_back({static_cast<Index>(leads.size())});
    first_unit_.push_back(static_cast<std::uint32_t>(order.size()));
    for (const Index row : known) known_.push_back({weights_.code(row), line_of(row)});
    if (!weights_.codes.empty()) weights_.codes = taken(weights_.codes, order);
    keep_rows(leads);
  }

  [[nodiscard]] Index first_run(Index cell) const { return item(first_run_, cell); }
  [[nodiscard]] const Run& run(Index k) const { return item(runs_, k); }
  [[nodiscard]] Index first_row(Index cell) const { return run(first_run(cell)).first_row; }
  [[nodiscard]] Index first_unit(Index row) const { return item(first_unit_, row); }
  [[nodiscard]] Index units(Index cell) const {
    return first_unit(first_row(cell + 1)) - first_unit(first_row(cell));
  }
  [[nodiscard]] const double* row_weights() const { return row_weights_.data(); }
  [[nodiscard]] const WeightCodes& weights() const { return weights_; }

  /// What the census says of a sampled unit.
  struct Known {
    std::uint32_t code;
    double line;
  };
  /// In the order of `known`. Empty for Census EB.
  [[nodiscard]] const std::vector<Known>& known() const { return known_; }

  /// x'beta. `coefficients[-1]` must be 0.
  [[nodiscard]] SMALLAREA_INLINE simd::Pack location(Index row,
                                                     const simd::Pack* coefficients) const {
    simd::Pack total = 0.0;
    const ColumnMatrix& numbers = census_.covariates;
    for (Index j = 0; j < numbers.cols(); ++j) total += numbers(row, j) * coefficients[j];
    for (const std::vector<int>& factor : census_.factors) total += coefficients[item(factor, row)];
    return total;
  }

 private:
  [[nodiscard]] double line_of(Index row) const {
    return census_.poverty_lines.size() > 0 ? census_.poverty_lines[row] : line_;
  }

  [[nodiscard]] int compare(Index a, Index b) const {
    const ColumnMatrix& numbers = census_.covariates;
    for (Index j = 0; j < numbers.cols(); ++j) {
      if (numbers(a, j) != numbers(b, j)) return numbers(a, j) < numbers(b, j) ? -1 : 1;
    }
    for (const std::vector<int>& factor : census_.factors) {
      if (item(factor, a) != item(factor, b)) return item(factor, a) - item(factor, b);
    }
    return 0;
  }

  /// The sorted rows but the known ones, and where each cell starts among them.
  std::vector<std::uint32_t> by_cell(const Cells& cells, const std::vector<Index>& known,
                                     std::vector<Index>& first) {
    std::vector<Index>& cell_of = census_.area;
    for (Index row = 0; row < std::ssize(cell_of); ++row)
      item(cell_of, row) = cells.of({&census_.area, &census_.subarea}, row);
    for (const Index row : known) item(cell_of, row) = cells.size();
    first.assign(static_cast<std::size_t>(cells.size()) + 2, 0);
    for (const Index cell : cell_of) ++item(first, cell + 1);
    std::partial_sum(first.begin(), first.end(), first.begin());
    std::vector<std::uint32_t> order(cell_of.size());
    std::vector<Index> next = first;
    for (std::uint32_t row = 0; const Index cell : cell_of) item(order, item(next, cell)++) = row++;
    order.resize(order.size() - known.size());
    census_.area = std::vector<Index>{};
    census_.subarea = std::vector<Index>{};
    for (Index cell = 0; cell < cells.size(); ++cell) {
      std::sort(order.begin() + item(first, cell), order.begin() + item(first, cell + 1),
                [&](std::uint32_t a, std::uint32_t b) {
                  if (line_of(a) != line_of(b)) return line_of(a) < line_of(b);
                  const int side = compare(a, b);
                  return side != 0 ? side < 0 : weights_.code(a) < weights_.code(b);
                });
    }
    return order;
  }

  template <class Value>
  static std::vector<Value> taken(const std::vector<Value>& values,
                                  const std::vector<std::uint32_t>& rows) {
    std::vector<Value> kept(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) kept[k] = values[rows[k]];
    return kept;
  }

  void keep_rows(const std::vector<std::uint32_t>& rows) {
    census_.poverty_lines.resize(0);
    for (std::vector<int>& factor : census_.factors) factor = taken(factor, rows);
    ColumnMatrix& numbers = census_.covariates;
    Eigen::VectorXd column(std::ssize(rows));
    for (Index j = 0; j < numbers.cols(); ++j) {
      for (Index k = 0; k < column.size(); ++k) column[k] = numbers(item(rows, k), j);
      numbers.col(j).head(column.size()) = column;
    }
    if (4 * column.size() < numbers.rows()) numbers = ColumnMatrix(numbers.topRows(column.size()));
  }

  Census census_;
  WeightCodes weights_;
  double line_;
  std::vector<Run> runs_;
  std::vector<Index> first_run_;
  std::vector<std::uint32_t> first_unit_;
  std::vector<double> row_weights_;
  std::vector<Known> known_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
