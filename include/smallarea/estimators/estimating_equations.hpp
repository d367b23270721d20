#pragma once

#include <cmath>
#include <optional>
#include <utility>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/numeric/root.hpp>
#include <smallarea/estimators/detail/objective.hpp>
#include <smallarea/linking/log_normal.hpp>
#include <smallarea/sampling/additive_errors.hpp>

namespace smallarea {

/// Unbiased estimating equations for the unmatched model: additive errors around a lognormal value.
///
/// With mean mu = exp(x'beta + A / 2) and variance V = D + mu^2 (e^A - 1), they are
/// sum x mu (y - mu) / V = 0 and sum mu^2 ((y - mu)^2 - V) / V^2 = 0. A is the first root above 0.
struct EstimatingEquations {
  template <Additive Sampling>
  [[nodiscard]] static Estimate<AreaParameters> estimate(
      const Densities<Sampling, LogNormal>& densities, const Eigen::ArrayXd& data,
      const AreaParameters* start) {
    const Eigen::ArrayXd& d = densities.sampling.variance();
    const detail::Design& design = densities.design;
    detail::Objective objective = detail::make_objective(densities, data);
    objective.term = [&](Index area, double location, double a) {
      return quasi_likelihood(data[area], d[area], location, a);
    };
    const detail::Ascent ascent(std::move(objective));

    // The second equation, with the coefficients solving the first. It is 0 once that has failed.
    Eigen::VectorXd coordinates =
        start != nullptr ? design.to_basis(start->coefficients) : ascent.rough_fit().first;
    bool failed = false;
    const auto excess = [&](double a) {
      const auto solved = failed ? std::nullopt : ascent.at_variance(coordinates, a);
      failed = !solved;
      if (!solved) return 0.0;
      coordinates = solved->coordinates;
      const Eigen::VectorXd locations = design.basis() * coordinates;
      double total = 0;
      double scale = 0;
      for (const Index area : design.sampled()) {
        if (std::isnan(data[area])) continue;
        const Terms terms(data[area], d[area], locations[area], a);
        total += terms.weight * (terms.square - 1);
        scale += terms.weight;
      }
      return total / scale;
    };

    // The variance is that of a log, so it has no units. The search doubles it from a small one,
    // and gives up at one that spreads the areas over many powers of ten.
    constexpr double first_variance = 0.05;
    constexpr double largest_variance = 50;
    detail::Evaluated low{0, excess(0)};
    double a = 0;
    for (int step = 0; low.value > 0 && !failed; ++step) {
      const double next = first_variance * std::pow(2, step);
      const detail::Evaluated high{next, excess(next)};
      failed = failed || next > largest_variance;
      if (high.value <= 0) a = detail::find_root(excess, low, high, ascent.smallest_noise());
      low = high;
    }
    excess(a);
    if (failed) return {{}, Status::failed};
    return {{design.from_basis(coordinates), a}, a > 0 ? Status::converged : Status::boundary};
  }

  /// The sandwich covariance, from each area's influence on the solution.
  template <Additive Sampling>
  [[nodiscard]] static ColumnMatrix coefficient_covariance(
      const Densities<Sampling, LogNormal>& densities, const Eigen::ArrayXd& data,
      const AreaParameters& parameters) {
    return densities.design.covariance_from_basis(
        influence_of(densities, data, parameters).on_coordinates);
  }

  /// By the same sandwich.
  template <Additive Sampling>
  [[nodiscard]] static double area_variance_se(const Densities<Sampling, LogNormal>& densities,
                                               const Eigen::ArrayXd& data,
                                               const AreaParameters& parameters) {
    return influence_of(densities, data, parameters).on_area_variance.norm();
  }

 private:
  /// A column, and a value, for each area.
  struct Influence {
    ColumnMatrix on_coordinates;
    Eigen::VectorXd on_area_variance;
  };

  template <Additive Sampling>
  static Influence influence_of(const Densities<Sampling, LogNormal>& densities,
                                const Eigen::ArrayXd& data, const AreaParameters& parameters) {
    const detail::Design& design = densities.design;
    const Index p = design.coefficients();
    const double a = parameters.area_variance;
    const Eigen::ArrayXd locations = design.locations(parameters.coefficients);
    const auto terms_of = [&](Index area) {
      return Terms(data[area], densities.sampling.variance()[area], locations[area], a);
    };
    // Minus the expected derivatives of the two equations by the coordinates and by A.
    ColumnMatrix first_by_coordinates = ColumnMatrix::Zero(p, p);
    Eigen::VectorXd first_by_a = Eigen::VectorXd::Zero(p);
    Eigen::VectorXd second_by_coordinates = first_by_a;
    double second_by_a = 0;
    for (const Index area : design.sampled()) {
      const Eigen::VectorXd x = design.basis().row(area);
      const double w = terms_of(area).weight;
      for (Index j = 0; j < p; ++j) first_by_coordinates.col(j) += (w * x[j]) * x;
      first_by_a += (w / 2) * x;
      second_by_coordinates += (2 * w * w * std::expm1(a)) * x;
      second_by_a += w * w * (2 * std::exp(a) - 1);
    }
    const detail::Cholesky cholesky(first_by_coordinates);
    const Eigen::VectorXd drift = cholesky.solve(first_by_a);
    Influence influence{ColumnMatrix::Zero(p, design.areas()),
                        Eigen::VectorXd::Zero(design.areas())};
    for (const Index area : design.sampled()) {
      const Terms terms = terms_of(area);
      const Eigen::VectorXd x = design.basis().row(area);
      const Eigen::VectorXd direct = terms.score * cholesky.solve(x);
      const double on_a = (terms.weight * (terms.square - 1) - second_by_coordinates.dot(direct)) /
                          (second_by_a - second_by_coordinates.dot(drift));
      influence.on_coordinates.col(area) = direct - (a > 0 ? on_a : 0) * drift;
      influence.on_area_variance[area] = on_a;
    }
    return influence;
  }

  struct Terms {
    double mean;
    double weight;  ///< mu^2 / V.
    double score;   ///< mu (y - mu) / V.
    double square;  ///< (y - mu)^2 / V.

    Terms(double y, double d, double location, double a) : mean(std::exp(location + (a / 2))) {
      const double variance = d + (mean * mean * std::expm1(a));
      weight = mean * mean / variance;
      score = mean * (y - mean) / variance;
      square = (y - mean) * (y - mean) / variance;
    }
  };

  /// The integral of (y - mu) / V over mu, whose maximum solves the first equation.
  static detail::Jet quasi_likelihood(double y, double d, double location, double a) {
    const Terms terms(y, d, location, a);
    const double ratio = terms.mean * terms.mean / d;
    const double spread = ratio * std::expm1(a);
    const double root = std::sqrt(spread);
    const double value = (y * terms.mean / d * (root > 0 ? std::atan(root) / root : 1)) -
                         (ratio / 2 * (root > 0 ? std::log1p(spread) / spread : 1));
    return {.value = value,
            .location = terms.score,
            .location_location = (terms.score * (1 - spread) / (1 + spread)) - terms.weight};
  }
};

}  // namespace smallarea
