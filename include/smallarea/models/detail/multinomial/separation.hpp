#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/policies/detail/separation.hpp>

namespace smallarea::detail {

inline Fault lacking_category_fault(std::vector<Index> columns) {
  return {.argument = "covariates",
          .cause =
              "separation: these covariates single out areas that lack a category, so a "
              "coefficient has no finite estimate",
          .columns = std::move(columns)};
}

/// A side of 0 is a second category with counts in some area.
inline std::optional<Fault> one_category_fault(const std::vector<int>& side) {
  if (std::count(side.begin(), side.end(), 0) > 0) return std::nullopt;
  return Fault{
      "data",
      "no area has counts in two categories, so the spread of the areas cannot be estimated"};
}

/// Why counts with a row for each area have no finite maximum likelihood estimate, if they have
/// none.
inline std::optional<Fault> category_separation(const Design& design, const ColumnArray& counts,
                                                Index without) {
  const Index p = design.coefficients();
  const Index categories = counts.cols();
  std::vector<Index> areas = design.sampled();
  std::erase(areas, without);
  // The likelihood rises for ever in a direction that moves no seen category down against another.
  ColumnMatrix rows = ColumnMatrix::Zero(std::ssize(areas) * (categories - 1), p * categories);
  std::vector<int> side;
  Eigen::ArrayXd totals = Eigen::ArrayXd::Zero(categories);
  for (const Index area : areas) {
    Index seen = 0;
    counts.row(area).maxCoeff(&seen);
    for (Index k = 0; k < categories; ++k) {
      totals[k] += counts(area, k);
      if (k == seen) continue;
      rows.row(std::ssize(side)).segment(seen * p, p) = design.basis().row(area);
      rows.row(std::ssize(side)).segment(k * p, p) = -design.basis().row(area);
      side.push_back(counts(area, k) > 0 ? 0 : 1);
    }
  }
  if (Index empty = 0; totals.minCoeff(&empty) == 0) {
    return Fault{"data", "no area has a count in category " + std::to_string(empty) +
                             ", which is a separation; merge it with another"};
  }
  if (const auto direction = separating_direction(rows.leftCols(p * (categories - 1)), side)) {
    Index largest = 0;
    direction->cwiseAbs().maxCoeff(&largest);
    return lacking_category_fault(design.columns_behind(direction->segment(largest / p * p, p)));
  }
  return one_category_fault(side);
}

}  // namespace smallarea::detail
