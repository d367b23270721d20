#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/detail/group_terms.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/models/detail/nested_error/design.hpp>
#include <smallarea/models/detail/nested_error/formulas.hpp>
#include <smallarea/models/detail/nested_error/kernel.hpp>
#include <smallarea/models/detail/nested_error/statistics.hpp>
#include <smallarea/models/detail/normal_targets.hpp>
#include <smallarea/models/nested_error_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// Battese, Harter and Fuller (1988): a unit's response is a regression, plus its area's effect,
/// plus an error of its own.
///
/// The estimator is `Reml`, `Ml`, `PrasadRaoMoments` (Henderson's method III) or `AdjustedReml`;
/// models/bayesian.hpp adds `Bayes`.
/// Copies share one immutable design.
template <class Estimator = Reml>
class NestedError : public detail::NormalTargets<NestedError<Estimator>, NestedErrorParameters> {
  static_assert(std::derived_from<Estimator, NormalTheory>,
                "NestedError takes Reml, Ml, PrasadRaoMoments or AdjustedReml; Bayes needs "
                "<smallarea/models/bayesian.hpp>.");

 public:
  using Data = detail::NestedErrorData;
  using Parameters = NestedErrorParameters;

  /// Predicts each area's model mean. `population_means` has a row for each area, sampled or not.
  NestedError(const Units& units, const MatrixRef& population_means,
              const Estimator& estimator = {})
      : NestedError(
            std::make_shared<const detail::NestedDesign>(units, population_means, std::nullopt),
            estimator.method) {}

