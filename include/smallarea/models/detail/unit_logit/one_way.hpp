#pragma once

#include <array>
#include <vector>

#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/triangle.hpp>
#include <smallarea/detail/optimise/maximise.hpp>

namespace smallarea::detail {

/// The restricted likelihood of rows that are jointly normal around random area means.
///
/// Its parameters are the triangles of the between covariance, less `floor` times the within
/// covariance, and of the within covariance.
struct OneWayLikelihood {
  struct Group {
    double size = 0;
    double areas = 0;
    ColumnMatrix sum;      ///< Of the areas' means, as a column.
    ColumnMatrix squares;  ///< Of their outer products.
  };

  std::vector<Group> groups{};
  ColumnMatrix within_squares{};
  double within_freedom = 0;
  double floor = 0;
  ColumnMatrix mean{};  ///< At the last point.

  void operator()(const Eigen::VectorXd& at, bool with_information, Slope& slope) {
    const Index q = within_squares.rows();
    const Index k = triangle_size(q);
    const ColumnMatrix between = from_triangle(at.data(), q);
    const ColumnMatrix within = from_triangle(&at[k], q);
    const Cholesky factors(within);
    slope = {};
    if (!factors.definite()) return;
    const ColumnMatrix inverse = factors.inverse();
    double deviance = (within_freedom * factors.log_determinant()) + inner(inverse, within_squares);
    slope.gradient.setZero(2 * k);
    slope.information.setZero(2 * k, 2 * k);
    add_traces(sandwich(inverse, within_squares) - within_freedom * inverse, 0.5,
               &slope.gradient[k]);
    add_double_traces(inverse, within_freedom / 2, slope.information, k, k);

    std::vector<ColumnMatrix> precisions;
    ColumnMatrix total = ColumnMatrix::Zero(q, q);
    mean.setZero(q, 1);
    for (const Group& group : groups) {
      const Cholesky spread(between + (floor + 1 / group.size) * within);
      deviance += group.areas * spread.log_determinant();
      precisions.push_back(spread.inverse());
      total += group.areas * precisions.back();
      mean += times(precisions.back(), group.sum);
    }
    const Cholesky of_mean(total);
    const ColumnMatrix mean_covariance = of_mean.inverse();
    mean = times(mean_covariance, mean);
    deviance += of_mean.log_determinant();
    for (std::size_t g = 0; const Group& group : groups) {
      const ColumnMatrix& precision = precisions[g++];
      const ColumnMatrix cross = times(group.sum - (group.areas / 2) * mean, mean.transpose());
      const ColumnMatrix residuals = group.squares - cross - cross.transpose();
      deviance += inner(precision, residuals);
      const ColumnMatrix change =
          sandwich(precision, residuals + group.areas * mean_covariance) - group.areas * precision;
      const std::array shares{1.0, floor + (1 / group.size)};
      for (std::size_t a = 0; a < 2; ++a) {
        add_traces(change, shares[a] / 2, &slope.gradient[static_cast<Index>(a) * k]);
        for (std::size_t b = 0; with_information && b < 2; ++b) {
          add_double_traces(precision, group.areas * shares[a] * shares[b] / 2, slope.information,
                            static_cast<Index>(a) * k, static_cast<Index>(b) * k);
        }
      }
    }
    slope.value = -deviance / 2;
  }
};

}  // namespace smallarea::detail
