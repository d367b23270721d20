#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/covariance/area_structure.hpp>
#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/models/detail/mixed/design.hpp>
#include <smallarea/models/detail/mixed/formulas.hpp>
#include <smallarea/models/detail/mixed/likelihood.hpp>
#include <smallarea/models/detail/mixed/terms.hpp>
#include <smallarea/models/detail/normal_targets.hpp>
#include <smallarea/models/linear_mixed_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// The longitudinal linear mixed model: each area's rows are X beta + Z u + e, with effects u of
/// its own. An area may have several targets. Copies share one immutable design.
class LinearMixed : public detail::NormalTargets<LinearMixed, MixedParameters> {
 public:
  using Data = detail::MixedData;
  using Parameters = MixedParameters;

  /// The estimator is `Reml`, `Ml` or `AdjustedReml`.
  template <class Structure>
    requires CovarianceStructure<Structure> || AreaStructure<Structure>
  LinearMixed(const MixedRows& rows, const Structure& structure, const NormalTheory& estimator = {})
      : LinearMixed(rows, structure, estimator, "") {}

  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return design().grouping.size(area) > 0; }
  [[nodiscard]] Index area_of(Index target) const {
    return design().target_area[static_cast<std::size_t>(target)];
  }

  /// The data for one response a row, in the order of the `Units`. `fit` calls it.
  [[nodiscard]] Data observe(const CheckedArrayRef& response) const {
    const Eigen::ArrayXd sorted = design().grouping.sorted(response, "data");
    design().grouping.require_each_unit([&](Index unit) { return std::isfinite(sorted[unit]); },
                                        "data", "every row needs a finite response");
    return {design().rotate(sorted)};
  }

  void check(const Data& data) const {
    detail::require_size(data.response.size(), design().grouping.units(), "data", "values");
    if (design().has_known) return;
    const detail::MixedLikelihood residuals(design(), data.response,
                                            detail::times(design().rows, data.response), false);
    detail::require_variation(residuals.unexplained_squares(), data.response);
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    const Eigen::VectorXd coordinates = coordinates_of(parameters);
    const detail::AllCovariances at = covariances(parameters);
    detail::Cholesky factors(at.effects, detail::rounding_pivot);
    const Index q = design().q();
    ColumnMatrix effects = ColumnMatrix::Zero(q, areas());
    Data data{Eigen::ArrayXd(design().grouping.units())};
    Eigen::VectorXd normals;
    for (Index area = 0; area < areas(); ++area) {
      normals.resize(std::max(normals.size(), q + design().grouping.size(area)));
      stream.normals(area,
                     {normals.data(), static_cast<std::size_t>(q + design().grouping.size(area))});
      if (!at.own.empty()) factors.factor(at.effects_of(area), detail::rounding_pivot);
      for (Index j = 0; j < q; ++j) effects.col(area) += normals[j] * factors.root().col(j);
      make_errors(at, area, normals.data() + q);
      for (Index unit = design().grouping.first(area), slot = q; unit < design().grouping.end(area);
           ++unit) {
        data.response[unit] = design().location(unit, coordinates) + normals[slot++];
        for (Index j = 0; j < q; ++j)
          data.response[unit] += design().effects(unit, j) * effects(j, area);
      }
    }
    return {design().target_values(coordinates, effects), std::move(data)};
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    if (start != nullptr) return climb(data, coordinates_of(*start), &start->variances, -1);
    // A second climb starts from the first one's residuals, which keep more digits.
    const Eigen::VectorXd least_squares = detail::times(design().rows, data.response);
    const Estimate<Parameters> first = climb(data, least_squares, nullptr, -1);
    return first.status == Status::failed
               ? first
               : climb(data, coordinates_of(first.parameters), &first.parameters.variances, -1);
  }

  [[nodiscard]] Estimate<Parameters> estimate_without(const Data& data, Index area,
                                                      const Parameters& start) const {
    return climb(data, coordinates_of(start), &start.variances, area);
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    const Eigen::VectorXd coordinates = coordinates_of(parameters);
    return design().target_values(
        coordinates, detail::MixedLikelihood(design(), data.response, coordinates, false)
                         .effects(covariances(parameters)));
  }

  /// M1 of each pair of an area's targets.
  [[nodiscard]] ColumnMatrix m1_matrix(const Parameters& parameters, Index area) const {
    const detail::AllCovariances at = covariances(parameters);
    return detail::MixedArea(design(), at, area).m1(at);
  }

  [[nodiscard]] ColumnMatrix posterior_covariance(const Data& /*data*/,
                                                  const Parameters& parameters, Index area) const {
    return m1_matrix(parameters, area);
  }

  [[nodiscard]] double target_m1(const Parameters& parameters, Index target) const {
    const Index place = target - design().first_of(area_of(target));
    return std::max(m1_matrix(parameters, area_of(target))(place, place), 0.0);
  }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const {
    const detail::AllCovariances at = covariances(parameters);
    return detail::diagonals(design(), at,
                             [&](const detail::MixedArea& area) { return area.m1(at); })
        .max(0);
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    return {predict(data, parameters), m1(parameters)};
  }

  /// The targets' means and variances before any data are seen.
  [[nodiscard]] Posterior linking(const Parameters& parameters) const {
    const detail::AllCovariances at = covariances(parameters);
    const ColumnMatrix rows = design().target_effects.transpose();
    return {design().target_values(coordinates_of(parameters),
                                   ColumnMatrix::Zero(design().q(), areas())),
            detail::tabulate(rows.cols(), [&](Index t) {
              return std::max(detail::quadratic_form(at.effects_of(area_of(t)), &rows(0, t)), 0.0);
            })};
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const {
    const detail::MixedInformation information(design(), parameters.variances);
    return detail::diagonals(design(), information.at, [&](const detail::MixedArea& area) {
      return area.g2(information.coordinate_covariance);
    });
  }

  /// Datta and Lahiri (2000).
  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const {
    return detail::mixed_linearization(design(), method_, parameters.variances, nullptr);
  }

  [[nodiscard]] Eigen::ArrayXd group_m1(const Parameters& parameters, const Groups& groups) const {
    const detail::AllCovariances at = covariances(parameters);
    return detail::group_forms(design(), at, groups,
                               [&](const detail::MixedArea& area) { return area.m1(at); })
        .max(0);
  }
  [[nodiscard]] LinearizationTerms group_linearization(const Parameters& parameters,
                                                       const Groups& groups) const {
    return detail::mixed_linearization(design(), method_, parameters.variances, &groups);
  }

  [[nodiscard]] VarianceSlopes variance_slopes(const Data& data,
                                               const Parameters& parameters) const {
    const detail::MixedInformation information(design(), parameters.variances);
    const ColumnMatrix covariance =
        detail::Cholesky(information.of_variances, detail::rank_pivot).inverse();
    const ColumnMatrix zero = ColumnMatrix::Zero(design().targets(), covariance.cols());
    VarianceSlopes result{detail::Cholesky(covariance, detail::rounding_pivot).root(), zero, zero};
    const Eigen::VectorXd coordinates = coordinates_of(parameters);
    for (Index index = 0; index < areas(); ++index) {
      const detail::MixedArea area(design(), information.at, index);
      const Eigen::VectorXd residuals = detail::tabulate(design().head(index), [&](Index row) {
        const Index unit = design().grouping.first(index) + row;
        return data.response[unit] - design().location(unit, coordinates);
      });
      const ColumnMatrix solved = detail::times(area.precision(), residuals);
      const Index first = design().first_of(index);
      const Index count = design().targets_of(index);
      for (Index k = 0; const auto& slope : information.slopes) {
        result.m1.block(first, k, count, 1) = area.m1_slope(slope).diagonal();
        result.prediction.block(first, k++, count, 1) =
            detail::times(area.weight_change(slope), solved);
      }
    }
    return result;
  }

  /// G1 + G2 + 2 G3 of each area.
  [[nodiscard]] std::vector<ColumnMatrix> linearization_matrices(
      const Parameters& parameters) const {
    const detail::MixedInformation information(design(), parameters.variances);
    const ColumnMatrix covariance =
        detail::Cholesky(information.of_variances, detail::rank_pivot).inverse();
    std::vector<ColumnMatrix> matrices;
    for (Index index = 0; index < areas(); ++index) {
      const detail::MixedArea area(design(), information.at, index);
      matrices.emplace_back(area.m1(information.at) + area.g2(information.coordinate_covariance) +
                            2 * area.g3(information.slopes, covariance));
    }
    return matrices;
  }

  /// The same model, fitted by the restricted likelihood times its variances and determinants.
  [[nodiscard]] LinearMixed adjusted() const {
    LinearMixed other = *this;
    other.method_ = VarianceMethod::adjusted_reml;
    return other;
  }

  void hold(Data& simulated, const Data& observed, Index area) const {
    for (Index unit = design().grouping.first(area); unit < design().grouping.end(area); ++unit)
      simulated.response[unit] = observed.response[unit];
  }

  /// The structure's parameters, then the coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    return detail::joined(parameters.variances,
                          design().design.to_centred(parameters.coefficients));
  }

  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    Parameters parameters{design().design.from_centred(vector.tail(design().p())),
                          vector.head(vector.size() - design().p())};
    if (!design().structure.domain.contains(vector)) return std::nullopt;
    return parameters;
  }

  /// Its area variance is the first value that the structure describes.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    const detail::MixedInformation information(design(), parameters.variances);
    const auto log_likelihood = [&](bool restricted) {
      return detail::MixedLikelihood(design(), data.response, coordinates_of(parameters),
                                     restricted)
          .value(information.at);
    };
    const std::vector<NamedValue> values = design().structure.describe(parameters.variances);
    Summary summary{parameters.coefficients,
                    design().design.covariance_from_basis(
                        detail::Cholesky(information.coordinate_covariance).root()),
                    values.at(0).value,
                    {values.begin() + 1, values.end()}};
    detail::set_area_variance_se(
        summary, detail::first_value_se(design().structure.describe, parameters.variances,
                                        information.of_variances));
    detail::describe_targets(predict(data, parameters), linking(parameters), m1(parameters),
                             summary);
    detail::set_log_likelihood(summary, log_likelihood(false),
                               design().p() + parameters.variances.size(),
                               static_cast<double>(data.response.size()));
    if (method_ != VarianceMethod::ml) summary.restricted_log_likelihood = log_likelihood(true);
    return summary;
  }

  [[nodiscard]] const detail::MixedDesign& design() const { return *design_; }

 private:
  friend class MultivariateFayHerriot;
  friend class RandomSlopes;
  friend class RaoYu;

  /// `advice` ends the error for rows that cannot identify the structure.
  template <class Structure>
  LinearMixed(const MixedRows& rows, const Structure& structure, const NormalTheory& estimator,
              const std::string& advice)
      : design_(std::make_shared<const detail::MixedDesign>(rows, structure)),
        method_(estimator.method) {
    detail::require_likelihood(method_);
    const Eigen::VectorXd start =
        structure.starts(design().has_known ? design().known.mean() : 1).at(0);
    detail::require_size(design().structure.covariances(start).effects_of(0).rows(), design().q(),
                         "structure", "effects");
    if (detail::MixedInformation(design(), start).identified()) return;
    throw InvalidArgument({"covariates",
                           "these rows cannot identify the covariance structure: its variances "
                           "cannot be told apart from each other, or from the covariates" +
                               advice});
  }

  [[nodiscard]] Eigen::VectorXd coordinates_of(const Parameters& parameters) const {
    return design().design.to_basis(parameters.coefficients);
  }
  [[nodiscard]] detail::AllCovariances covariances(const Parameters& parameters) const {
    detail::require_size(parameters.variances.size(), design().variances, "variances", "values");
    return design().structure.covariances(parameters.variances);
  }

  /// Turns a standard normal for each of an area's rows into its error.
  void make_errors(const detail::AllCovariances& at, Index area, double* values) const {
    const Index size = design().grouping.size(area);
    if (at.own.empty() && design().known_matrices.empty()) {
      for (Index k = 0; k < size; ++k)
        values[k] *= std::sqrt(design().known[design().grouping.first(area) + k] + at.unit);
      return;
    }
    ColumnMatrix covariance = design().known_of(area);
    if (!at.own.empty()) covariance += at.errors_of(area);
    covariance.diagonal().array() += at.unit;
    const detail::Cholesky factors(covariance, detail::rounding_pivot);
    for (Index a = size - 1; a >= 0; --a) {
      values[a] *= factors.root()(a, a);
      for (Index b = 0; b < a; ++b) values[a] += factors.root()(a, b) * values[b];
    }
  }

  /// Climbs from `start`. The structure's own starts serve as well if there is none, if that fails,
  /// or if it ends where a parameter has no effect, and so no slope to follow.
  [[nodiscard]] Estimate<Parameters> climb(const Data& data, const Eigen::VectorXd& origin,
                                           const Eigen::VectorXd* start, Index without) const {
    const detail::AnyStructure& structure = design().structure;
    detail::MixedLikelihood likelihood(design(), data.response, origin,
                                       method_ != VarianceMethod::ml, without);
    detail::Surface surface{std::ref(likelihood), structure.domain};
    if (method_ == VarianceMethod::adjusted_reml) surface = detail::adjusted(surface);
    detail::Peak best = start != nullptr ? detail::maximise(surface, *start) : detail::Peak{};
    const auto slopes = best.status == Status::boundary ? structure.slopes(best.at)
                                                        : std::vector<detail::AllCovariances>{};
    if (best.status == Status::failed ||
        std::any_of(slopes.begin(), slopes.end(), std::mem_fn(&detail::AllCovariances::zero))) {
      const double scale =
          detail::tabulate(data.response.size(), [&](Index unit) {
            return std::pow(data.response[unit] - design().location(unit, origin), 2);
          }).mean();
      for (const Eigen::VectorXd& other :
           structure.starts(std::max(scale, design().known.minCoeff())))
        detail::keep_higher(best, detail::maximise(surface, other));
    }
    if (best.status == Status::failed ||
        !std::isfinite(likelihood.value(structure.covariances(best.at))))
      return {{}, Status::failed};
    return {{design().design.from_basis(likelihood.coordinates()), best.at}, best.status};
  }

  std::shared_ptr<const detail::MixedDesign> design_;
  VarianceMethod method_;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