  /// Predicts the mean of each area's finite population, whose size includes the sample.
  NestedError(const Units& units, const MatrixRef& population_means,
              const CheckedArrayRef& population_sizes, const Estimator& estimator = {})
      : NestedError(std::make_shared<const detail::NestedDesign>(units, population_means,
                                                                 Eigen::ArrayXd{population_sizes}),
                    estimator.method) {}

  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return design().size(area) > 0; }

  /// The data for one response a unit, in the order of the `Units`. `fit` calls it.
  [[nodiscard]] Data observe(const CheckedArrayRef& response) const {
    Eigen::ArrayXd sorted = design().grouping.sorted(response, "data");
    design().grouping.require_each_unit([&](Index unit) { return std::isfinite(sorted[unit]); },
                                        "data", "every unit needs a finite response");
    return detail::observed(design(), std::move(sorted));
  }

  void check(const Data& data) const {
    detail::require_size(data.response.size(), design().grouping.units(), "data", "values");
    detail::require_size(data.mean.size(), areas(), "data", "areas");
    auto solver = solver_of(data);
    // A residual below this share of its response is the response's own rounding.
    constexpr double rounding = 1e-14;
    const double least =
        (detail::NestedSolver::least_share * detail::simd::first(solver.at(0.0).squares)) +
        (rounding * data.response).square().sum();
    detail::require(detail::simd::first(solver.within_squares()) > least, "data",
                    "the response does not vary within areas, beyond what the covariates explain, "
                    "so the area variance and the unit variance cannot be told apart");
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    const Eigen::VectorXd coordinates = coordinates_of(parameters);
    const double deviation = std::sqrt(parameters.unit_variance);
    const auto draw = [&](Index area, Index slot, double kurtosis) {
      return moment_matching_
                 ? detail::simd::first(detail::three_point(stream.uniform(area, slot), kurtosis))
                 : stream.normal(area, slot);
    };
    Eigen::ArrayXd response(design().grouping.units());
    Eigen::ArrayXd target = each_area([&](Index area) {
      const double effect =
          std::sqrt(parameters.area_variance) * draw(area, 0, parameters.area_kurtosis);
      for (Index k = 0; k < design().grouping.size(area); ++k) {
        const Index unit = design().grouping.first(area) + k;
        response[unit] = detail::dot(design().rows.row(unit), coordinates) + effect +
                         deviation * draw(area, 2 + k, parameters.unit_kurtosis);
      }
      return (1 - design().fraction[area]) * effect +
             std::sqrt(design().unseen[area]) * deviation * draw(area, 1, 1);
    });
    Data data = detail::summarised(design(), std::move(response), coordinates);
    for (Index area = 0; area < areas(); ++area)
      target[area] += blend(data, coordinates, area, design().fraction[area]);
    return {std::move(target), std::move(data)};
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* /*start*/) const {
    auto solver = solver_of(data);
    const auto variances = solver.solve(detail::simd::first_lane());
    auto found = detail::estimate_of(design(), data, solver, variances);
    if (moment_matching_) {
      const Eigen::VectorXd coordinates = coordinates_of(found.parameters);
      const auto shapes = detail::kurtoses(design(), variances, [&](Index unit) {
        return data.response[unit] - detail::dot(design().rows.row(unit), coordinates);
      });
      found.parameters.area_kurtosis = detail::simd::first(shapes.area);
      found.parameters.unit_kurtosis = detail::simd::first(shapes.unit);
    }
    return found;
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    const Eigen::VectorXd coordinates = coordinates_of(parameters);
    return each_area([&](Index area) {
      return blend(data, coordinates, area,
                   design().own_weight(area, parameters.area_variance, parameters.unit_variance));
    });
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    return each_area([&](Index area) { return sampled(area) ? data.mean[area] : no_sample; });
  }

  [[nodiscard]] double target_m1(const Parameters& parameters, Index area) const {
    return design().m1(area, parameters.area_variance, parameters.unit_variance);
  }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const {
    return each_area([&](Index area) { return target_m1(parameters, area); });
  }

  /// One area's squared errors at known parameters, from its effect and its two mean errors.
  [[nodiscard]] Eigen::ArrayXd target_errors(const Parameters& parameters, Index area,
                                             const Stream& first, Index count) const {
    const double weight =
        design().own_weight(area, parameters.area_variance, parameters.unit_variance);
    const double deviation = std::sqrt(parameters.unit_variance);
    const std::array slopes{(weight - 1) * std::sqrt(parameters.area_variance),
                            -deviation * std::sqrt(design().unseen[area]),
                            (weight - design().fraction[area]) * deviation /
                                std::sqrt(std::max(design().size(area), 1.0))};
    return detail::tabulate(count, [&](Index k) {
      double error = 0;
      for (Index slot = 0; const double slope : slopes)
        error += slope * first.advanced(k).normal(area, slot++);
      return error * error;
    });
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    return {predict(data, parameters), m1(parameters)};
  }

  /// The targets' means and variances before any data are seen.
  [[nodiscard]] Posterior linking(const Parameters& parameters) const {
    const Eigen::VectorXd coordinates = coordinates_of(parameters);
    return {
        each_area([&](Index area) { return detail::dot(design().target_row(area), coordinates); }),
        each_area([&](Index area) {
          const double sampled_share = design().fraction[area] * design().fraction[area] /
                                       std::max(design().size(area), 1.0);
          return parameters.area_variance +
                 parameters.unit_variance * (design().unseen[area] + sampled_share);
        })};
  }

  /// The same model, fitted by adjusted REML. Intervals are built on it.
  [[nodiscard]] NestedError adjusted() const { return {design_, VarianceMethod::adjusted_reml}; }

  /// The same model without normality: it also estimates the two kurtoses, and draws from
  /// three-point distributions that have them.
  [[nodiscard]] NestedError moment_matching() const {
    NestedError other = *this;
    other.moment_matching_ = true;
    return other;
  }

  void hold(Data& simulated, const Data& observed, Index area) const {
    for (Index unit = design().grouping.first(area); unit < design().grouping.end(area); ++unit)
      simulated.response[unit] = observed.response[unit];
    detail::summarise(design(), area, simulated);
  }

  /// The least-squares leverage of each area's mean.
  [[nodiscard]] Eigen::ArrayXd leverage() const {
    return each_area([&](Index area) {
      return design().size(area) * design().sample_means.col(area).squaredNorm();
    });
  }

  [[nodiscard]] Estimate<Parameters> estimate_without(const Data& data, Index area,
                                                      const Parameters& /*start*/) const {
    return estimate_on(design().layout_without(area), data, area);
  }

  [[nodiscard]] Estimate<Parameters> estimate_variances_without(const Data& data, Index area,
                                                                const Parameters& /*start*/) const {
    detail::NestedLayout others = design().layout_without(area);
    others.pin_free_coefficients(method_);
    const Parameters deleted = estimate_on(others, data, area).parameters;
    auto solver = solver_of(data);
    solver.at(deleted.area_variance / deleted.unit_variance);
    return detail::estimate_of(design(), data, solver,
                               {deleted.area_variance, deleted.unit_variance});
  }

  [[nodiscard]] static Eigen::VectorXd variance_components(const Parameters& parameters) {
    return Eigen::VectorXd{{parameters.area_variance, parameters.unit_variance}};
  }

  /// The two variances, then the coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    return detail::joined(variance_components(parameters),
                          design().design.to_centred(parameters.coefficients));
  }

  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    if (!vector.allFinite() || vector[0] < 0 || vector[1] <= 0) return std::nullopt;
    return Parameters{design().design.from_centred(vector.tail(design().p())), vector[0],
                      vector[1]};
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const {
    return formulas(parameters).g2();
  }

  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const {
    return formulas(parameters).linearization(method_);
  }

  [[nodiscard]] LinearizationTerms group_linearization(const Parameters& parameters,
                                                       const Groups& groups) const {
    return detail::group_terms(groups, linearization(parameters), formulas(parameters).loadings());
  }

  [[nodiscard]] VarianceSlopes variance_slopes(const Data& data,
                                               const Parameters& parameters) const {
    return formulas(parameters).slopes(method_, data, coordinates_of(parameters));
  }

  [[nodiscard]] Eigen::ArrayXd variance_error(const Parameters& parameters,
                                              const ColumnMatrix& covariance) const {
    return formulas(parameters).g3(covariance);
  }

  [[nodiscard]] Eigen::ArrayXd observed_variance_error(const Data& data,
                                                       const Parameters& parameters,
                                                       const ColumnMatrix& covariance) const {
    return formulas(parameters).g3(covariance, data, coordinates_of(parameters));
  }

  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    const detail::NestedFormulas closed = formulas(parameters);
    Summary result = closed.summary(data, parameters, detail::is_restricted(method_));
    detail::set_area_variance_se(result, closed.area_variance_se(method_));
    return result;
  }

  /// The tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] detail::NestedKernel batch() const { return {design(), method_, moment_matching_}; }

  [[nodiscard]] const detail::NestedDesign& design() const { return *design_; }

 private:
  NestedError(std::shared_ptr<const detail::NestedDesign> shared, VarianceMethod method)
      : design_(std::move(shared)), method_(method) {
    detail::require(method != VarianceMethod::fay_herriot, "estimator",
                    "Fay and Herriot's moment estimator is for area-level models");
    const char* const obstacle = design().layout.obstacle(method);
    detail::require(obstacle == nullptr, "covariates", obstacle);
  }

  /// The fit to the areas of `others`, which lacks `area`.
  [[nodiscard]] Estimate<Parameters> estimate_on(const detail::NestedLayout& others,
                                                 const Data& data, Index area) const {
    const char* const obstacle =
        detail::Cholesky::pivoted(others.information(0), detail::rank_pivot).definite()
            ? others.obstacle(method_)
            : "a coefficient has no estimate; merge its level with another, or use a bootstrap";
    if (obstacle != nullptr) {
      throw InvalidArgument({.argument = "covariates",
                             .cause = "a jackknife cannot delete this area, because without it " +
                                      std::string(obstacle),
                             .areas = {area}});
    }
    auto solver = detail::solver_of(design(), others, method_, data, area);
    return detail::estimate_of(design(), data, solver, solver.solve(detail::simd::first_lane()));
  }

  [[nodiscard]] detail::NestedFormulas formulas(const Parameters& parameters) const {
    return {design(), parameters};
  }

  [[nodiscard]] detail::NestedSolver solver_of(const Data& data) const {
    return detail::solver_of(design(), design().layout, method_, data);
  }

  [[nodiscard]] Eigen::VectorXd coordinates_of(const Parameters& parameters) const {
    return design().design.to_basis(parameters.coefficients);
  }

  template <class Value>
  [[nodiscard]] Eigen::ArrayXd each_area(const Value& value) const {
    return detail::tabulate(areas(), value);
  }

  /// The regression plus `weight` times the mean residual, in a form that is exact for a census.
  [[nodiscard]] double blend(const Data& data, const Eigen::VectorXd& coordinates, Index area,
                             double weight) const {
    return weight * data.mean[area] +
           (detail::dot(design().target_row(area), coordinates) -
            weight * detail::dot(design().sample_mean(area), coordinates));
  }

  std::shared_ptr<const detail::NestedDesign> design_;
  VarianceMethod method_;
  bool moment_matching_ = false;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
