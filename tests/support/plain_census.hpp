#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/products.hpp>
#include <smallarea/models/empirical_best.hpp>

#include "support/expect.hpp"

namespace test {

/// A small country, and the literal formulas for it: dense matrices, and sums over a fine grid.
struct Country {
  using Parameters = sa::EmpiricalBestParameters;

  struct Plan {
    Index areas = 6;
    Index size = 90;    ///< Of each area.
    Index sampled = 9;  ///< In each but the last.
    bool linked = false;
    bool subareas = false;
    bool weighted = false;
    sa::UnitScale scale = sa::UnitScale::log();
  };

  Plan plan;
  sa::Census census;
  sa::CensusSample sample;
  ArrayXd response;

  /// Its rows come in the model's own order, so that a unit's slot in a stream is its place.
  explicit Country(const Plan& given) : plan(given) {
    const sa::Stream stream{5};
    const Index units = plan.areas * plan.size;
    census.covariates.setOnes(units, 2);
    census.sizes.resize(units);
    std::vector<double> y;
    for (Index row = 0; row < units; ++row) {
      const Index area = row / plan.size;
      const Index place = row % plan.size;
      const Index subarea = plan.subareas ? 3 * place / plan.size : 0;
      census.area.push_back(area);
      if (plan.subareas) census.subarea.push_back(subarea);
      census.covariates(row, 1) =
          (3.0 * static_cast<double>(place) / static_cast<double>(plan.size)) +
          stream.normal(area, 0);
      census.sizes[row] = static_cast<double>(1 + (row % 3));
      if (area + 1 == plan.areas || place % (plan.size / plan.sampled) != 1) continue;
      rows_.push_back(row);
      y.push_back(std::exp(2 + (0.3 * census.covariates(row, 1)) + (0.3 * stream.normal(area, 1)) +
                           (0.3 * stream.normal(area, 2 + subarea)) +
                           (0.4 * stream.normal(row, 9))));
    }
    response = ArrayXd::Map(y.data(), std::ssize(y));
    sample.covariates.resize(response.size(), 2);
    for (Index unit = 0; const Index row : rows_) {
      sample.covariates.row(unit++) = census.covariates.row(row);
      sample.area.push_back(row / plan.size);
      if (plan.subareas) sample.subarea.push_back(subarea_of(row));
    }
    if (plan.linked) sample.census_row = rows_;
    if (plan.weighted) sample.weights = 1 + (response * 7).sin().square() * response;
  }

  [[nodiscard]] sa::EmpiricalBest model(std::vector<sa::Indicator> indicators,
                                        Index draws = 5) const {
    return {sample, census, {std::move(indicators), line, plan.scale, draws}};
  }

  static constexpr double line = 9;

  [[nodiscard]] Index subarea_of(Index row) const {
    return plan.subareas ? census.subarea[static_cast<std::size_t>(row)] : 0;
  }
  [[nodiscard]] Index row_of(Index unit) const { return rows_[static_cast<std::size_t>(unit)]; }
  /// The sampled unit that stands for a row of the census, or -1.
  [[nodiscard]] Index unit_of(Index row) const {
    const auto found = std::ranges::find(rows_, row);
    return plan.linked && found != rows_.end() ? found - rows_.begin() : -1;
  }

  [[nodiscard]] double forward(double y, const Parameters& at) const {
    if (plan.scale.kind == sa::UnitScale::Kind::none) return y;
    return at.lambda == 0 ? std::log(y + at.shift)
                          : std::expm1(at.lambda * std::log(y + at.shift)) / at.lambda;
  }
  [[nodiscard]] double back(double t, const Parameters& at) const {
    if (plan.scale.kind == sa::UnitScale::Kind::none) return t;
    if (at.lambda == 0) return std::exp(t) - at.shift;
    return std::pow(std::max(1 + (at.lambda * t), 0.0), 1 / at.lambda) - at.shift;
  }

  /// That of two different units.
  [[nodiscard]] double covariance(Index a, Index b, const Parameters& at) const {
    if (a / plan.size != b / plan.size) return 0;
    return at.area_variance + (subarea_of(a) == subarea_of(b) ? at.subarea_variance : 0);
  }

  [[nodiscard]] sa::detail::Cholesky sample_covariance(const Parameters& at) const {
    sa::ColumnMatrix all(response.size(), response.size());
    for (Index a = 0; a < all.rows(); ++a) {
      for (Index b = 0; b < all.rows(); ++b)
        all(a, b) = covariance(row_of(a), row_of(b), at) + (a == b ? at.unit_variance : 0);
    }
    return sa::detail::Cholesky(all);
  }

  [[nodiscard]] double location(Index row, const Parameters& at) const {
    return at.coefficients[0] + (at.coefficients[1] * census.covariates(row, 1));
  }
  [[nodiscard]] Eigen::VectorXd residuals(const Parameters& at) const {
    return sa::detail::tabulate(response.size(), [&](Index unit) {
      return forward(response[unit], at) - location(row_of(unit), at);
    });
  }

  /// Up to a constant, with the Jacobian, and with the coefficients and the size of the variances
  /// at their best. It writes those.
  double restricted_likelihood(Parameters& at) const {
    const sa::detail::Cholesky v = sample_covariance(at);
    const sa::ColumnMatrix solved = sa::detail::times(v.inverse(), sample.covariates);
    const sa::detail::Cholesky information(
        sa::detail::times(solved.transpose(), sample.covariates));
    at.coefficients += information.solve(sa::detail::times(solved.transpose(), residuals(at)));
    const auto freedom = static_cast<double>(response.size() - 2);
    const double factor = residuals(at).dot(v.solve(residuals(at))) / freedom;
    for (double* variance : {&at.area_variance, &at.subarea_variance, &at.unit_variance})
      *variance *= factor;
    const double slope = plan.scale.kind == sa::UnitScale::Kind::none
                             ? 0
                             : (at.lambda - 1) * (response + at.shift).log().mean();
    return (freedom * slope) -
           (((freedom * std::log(factor)) + v.log_determinant() + information.log_determinant()) /
            2);
  }

