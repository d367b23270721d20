#pragma once

#include <algorithm>
#include <cmath>

#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/models/detail/nested_error/design.hpp>
#include <smallarea/models/detail/nested_error/solver.hpp>
#include <smallarea/models/nested_error_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

// From the responses of one data set to its sufficient statistics, and from those to a fit.

inline double dot(const double* row, const Eigen::VectorXd& coordinates) {
  double total = 0;
  for (Index a = 0; a < coordinates.size(); ++a) total += row[a] * coordinates[a];
  return total;
}

inline double mean_residual(const NestedDesign& design, const NestedErrorData& data, Index area,
                            const Eigen::VectorXd& coordinates) {
  return data.mean[area] - dot(design.sample_mean(area), coordinates);
}

/// Brings one area's statistics up to date with its responses.
inline void summarise(const NestedDesign& design, Index area, NestedErrorData& data) {
  const Grouping& grouping = design.grouping;
  if (grouping.size(area) == 0) return;
  data.mean[area] =
      data.response.segment(grouping.first(area), grouping.size(area)).sum() / design.size(area);
  const double centre = mean_residual(design, data, area, data.origin);
  data.within.col(area).setZero();
  for (Index unit = grouping.first(area); unit < grouping.end(area); ++unit) {
    const double* const row = design.rows.row(unit);
    const double deviation = data.response[unit] - dot(row, data.origin) - centre;
    for (Index a = 0; a < design.p(); ++a)
      data.within(a, area) += (row[a] - design.sample_means(a, area)) * deviation;
    data.within(design.p(), area) += deviation * deviation;
  }
}

inline NestedErrorData summarised(const NestedDesign& design, Eigen::ArrayXd response,
                                  Eigen::VectorXd origin) {
  NestedErrorData data{std::move(response), Eigen::ArrayXd::Zero(design.areas()), std::move(origin),
                       ColumnMatrix::Zero(design.p() + 1, design.areas())};
  for (const Index area : design.sampled) summarise(design, area, data);
  return data;
}

/// A solver with the data in every lane, but for those of the area `without`.
inline NestedSolver solver_of(const NestedDesign& design, const NestedLayout& layout,
                              VarianceMethod method, const NestedErrorData& data,
                              Index without = -1) {
  NestedSolver solver(layout, method);
  for (const Index area : design.sampled) {
    if (area == without) continue;
    solver.add_mean(design.group(area), design.sample_mean(area),
                    mean_residual(design, data, area, data.origin));
    for (Index a = 0; a <= design.p(); ++a) solver.within()[a] += data.within(a, area);
  }
  return solver;
}

inline Eigen::VectorXd coordinates_of(const NestedSolver& solver, Eigen::VectorXd origin) {
  for (Index a = 0; a < origin.size(); ++a) origin[a] += simd::first(solver.step()[a]);
  return origin;
}

/// The sorted responses with their statistics about a regression that is near the fitted one.
inline NestedErrorData observed(const NestedDesign& design, Eigen::ArrayXd response) {
  NestedErrorData data = summarised(design, std::move(response), Eigen::VectorXd::Zero(design.p()));
  // Least squares, then the moment fit: each leaves smaller residuals for the next to start from.
  for (const bool weighted : {false, true}) {
    NestedSolver solver = solver_of(design, design.layout, VarianceMethod::prasad_rao, data);
    if (weighted) {
      solver.solve(simd::first_lane());
    } else {
      solver.at(0.0);
    }
    data = summarised(design, std::move(data.response), coordinates_of(solver, data.origin));
  }
  return data;
}

inline Status status_of(const NestedErrorParameters& parameters) {
  if (!std::isfinite(parameters.area_variance + parameters.unit_variance +
                     parameters.coefficients.sum()))
    return Status::failed;
  return parameters.area_variance > 0 ? Status::converged : Status::boundary;
}

inline Estimate<NestedErrorParameters> estimate_of(const NestedDesign& design,
                                                   const NestedErrorData& data,
                                                   const NestedSolver& solver,
                                                   const NestedSolver::Variances& variances) {
  const NestedErrorParameters parameters{
      design.design.from_basis(coordinates_of(solver, data.origin)), simd::first(variances.area),
      simd::first(variances.unit)};
  return {parameters, status_of(parameters)};
}

/// Hall and Maiti's estimates of the kurtosis of the area effects and of the unit errors.
/// `residual(unit)` is the response less the regression.
template <class Residual>
NestedSolver::Variances kurtoses(const NestedDesign& design,
                                 const NestedSolver::Variances& variances,
                                 const Residual& residual) {
  using simd::Pack;
  const Pack scale = 1.0 / sqrt(variances.unit);
  Pack single = 0.0;
  Pack paired = 0.0;
  double pairs = 0;
  for (const Index area : design.sampled) {
    const double n = design.size(area);
    Pack mean = 0.0;
    for (Index unit = design.grouping.first(area); unit < design.grouping.end(area); ++unit)
      mean += residual(unit) * (scale / n);
    Pack second = 0.0;
    for (Index unit = design.grouping.first(area); unit < design.grouping.end(area); ++unit) {
      const Pack r = residual(unit) * scale;
      const Pack square = (r - mean) * (r - mean);
      single += (r * r) * (r * r);
      second += square;
      paired += n * square * square;
    }
    paired += 3.0 * second * second;  // Now half the sum of (r_j - r_k)^4 over the ordered pairs.
    pairs += n * (n - 1);
  }
  const Pack ratio = variances.area / variances.unit;
  const Pack unit = max(paired / pairs - 3.0, 1.0);
  const Pack area = (single / design.layout.units - 6.0 * ratio - unit) / (ratio * ratio);
  // Below it there are no area effects to have a kurtosis, and the division may overflow.
  constexpr double least_ratio = 1e-100;
  return {select(ratio > least_ratio, max(area, 1.0), 1.0), unit};
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
