#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include <smallarea/models/detail/census/sample_batch.hpp>
#include <smallarea/models/detail/census/summary.hpp>

namespace smallarea::detail {

/// What `EmpiricalBest` and `YouRao` share: all that is about the sample alone.
class SampleModel {
 public:
  using Data = ScaledData;
  using Parameters = EmpiricalBestParameters;

  /// Only the bootstraps apply: an M1 would have to be simulated in every replicate.
  static constexpr bool best = false;

  [[nodiscard]] Index areas() const { return design().cells.areas(); }
  [[nodiscard]] bool sampled(Index area) const { return design().sampled(area); }

  /// The data for one response a sampled unit, in their order and on their own scale. `fit` calls
  /// it.
  [[nodiscard]] Data observe(const CheckedArrayRef& response) const {
    require_size(response.size(), design().units(), "data", "values");
    Data data{design().sorted(response)};
    design().require_each_unit([&](Index unit) { return std::isfinite(data.response[unit]); },
                               "data", "every unit needs a finite response");
    const UnitScale& scale = design().scale;
    if (scale.kind == UnitScale::Kind::log || scale.kind == UnitScale::Kind::box_cox) {
      design().require_each_unit(
          [&](Index unit) { return data.response[unit] + scale.shift > 0; }, "data",
          "a response plus the shift must be positive on this scale; raise the shift");
    }
    const LaneScale given(scale, 0.0, 0.0);
    data.scaled = tabulate(design().units(), [&](Index unit) {
      const double y = data.response[unit];
      return scale.estimated() ? y : simd::first(given.forward(y));
    });
    return data;
  }

  void check(const Data& data) const {
    SampleBatch batch(design());
    batch.load_everywhere(data);
    SampleFitter fitter(design());
    fitter.summarise(batch.scaled());
    NestedSolver& solver = fitter.loaded(true);
    // A residual below this share of its response is the response's own rounding.
    constexpr double rounding = 1e-14;
    const double least = (NestedSolver::least_share * simd::first(solver.at(0.0).squares)) +
                         (rounding * data.scaled).square().sum();
    require(simd::first(solver.within_squares()) > least, "data",
            "the response does not vary within areas, beyond what the covariates explain, so the "
            "area variance and the unit variance cannot be told apart");
  }

  [[nodiscard]] bool valid(const Parameters& parameters) const {
    return parameters.coefficients.size() == design().p() && parameters.area_variance >= 0 &&
           parameters.subarea_variance >= 0 && parameters.unit_variance > 0 &&
           parameters.lambda >= 0 && parameters.lambda <= 2 &&
           std::isfinite(parameters.coefficients.sum() + parameters.area_variance +
                         parameters.subarea_variance + parameters.unit_variance + parameters.shift);
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* /*start*/) const {
    SampleBatch batch(design());
    batch.load_everywhere(data);
    std::array<Estimate<Parameters>, lanes> estimates{};
    batch.estimate({}, LaneMask{1}, estimates);
    return estimates[0];
  }

  /// On the model's scale, with a residual for each area. The likelihoods are those of the
  /// responses on their own scale, so that scales can be compared.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    return SampleSummary(conditioned(data, parameters), parameters).take();
  }

  [[nodiscard]] const SampleDesign& design() const { return *design_; }

 protected:
  explicit SampleModel(std::shared_ptr<const SampleDesign> shared) : design_(std::move(shared)) {}

  static LaneParameters<Parameters> everywhere(const Parameters& parameters) {
    LaneParameters<Parameters> all{};
    all.fill(&parameters);
    return all;
  }

  [[nodiscard]] SampleBatch conditioned(const Data& data, const Parameters& parameters) const {
    SampleBatch batch(design());
    batch.load_everywhere(data);
    batch.condition(everywhere(parameters));
    return batch;
  }

  /// One draw of a batch that has `targets` targets.
  template <class Batch>
  static Sample<Data> first_draw(Batch batch, Index targets, const Parameters& parameters,
                                 const Stream& stream) {
    LaneArray target = LaneArray::Zero(lanes, targets);
    batch.simulate(everywhere(parameters), stream, LaneMask{1}, target);
    return {target.row(0).transpose(), batch.data(0)};
  }

 private:
  std::shared_ptr<const SampleDesign> design_;
};

}  // namespace smallarea::detail
