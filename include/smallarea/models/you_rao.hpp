#pragma once

#include <memory>

#include <smallarea/core/units.hpp>
#include <smallarea/models/detail/census/sample_model.hpp>

namespace smallarea {

namespace detail {

class YouRaoKernel : public SampleBatch {
 public:
  using SampleBatch::SampleBatch;

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    draw_sample(parameters, stream);
    const simd::LaneStream streams(stream);
    for (Index area = 0; area < target.cols(); ++area)
      simd::store(target, area, regression(area) + draw_effect(area, streams));
  }

  void predict(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& prediction) {
    condition(parameters);
    for (Index area = 0; area < prediction.cols(); ++area)
      simd::store(prediction, area, regression(area) + effect(area).centre);
  }

 private:
  [[nodiscard]] Pack regression(Index area) const {
    return location(design().nested.target_row(area));
  }
};

}  // namespace detail

/// You and Rao (2002): each area's model mean under a nested-error model, from survey-weighted
/// means. It stays consistent under the design where the model is wrong.
class YouRao : public detail::SampleModel {
 public:
  /// `population_means` has a row for each area, sampled or not. The variances are unweighted.
  YouRao(const Units& units, const CheckedArrayRef& weights, const MatrixRef& population_means,
         VarianceMethod method = VarianceMethod::reml)
      : SampleModel(design_of(units, weights, population_means, method)) {}

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    return first_draw(batch(), areas(), parameters, stream);
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    const detail::SampleBatch given = conditioned(data, parameters);
    return detail::tabulate(areas(), [&](Index area) {
      return detail::simd::first(given.location(design().nested.target_row(area)) +
                                 given.effect(area).centre);
    });
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    const Eigen::ArrayXd& weights = design().weights;
    return design().nested.grouping.ratios(
        [&](Index unit) { return weights[unit] * data.response[unit]; },
        [&](Index unit) { return weights[unit]; });
  }

  /// The tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] detail::YouRaoKernel batch() const { return detail::YouRaoKernel{design()}; }

 private:
  static std::shared_ptr<const detail::SampleDesign> design_of(const Units& units,
                                                               const Eigen::ArrayXd& weights,
                                                               const ColumnMatrix& means,
                                                               VarianceMethod method) {
    detail::require(means.rows() > 0, "population_means", "there are no areas");
    detail::require_size(weights.size(), std::ssize(units.area), "weights", "values");
    detail::require_positive_units(weights, units.area, "weights");
    return std::make_shared<const detail::SampleDesign>(
        detail::Cells(means.rows()),
        CensusSample{.area = units.area, .covariates = units.covariates, .weights = weights},
        weights.matrix(), means, UnitScale{}, method);
  }
};

}  // namespace smallarea
