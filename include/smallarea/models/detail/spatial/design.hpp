#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <limits>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include <smallarea/core/densities.hpp>
#include <smallarea/covariance/autoregressive.hpp>
#include <smallarea/detail/optimise/climber.hpp>
#include <smallarea/models/detail/spatial/precision.hpp>
#include <smallarea/sampling/normal_errors.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// One direct estimate a target, and `no_sample` where there is none.
struct SpatialData {
  Eigen::ArrayXd response;
};

/// The places of a spatial model's variance parameters.
namespace spatial {
inline constexpr std::size_t area_variance = 0;
inline constexpr std::size_t correlation = 1;
inline constexpr std::size_t period_variance = 2;
inline constexpr std::size_t autocorrelation = 3;
}  // namespace spatial

/// A target is a regression, plus its area's spatial effect, plus an effect of its own: one of a
/// known extra variance, or that of an AR(1) process over the area's periods.
///
/// The targets are sorted by area. A row is a sampled target.
struct SpatialDesign {
  std::shared_ptr<const SpatialPrecision> precision;
  std::vector<Index> area;    ///< Of each target.
  std::vector<Index> period;  ///< In steps of the process. Empty without one.
  Eigen::ArrayXd noise;
  Eigen::ArrayXd extra;
  Design design;
  std::vector<Index> first_target{};  ///< Of each area, and one past the last.
  std::vector<Index> first_row{};
  std::vector<Index> first_cell{};  ///< Among the areas' square matrices over their rows.
  Index most_targets = 1;
  Climber::Box box{};

  SpatialDesign(std::shared_ptr<const SpatialPrecision> shared, std::vector<Index> areas_of,
                std::vector<Index> periods, const MatrixRef& covariates,
                const Eigen::ArrayXd& variance, const Eigen::ArrayXd& extra_variance)
      : precision(std::move(shared)),
        area(std::move(areas_of)),
        period(std::move(periods)),
        noise(variance),
        extra(extra_variance.size() > 0 ? extra_variance : Eigen::ArrayXd::Zero(variance.size())),
        design(covariates,
               indices_where(variance.size(), [&](Index t) { return !std::isnan(variance[t]); })) {
    require_size(area.empty() ? 0 : area.back() + 1, precision->size(), "neighbours",
                 "areas in the data");
    for (Index one = 0, cells = 0; one <= areas(); ++one) {
      first_target.push_back(std::lower_bound(area.begin(), area.end(), one) - area.begin());
      first_row.push_back(std::lower_bound(rows().begin(), rows().end(), first_target.back()) -
                          rows().begin());
      if (one > 0) {
        cells += size(one - 1) * size(one - 1);
        most_targets = std::max(most_targets, end_target(one - 1) - target(one - 1));
      }
      first_cell.push_back(cells);
    }
    require_each(
        areas(), [&](Index one) { return end_target(one) > target(one); }, "area",
        "every area of the neighbours needs a row, which may be unsampled");
    require(std::ssize(rows()) >= p() + variances(), "covariates",
            "too few direct estimates: each coefficient, variance and correlation needs one");
    box.upper[spatial::area_variance] = std::numeric_limits<double>::infinity();
    box.lower[spatial::correlation] = precision->least_correlation();
    box.upper[spatial::correlation] = SpatialPrecision::largest_correlation;
    if (serial()) count_periods_in_steps();
  }

  [[nodiscard]] bool serial() const { return !period.empty(); }
  [[nodiscard]] Index variances() const { return serial() ? 4 : 2; }
  [[nodiscard]] Index p() const { return design.coefficients(); }
  [[nodiscard]] Index areas() const { return precision->size(); }
  [[nodiscard]] Index targets() const { return noise.size(); }
  [[nodiscard]] Index place(Index one) const { return precision->panels().place(one); }
  [[nodiscard]] const std::vector<Index>& rows() const { return design.sampled(); }
  [[nodiscard]] Index target_of(Index own_row) const {
    return rows()[static_cast<std::size_t>(own_row)];
  }
  [[nodiscard]] Index area_of(Index t) const { return area[static_cast<std::size_t>(t)]; }

  // An area's first target, row and cell, and how many rows it has.
  [[nodiscard]] Index target(Index one) const {
    return first_target[static_cast<std::size_t>(one)];
  }
  [[nodiscard]] Index end_target(Index one) const { return target(one + 1); }
  [[nodiscard]] Index row(Index one) const { return first_row[static_cast<std::size_t>(one)]; }
  [[nodiscard]] Index cell(Index one) const { return first_cell[static_cast<std::size_t>(one)]; }
  [[nodiscard]] Index size(Index one) const { return row(one + 1) - row(one); }

  [[nodiscard]] Index lag(Index a, Index b) const {
    return std::abs(period[static_cast<std::size_t>(a)] - period[static_cast<std::size_t>(b)]);
  }

  /// Of the own effects of two targets in one area.
  template <class Real>
  [[nodiscard]] Real own_covariance(const std::array<Real, 4>& at, Index a, Index b) const {
    if (!serial()) return extra[a];
    return at[spatial::period_variance] * whole_power(at[spatial::autocorrelation], lag(a, b));
  }

 private:
  void count_periods_in_steps() {
    std::vector<Index> distinct = period;
    std::sort(distinct.begin(), distinct.end());
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    const Domain::Bound bound = Autoregressive(distinct).domain().bounds.back();
    box.upper[spatial::period_variance] = std::numeric_limits<double>::infinity();
    box.lower[spatial::autocorrelation] = bound.lower;
    box.upper[spatial::autocorrelation] = bound.upper;
    Index step = 0;
    for (const Index one : distinct) step = std::gcd(step, one - distinct[0]);
    for (Index& one : period) one = (one - distinct[0]) / std::max<Index>(step, 1);
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
