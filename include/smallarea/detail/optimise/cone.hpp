#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include <smallarea/detail/algebra/qr.hpp>
#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

/// Lawson and Hanson's method for the point of `start` + cone(columns) that is nearest to 0.
/// The columns have unit length.
inline Eigen::VectorXd nearest_in_cone(const Eigen::VectorXd& start, const ColumnMatrix& columns,
                                       double tolerance) {
  // A column rarely enters more than once. The limit ends a cycle that rounding has made.
  constexpr Index rounds_per_column = 10;
  std::vector<Index> active;
  std::vector<double> amount;
  Eigen::VectorXd point = start;
  for (Index round = 0;
       round < rounds_per_column * (columns.cols() + 1) && std::ssize(active) < start.size();
       ++round) {
    Index steepest = 0;
    if (point.transpose().lazyProduct(columns).minCoeff(&steepest) > -tolerance) break;
    active.push_back(steepest);
    amount.push_back(0);
    while (true) {
      ColumnMatrix chosen(start.size(), std::ssize(active));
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

}  // namespace smallarea::detail
