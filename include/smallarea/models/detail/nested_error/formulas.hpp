#pragma once

#include <array>
#include <cmath>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/nested_error/design.hpp>
#include <smallarea/models/detail/nested_error/statistics.hpp>
#include <smallarea/models/nested_error_types.hpp>

namespace smallarea::detail {

/// The closed forms of the nested-error model at given variances. Inside, the unit variance is 1,
/// so that no fourth power of the user's units is formed.
class NestedFormulas {
 public:
  NestedFormulas(const NestedDesign& design, const NestedErrorParameters& parameters)
      : design_(&design),
        unit_(parameters.unit_variance),
        ratio_(parameters.area_variance / unit_),
        information_(design.layout.information(ratio_)),
        q_(information_.inverse()) {}

  [[nodiscard]] Eigen::ArrayXd g2() const {
    return each_area([&](Index area) { return unit_ * quadratic_form(q_, gap(area).data()); });
  }

  /// A row for each area, whose products are the covariances that the coefficients' error causes.
  [[nodiscard]] ColumnMatrix loadings() const {
    ColumnMatrix gaps(design_->areas(), design_->p());
    for (Index area = 0; area < design_->areas(); ++area) gaps.row(area) = gap(area);
    return times(gaps, std::sqrt(unit_) * Cholesky(q_).root());
  }

  /// For a covariance of the area variance and the unit variance, in the user's units.
  [[nodiscard]] Eigen::ArrayXd g3(const ColumnMatrix& covariance) const {
    return scaled_g3(covariance / unit_ / unit_);
  }

  /// The same, given each area's own mean residual.
  [[nodiscard]] Eigen::ArrayXd g3(const ColumnMatrix& covariance, const NestedErrorData& data,
                                  const Eigen::VectorXd& coordinates) const {
    const ColumnMatrix scaled = covariance / unit_ / unit_;
    return each_area([&](Index area) {
      return weight_variance(area, scaled) *
             std::pow(mean_residual(*design_, data, area, coordinates), 2);
    });
  }

  [[nodiscard]] LinearizationTerms linearization(VarianceMethod method) const {
    const ColumnMatrix covariance = covariance_of(method);
    const Eigen::VectorXd bias = times(covariance, mean_score(method));
    const auto m1_bias = [&](Index area) {
      const auto [by_area, by_unit] = m1_gradient(area);
      return unit_ * (by_area * bias[0] + by_unit * bias[1]);
    };
    return {each_area([&](Index area) { return unit_ * design_->m1(area, ratio_, 1.0); }), g2(),
            scaled_g3(covariance), each_area(m1_bias)};
  }

  [[nodiscard]] VarianceSlopes slopes(VarianceMethod method, const NestedErrorData& data,
                                      const Eigen::VectorXd& coordinates) const {
    const ColumnMatrix zero = ColumnMatrix::Zero(design_->areas(), 2);
    VarianceSlopes result{unit_ * Cholesky(covariance_of(method)).root(), zero, zero};
    for (Index area = 0; area < design_->areas(); ++area) {
      const double residual =
          design_->size(area) > 0 ? mean_residual(*design_, data, area, coordinates) / unit_ : 0;
      for (std::size_t k = 0; k < 2; ++k) {
        result.m1(area, static_cast<Index>(k)) = m1_gradient(area)[k];
        result.prediction(area, static_cast<Index>(k)) = weight_gradient(area)[k] * residual;
      }
    }
    return result;
  }

  [[nodiscard]] double area_variance_se(VarianceMethod method) const {
    return unit_ * std::sqrt(covariance_of(method)(0, 0));
  }

  [[nodiscard]] Summary summary(const NestedErrorData& data,
                                const NestedErrorParameters& parameters, bool restricted) const {
    const Design& design = design_->design;
    const Eigen::VectorXd coordinates = design.to_basis(parameters.coefficients);
    Summary summary{.coefficients = parameters.coefficients,
                    .coefficient_covariance =
                        design.covariance_from_basis(std::sqrt(unit_) * Cholesky(q_).root()),
                    .area_variance = parameters.area_variance,
                    .other_parameters = {{"unit_variance", unit_}}};
    summary.shrinkage =
        each_area([&](Index area) { return 1 - design_->own_weight(area, ratio_, 1.0); });
    summary.residuals = each_area([&](Index area) {
      return design_->size(area) > 0 ? mean_residual(*design_, data, area, coordinates) : no_sample;
    });
    summary.standardized_residuals = each_area([&](Index area) {
      return summary.residuals[area] / std::sqrt(unit_ * (ratio_ + 1 / design_->size(area)));
    });
    const double units = design_->layout.units;
    const auto point = solver_of(*design_, design_->layout, VarianceMethod::ml, data).at(ratio_);
    const double scale = std::log(unit_) + log_two_pi;
    const double deviance =
        (units * scale) + simd::first(point.determinant + point.squares / unit_);
    set_log_likelihood(summary, -deviance / 2, design_->p() + 2, units);
    if (restricted) {
      summary.restricted_log_likelihood =
          -(deviance + information_.log_determinant() - static_cast<double>(design_->p()) * scale) /
          2;
    }
    return summary;
  }

