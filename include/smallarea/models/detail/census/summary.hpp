#pragma once

#include <cmath>
#include <utility>

#include <smallarea/core/summary.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/models/detail/census/sample_batch.hpp>

namespace smallarea::detail {

/// The summary of the first lane of a batch that is conditioned on its sample.
class SampleSummary {
 public:
  SampleSummary(const SampleBatch& batch, const EmpiricalBestParameters& parameters)
      : batch_(&batch),
        design_(&batch.design()),
        parameters_(&parameters),
        summary_{.coefficients = parameters.coefficients,
                 .area_variance = parameters.area_variance} {
    add_areas();
    add_parameters(add_units());
    add_likelihood();
    if (design_->weighted) add_sandwich();
  }

  Summary take() { return std::move(summary_); }

 private:
  [[nodiscard]] Index p() const { return design_->p(); }

  void add_areas() {
    const Cells& cells = design_->cells;
    Summary& all = summary_;
    all.shrinkage.setOnes(cells.areas());
    all.residuals.setConstant(cells.areas(), no_sample);
    all.standardized_residuals = all.effects = all.fitted_means = all.residuals;
    for (Index area = 0; area < cells.areas(); ++area) {
      if (!design_->sampled(area)) continue;
      const auto sums = batch_->area_sums(area);
      const double precision = simd::first(sums[0]);
      all.shrinkage[area] = 1 / (1 + (all.area_variance * precision));
      all.residuals[area] = simd::first(sums[1]) / precision;
      all.standardized_residuals[area] =
          all.residuals[area] / std::sqrt(all.area_variance + (1 / precision));
      all.effects[area] = (1 - all.shrinkage[area]) * all.residuals[area];
      all.fitted_means[area] = 0;
      for (Index cell = cells.first(area); cell < cells.end(area); ++cell) {
        all.fitted_means[area] +=
            simd::first(batch_->precision(cell) * batch_->location(design_->mean(cell))) /
            precision;
      }
    }
  }

  /// Returns the variance of x'beta over the sample.
  double add_units() {
    const Eigen::ArrayXd fitted = tabulate(design_->units(), [&](Index unit) {
      return simd::first(batch_->location(design_->row(unit)));
    });
    summary_.unit_residuals.resize(design_->units());
    for (const Index cell : design_->nested.sampled) {
      for (Index unit = design_->first(cell); unit < design_->end(cell); ++unit) {
        summary_.unit_residuals[item(design_->rows, unit)] =
            (simd::first(batch_->scaled()[unit] - batch_->effect(cell).centre) - fitted[unit]) /
            std::sqrt(parameters_->unit_variance);
      }
    }
    return (fitted - fitted.mean()).square().mean();
  }

  void add_parameters(double explained) {
    const EmpiricalBestParameters& fit = *parameters_;
    const bool nested = design_->cells.nested();
    const double rest = fit.area_variance + fit.unit_variance + (nested ? fit.subarea_variance : 0);
    auto& named = summary_.other_parameters;
    if (nested) named.push_back({"subarea_variance", fit.subarea_variance});
    named.push_back({"unit_variance", fit.unit_variance});
    named.push_back({"area_share", fit.area_variance / rest});
    if (nested) named.push_back({"subarea_share", fit.subarea_variance / rest});
    named.push_back({"explained_share", explained / (explained + rest)});
    const UnitScale& scale = design_->scale;
    if (scale.kind == UnitScale::Kind::box_cox)
      named.push_back({"lambda", scale.lambda.value_or(fit.lambda)});
    if (scale.kind != UnitScale::Kind::none)
      named.push_back({"shift", simd::first(batch_->scale().shift)});
  }

  [[nodiscard]] double log_jacobian() const {
    const LaneScale& scale = batch_->scale();
    double total = 0;
    for (Index unit = 0; scale.form != LaneScale::Form::none && unit < design_->units(); ++unit)
      total += simd::first(scale.log_of(batch_->response()[unit]));
    return (scale.form == LaneScale::Form::power ? simd::first(scale.lambda) - 1 : -1) * total;
  }

  /// The one-fold model is the two-fold one without a variance between subareas.
  void add_likelihood() {
    const bool nested = design_->cells.nested();
    const bool restricted = is_restricted(design_->method);
    const double unit = parameters_->unit_variance;
    SampleFitter fitter(*design_);
    const CellSums& sums = fitter.summarise(batch_->scaled());
    TwoFoldSolver solver(*design_);
    const auto point = solver.at(
        sums, {summary_.area_variance / unit, nested ? parameters_->subarea_variance / unit : 0});
    const auto units = static_cast<double>(design_->units());
    const double scale = std::log(unit) + log_two_pi;
    const double deviance = (units * scale) +
                            simd::first(point.determinant + point.squares / unit) -
                            (2 * log_jacobian());
    set_log_likelihood(summary_, -deviance / 2,
                       p() + (nested ? 3 : 2) + (design_->scale.estimated() ? 1 : 0), units);
    if (restricted) {
      summary_.restricted_log_likelihood =
          -(deviance + simd::first(point.restriction) - (static_cast<double>(p()) * scale)) / 2;
    }
    ColumnMatrix covariance(p(), p());
    for (Index k = 0; k < p() * p(); ++k)
      covariance.data()[k] = unit * simd::first(solver.inverse()[k]);
    set_covariance(covariance);
    const auto [area, both, subarea] = solver.slopes(sums, point, restricted).information;
    if (design_->method != VarianceMethod::prasad_rao) {
      set_area_variance_se(
          summary_, unit / std::sqrt(simd::first(nested ? area - (both * both / subarea) : area)));
    }
  }

  /// The covariance of the solution of You and Rao's equation, under the model.
  void add_sandwich() {
    ColumnMatrix slope = design_->within;
    ColumnMatrix spread = ColumnMatrix::Zero(p(), p());
    Eigen::VectorXd term(p());
    for (const Index area : design_->nested.sampled) {
      const double kept = summary_.shrinkage[area];
      const double total = kept * design_->cell_weights[area];
      add_outer(slope, total, design_->mean(area));
      add_outer(spread, summary_.area_variance * total * total, design_->mean(area));
      for (Index unit = design_->first(area); unit < design_->end(area); ++unit) {
        for (Index a = 0; a < p(); ++a)
          term[a] = design_->weights[unit] *
                    (design_->row(unit)[a] - ((1 - kept) * design_->mean(area)[a]));
        add_outer(spread, parameters_->unit_variance, term.data());
      }
    }
    const ColumnMatrix inverse = Cholesky(slope).inverse();
    set_covariance(times(times(inverse, spread), inverse));
  }

  void set_covariance(const ColumnMatrix& in_basis) {
    summary_.coefficient_covariance =
        design_->nested.design.covariance_from_basis(Cholesky(in_basis).root());
  }

  const SampleBatch* batch_;
  const SampleDesign* design_;
  const EmpiricalBestParameters* parameters_;
  Summary summary_;
};

}  // namespace smallarea::detail