  /// The mean, headcount, gap and severity of a unit that is normal on the model's scale.
  [[nodiscard]] Eigen::Array4d expected(double mu, double s, const Parameters& at) const {
    const double cut = std::clamp((forward(line, at) - mu) / s, -9.0, 9.0);
    const double edge = at.lambda > 0 ? std::clamp(-((1 / at.lambda) + mu) / s, -9.0, 9.0) : -9;
    Eigen::Array4d total = Eigen::Array4d::Zero();
    // The tanh-sinh rule, between the kinks.
    for (const auto& [low, high] : {std::pair{-9.0, edge}, {edge, cut}, {cut, 11.0}}) {
      for (int k = -96; k <= 96; ++k) {
        const double inner = std::sinh(k / 32.0) * std::numbers::pi / 2;
        const double x = low + ((high - low) * (1 + std::tanh(inner)) / 2);
        const double weight = (high - low) * std::cosh(k / 32.0) / std::pow(std::cosh(inner), 2) *
                              std::exp(-x * x / 2) * std::sqrt(std::numbers::pi / 2) / 128;
        total += weight * known(back(mu + (s * x), at));
      }
    }
    return total;
  }

  static Eigen::Array4d known(double y) {
    const double gap = std::max(1 - (y / line), 0.0);
    return {y, y < line ? 1.0 : 0.0, gap, gap * gap};
  }

  /// Those four of each area, by conditioning the normal vector on the sample.
  [[nodiscard]] ArrayXd predict(const Parameters& at) const {
    const sa::detail::Cholesky v = sample_covariance(at);
    const Eigen::VectorXd solved = v.solve(residuals(at));
    ArrayXd all = ArrayXd::Zero(4 * plan.areas);
    for (Index row = 0; row < census.sizes.size(); ++row) {
      const Eigen::VectorXd with = sa::detail::tabulate(
          response.size(), [&](Index unit) { return covariance(row, row_of(unit), at); });
      const double variance = covariance(row, row, at) + at.unit_variance - with.dot(v.solve(with));
      const Index area = row / plan.size;
      all.segment(4 * area, 4) +=
          census.sizes[row] / census.sizes.segment(area * plan.size, plan.size).sum() *
          (unit_of(row) >= 0
               ? known(response[unit_of(row)])
               : expected(location(row, at) + with.dot(solved), std::sqrt(variance), at));
    }
    return all;
  }

  /// Every unit's value in a replicate, with one draw after another.
  [[nodiscard]] ArrayXd draw(const Parameters& at, const sa::Stream& stream) const {
    const Index each = plan.subareas ? 3 : 1;
    std::vector<Index> slots(static_cast<std::size_t>(2 * each * plan.areas));
    return sa::detail::tabulate(census.sizes.size(), [&](Index row) {
      const Index cell = 2 * ((each * (row / plan.size)) + subarea_of(row));
      const Index place = cell + (unit_of(row) >= 0 ? 1 : 0);
      const Index slot = slots[static_cast<std::size_t>(place)]++ + (place == cell ? 2 : 0);
      return back(location(row, at) +
                      (std::sqrt(at.area_variance) * stream.normal(row / plan.size, 0)) +
                      (std::sqrt(at.subarea_variance) * stream.normal(plan.areas + cell, 0)) +
                      (std::sqrt(at.unit_variance) * stream.normal(plan.areas + place, slot)),
                  at);
    });
  }

  /// The four, the Gini coefficient and the median of some rows. A unit of size 2 is two units.
  [[nodiscard]] ArrayXd figures(const ArrayXd& y, Index first, Index count) const {
    std::vector<double> people;
    for (Index row = first; row < first + count; ++row)
      people.insert(people.end(), static_cast<std::size_t>(census.sizes[row]), y[row]);
    std::ranges::sort(people);
    ArrayXd all = ArrayXd::Zero(6);
    const auto n = static_cast<double>(people.size());
    for (const double one : people) {
      all.head(4) += known(one) / n;
      for (const double other : people) all[4] += std::abs(one - other);
    }
    all[4] /= 2 * n * n * all[0];
    all[5] = (people[(people.size() - 1) / 2] + people[people.size() / 2]) / 2;
    return all;
  }

 private:
  std::vector<Index> rows_;
};

inline std::vector<sa::Indicator> closed_forms() {
  return {sa::Indicator::mean(), sa::Indicator::headcount(), sa::Indicator::gap(),
          sa::Indicator::severity()};
}

inline std::vector<sa::Indicator> six_indicators() {
  std::vector<sa::Indicator> all = closed_forms();
  all.insert(all.end(), {sa::Indicator::gini(), sa::Indicator::median()});
  return all;
}

inline std::vector<Country::Plan> country_plans() {
  return {{},
          {.linked = true, .scale = {}},
          {.subareas = true, .scale = sa::UnitScale::log(2)},
          {.linked = true, .subareas = true, .scale = sa::UnitScale::box_cox(-1)},
          {.scale = sa::UnitScale::box_cox(0, 1.7)},
          {.scale = sa::UnitScale::box_cox(3, 0.01)},
          {.linked = true, .scale = sa::UnitScale::log_shift()}};
}

}  // namespace test
