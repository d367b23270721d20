#pragma once

#include <span>

#include <smallarea/core/batch.hpp>
#include <smallarea/models/detail/unit_logit/area.hpp>
#include <smallarea/models/detail/unit_logit/covariate_fit.hpp>
#include <smallarea/models/detail/unit_logit/design.hpp>
#include <smallarea/models/detail/unit_logit/lane_units.hpp>
#include <smallarea/models/detail/unit_logit/response_fit.hpp>
#include <smallarea/models/unit_logit_types.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

namespace smallarea::detail {

/// The batch of the unit-level logit model. The model's own operations run on it too.
class LogitKernel {
 public:
  using Lanes = LaneParameters<UnitLogitParameters>;

  /// Its fits leave out the area `without`.
  LogitKernel(const LogitDesign& design, const LogitMethod& method, Index without = -1)
      : area_(design),
        response_fit_(design, method, without),
        covariate_fit_(design, method.wang_fuller, method.least_between, without),
        design_(&design),
        data_(design) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    area_.set(parameters);
    const simd::LaneStream streams(stream);
    for (Index area = 0; area < design_->areas(); ++area)
      simd::store(target, area, area_.simulate(area, streams, data_));
  }

  /// A null start asks for a search from scratch.
  void estimate(const Lanes& start, LaneMask wanted,
                std::span<Estimate<UnitLogitParameters>> estimates) {
    if (start[0] != nullptr) {
      response_fit_.refit(data_, start, wanted, estimates);
    } else {
      for_each_lane(wanted,
                    [&](std::size_t lane) { response_fit_.search(data_, lane, estimates[lane]); });
    }
    covariate_fit_.estimate(data_, wanted, estimates);
  }

  void predict(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& prediction) {
    area_.set(parameters);
    for (Index area = 0; area < design_->areas(); ++area)
      simd::store(prediction, area, area_.predict(area, data_));
  }

  void posterior(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& mean,
                 LaneArray& variance) {
    area_.set(parameters);
    for (Index area = 0; area < design_->areas(); ++area) {
      const auto moments = area_.moments(area, data_);
      simd::store(mean, area, moments[0]);
      simd::store(variance, area, moments[1]);
    }
  }

  void hold(const UnitLogitData& observed, Index area, LaneMask /*wanted*/) {
    design_->for_each_row(area, [&](Index row) {
      if (row < observed.response.size()) data_.response[row] = observed.response[row];
      for (Index j = 0; j < design_->p(); ++j) data_.rows(row, j) = observed.covariates(j, row);
    });
  }

  void load(std::size_t lane, const UnitLogitData& data) { data_.load(LaneMask{}.set(lane), data); }
  void load_everywhere(const UnitLogitData& data) { data_.load(LaneMask{}.set(), data); }
  [[nodiscard]] UnitLogitData data(std::size_t lane) const { return data_.data(*design_, lane); }

 private:
  LogitArea area_;
  ResponseFit response_fit_;
  CovariateFit covariate_fit_;
  const LogitDesign* design_;
  LaneUnits data_;
};

}  // namespace smallarea::detail