 private:
  template <class Value>
  [[nodiscard]] Eigen::ArrayXd each_area(const Value& value) const {
    return tabulate(design_->areas(), value);
  }

  /// What the predictor takes from the regression.
  [[nodiscard]] Eigen::VectorXd gap(Index area) const {
    return design_->target_rows.col(area) -
           design_->own_weight(area, ratio_, 1.0) * design_->sample_means.col(area);
  }

  /// By the area variance and the unit variance.
  [[nodiscard]] std::array<double, 2> m1_gradient(Index area) const {
    const double n = design_->size(area);
    const double rest = (1 - design_->fraction[area]) / (1 + n * ratio_);
    return {rest * rest, (rest * rest * n * ratio_ * ratio_) + design_->unseen[area]};
  }

  /// The same of the weight on the area's own mean residual.
  [[nodiscard]] std::array<double, 2> weight_gradient(Index area) const {
    const double n = design_->size(area);
    const double slope = (1 - design_->fraction[area]) * n / (1 + n * ratio_) / (1 + n * ratio_);
    return {slope, -ratio_ * slope};
  }

  [[nodiscard]] double weight_variance(Index area, const ColumnMatrix& covariance) const {
    return quadratic_form(covariance, weight_gradient(area).data());
  }

  [[nodiscard]] Eigen::ArrayXd scaled_g3(const ColumnMatrix& covariance) const {
    return each_area([&](Index area) {
      const double n = design_->size(area);
      return n > 0 ? unit_ * weight_variance(area, covariance) * (ratio_ + 1 / n) : 0;
    });
  }

  /// Of the estimates of the area variance and the unit variance.
  [[nodiscard]] ColumnMatrix covariance_of(VarianceMethod method) const {
    return method == VarianceMethod::prasad_rao ? moment_covariance() : likelihood_covariance();
  }

  /// The inverse of tr(V^-1 dV V^-1 dV) / 2.
  [[nodiscard]] ColumnMatrix likelihood_covariance() const {
    ColumnMatrix information = ColumnMatrix::Zero(2, 2);
    for (const auto& group : design_->layout.groups) {
      const std::array slopes{group.size / (1 + group.size * ratio_),
                              1 / (1 + group.size * ratio_)};
      add_outer(information, group.areas / 2, slopes.data());
      information(1, 1) += group.areas * (group.size - 1) / 2;
    }
    return Cholesky(information).inverse();
  }

  /// Prasad and Rao's exact covariance of Henderson's estimators, before the cut at 0.
  [[nodiscard]] ColumnMatrix moment_covariance() const {
    const NestedLayout& layout = design_->layout;
    // With M the least-squares residual projection and Z the areas' indicators, these are the
    // traces of M Z Z' and of its square.
    double trace = layout.units;
    double square = 0;
    ColumnMatrix totals = ColumnMatrix::Zero(design_->p(), design_->p());
    for (const auto& [n, areas, between] : layout.groups) {
      trace -= n * n * between.trace();
      square += n * n * (areas - 2 * n * between.trace());
      totals += n * n * between;
    }
    square += inner(totals, totals);
    const double within = layout.within_freedom;
    const double between = layout.between_freedom;
    ColumnMatrix covariance(2, 2);
    covariance(0, 0) =
        2 * (between * (within + between) / within + ratio_ * (2 * trace + ratio_ * square)) /
        trace / trace;
    covariance(1, 1) = 2 / within;
    covariance(0, 1) = covariance(1, 0) = -between / trace * covariance(1, 1);
    return covariance;
  }

  /// The expectation of the score that the estimator sets to 0. Its bias is the covariance times
  /// this.
  [[nodiscard]] Eigen::VectorXd mean_score(VarianceMethod method) const {
    Eigen::VectorXd score = Eigen::VectorXd::Zero(2);
    if (method == VarianceMethod::adjusted_reml) score[0] = 1 / ratio_;
    if (method != VarianceMethod::ml) return score;
    score[1] = -inner(q_, design_->layout.within) / 2;
    for (const auto& group : design_->layout.groups) {
      const double term =
          group.size / std::pow(1 + group.size * ratio_, 2) * inner(q_, group.between) / 2;
      score[0] -= group.size * term;
      score[1] -= term;
    }
    return score;
  }

  const NestedDesign* design_;
  double unit_;
  double ratio_;
  Cholesky information_;
  ColumnMatrix q_;
};

}  // namespace smallarea::detail
