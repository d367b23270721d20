#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/qr.hpp>

namespace smallarea::detail {

/// Lawson and Hanson's method for the point of `start` + cone(columns) that is nearest to 0.
/// The columns have unit length.
inline Eigen::VectorXd nearest_in_cone(const Eigen::VectorXd& start, const Eigen::MatrixXd& columns,
                                       double tolerance) {
  std::vector<Index> active;
  std::vector<double> amount;
  Eigen::VectorXd point = start;
  for (Index round = 0; round < 10 * (columns.cols() + 1) && std::ssize(active) < start.size();
       ++round) {
    Index steepest = 0;
    if (point.transpose().lazyProduct(columns).minCoeff(&steepest) > -tolerance) break;
    active.push_back(steepest);
    amount.push_back(0);
    while (true) {
      Eigen::MatrixXd chosen(start.size(), std::ssize(active));
      for (std::size_t k = 0; k < active.size(); ++k)
        chosen.col(static_cast<Index>(k)) = columns.col(active[k]);
      const ThinQr qr(chosen);
      point = start;
      const Eigen::VectorXd best = -qr.solve(qr.project_out(point));
      // Go toward the unconstrained best as far as every amount stays positive.
      double length = 1;
      std::optional<std::size_t> blocking;
      for (std::size_t k = 0; k < active.size(); ++k) {
        const double wanted = best[static_cast<Index>(k)];
        if (wanted < 0 && amount[k] / (amount[k] - wanted) < length) {
          length = amount[k] / (amount[k] - wanted);
          blocking = k;
        }
      }
      for (std::size_t k = 0; k < active.size(); ++k)
        amount[k] += length * (best[static_cast<Index>(k)] - amount[k]);
      if (!blocking) break;
      active.erase(active.begin() + static_cast<Index>(*blocking));
      amount.erase(amount.begin() + static_cast<Index>(*blocking));
    }
  }
  return point;
}

/// A direction of the coefficients in which a count model's likelihood rises for ever, if any.
///
/// `side` is -1 for a row with no cases, +1 for one with nothing else, and 0 otherwise. Such a
/// direction moves no row of side 0, and no other against its side. By Stiemke's lemma there is
/// none exactly if some positive combination of the signed rows is 0.
inline std::optional<Eigen::VectorXd> separating_direction(const Eigen::MatrixXd& rows,
                                                           const std::vector<int>& side) {
  Eigen::MatrixXd signed_rows(rows.cols(), 2 * rows.rows());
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
  const double rounding = 1e-9 * (1 + total.norm());
  if (total.norm() < rounding) return std::nullopt;
  const Eigen::VectorXd direction = nearest_in_cone(total, signed_rows.leftCols(count), rounding);
  if (direction.norm() < 1000 * rounding) return std::nullopt;
  return direction / direction.norm();
}

}  // namespace smallarea::detail
