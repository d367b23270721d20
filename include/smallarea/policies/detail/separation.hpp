#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/optimise/cone.hpp>

namespace smallarea::detail {

/// A direction of the coefficients in which a count model's likelihood rises for ever, if any.
///
/// `side` is -1 for a row with no cases, +1 for one with nothing else, and 0 otherwise. Such a
/// direction moves no row of side 0, and no other against its side. By Stiemke's lemma there is
/// none exactly if some positive combination of the signed rows is 0.
inline std::optional<Eigen::VectorXd> separating_direction(const ColumnMatrix& rows,
                                                           const std::vector<int>& side) {
  ColumnMatrix signed_rows(rows.cols(), 2 * rows.rows());
  Eigen::VectorXd total = Eigen::VectorXd::Zero(rows.cols());
  Index count = 0;
  for (Index row = 0; row < rows.rows(); ++row) {
    const Eigen::VectorXd x = rows.row(row);
    const double length = x.norm();
    const int sign = side[static_cast<std::size_t>(row)];
    if (length == 0) continue;
    if (sign >= 0) signed_rows.col(count++) = x / length;
    if (sign <= 0) signed_rows.col(count++) = x / -length;
    total += x * (sign / length);
  }
  // Far above the rounding of a sum of unit rows, and far below what one row adds to it.
  constexpr double relative_rounding = 1e-9;
  // The search stops within its tolerance of every row, which may leave a multiple of that.
  constexpr double margin = 1000;
  const double rounding = relative_rounding * (1 + total.norm());
  if (total.norm() < rounding) return std::nullopt;
  const Eigen::VectorXd direction = nearest_in_cone(total, signed_rows.leftCols(count), rounding);
  if (direction.norm() < margin * rounding) return std::nullopt;
  return direction / direction.norm();
}

}  // namespace smallarea::detail
