#pragma once

#include <cmath>
#include <span>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/models/detail/lane_design.hpp>
#include <smallarea/models/detail/nested_error/design.hpp>
#include <smallarea/models/detail/nested_error/solver.hpp>
#include <smallarea/models/detail/nested_error/statistics.hpp>
#include <smallarea/models/detail/three_point.hpp>
#include <smallarea/models/nested_error_types.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The tuned batch of the nested-error model. It allocates nothing per replicate.
///
/// In an area's stream, slot 0 is its effect, 1 the unsampled units' error, and the units follow.
class NestedKernel {
 public:
  using Pack = simd::Pack;
  using Lanes = LaneParameters<NestedErrorParameters>;

  NestedKernel(const NestedDesign& design, VarianceMethod method, bool moment_matching)
      : packed_(design.p()),
        design_(&design),
        solver_(design.layout, method),
        response_(LaneArray::Zero(lanes, design.grouping.units())),
        mean_(LaneArray::Zero(lanes, design.areas())),
        moment_matching_(moment_matching) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    pack(parameters);
    const Pack area_kurtosis =
        simd::gather([&](std::size_t k) { return parameters[k]->area_kurtosis; });
    const Pack unit_kurtosis =
        simd::gather([&](std::size_t k) { return parameters[k]->unit_kurtosis; });
    const Pack area_deviation = sqrt(packed_.area_variance);
    const Pack unit_deviation = sqrt(unit_variance_);
    const simd::LaneStream streams(stream);
    for (Index area = 0; area < design_->areas(); ++area) {
      simd::LaneDraws draws(streams, area);
      const auto next = [&](const Pack& kurtosis) {
        return moment_matching_ ? three_point(draws.uniform(), kurtosis) : draws.normal();
      };
      const Pack effect = area_deviation * next(area_kurtosis);
      const Pack others = std::sqrt(design_->unseen[area]) * unit_deviation * next(1.0);
      Pack total = 0.0;
      for (Index unit = grouping().first(area); unit < grouping().end(area); ++unit) {
        const Pack value =
            design_->rows.location(packed_, unit) + effect + unit_deviation * next(unit_kurtosis);
        simd::store(response_, unit, value);
        total += value;
      }
      simd::store(mean_, area, total / std::max(design_->size(area), 1.0));
      const double fraction = design_->fraction[area];
      simd::store(target, area, blend(area, fraction) + (1 - fraction) * effect + others);
    }
  }

  void estimate(const Lanes& start, LaneMask wanted,
                std::span<Estimate<NestedErrorParameters>> estimates) {
    const Index p = design_->p();
    pack(start);
    solver_.clear();
    Pack* const within = solver_.within();
    for (const Index area : design_->sampled) {
      const double* const centre = design_->sample_mean(area);
      const Pack mean = simd::load(mean_, area) - location(centre);
      solver_.add_mean(design_->group(area), centre, mean);
      for (Index unit = grouping().first(area); unit < grouping().end(area); ++unit) {
        const Pack deviation = residual(unit) - mean;
        for (Index a = 0; a < p; ++a)
          within[a] += (design_->rows.row(unit)[a] - centre[a]) * deviation;
        within[p] += deviation * deviation;
      }
    }
    const NestedSolver::Variances variances = solver_.solve(simd::to_mask(wanted));
    for (Index a = 0; a < p; ++a) packed_.coordinates[a] += solver_.step()[a];
    packed_.area_variance = variances.area;
    design_->rows.unpack(packed_, estimates);
    const NestedSolver::Variances shapes =
        moment_matching_ ? kurtoses(*design_, variances, [&](Index unit) { return residual(unit); })
                         : NestedSolver::Variances{3.0, 3.0};
    for_each_lane(wanted, [&](std::size_t lane) {
      NestedErrorParameters& found = estimates[lane].parameters;
      found.unit_variance = simd::unpack(variances.unit)[lane];
      found.area_kurtosis = simd::unpack(shapes.area)[lane];
      found.unit_kurtosis = simd::unpack(shapes.unit)[lane];
      estimates[lane].status = status_of(found);
    });
  }

  void predict(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& prediction) {
    pack(parameters);
    for (Index area = 0; area < design_->areas(); ++area) {
      simd::store(prediction, area,
                  blend(area, design_->own_weight(area, packed_.area_variance, unit_variance_)));
    }
  }

  void direct(LaneMask /*wanted*/, LaneArray& direct) const {
    for (Index area = 0; area < design_->areas(); ++area)
      simd::store(direct, area, design_->size(area) > 0 ? simd::load(mean_, area) : no_sample);
  }

  void m1(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& m1) {
    pack(parameters);
    for (Index area = 0; area < design_->areas(); ++area)
      simd::store(m1, area, design_->m1(area, packed_.area_variance, unit_variance_));
  }

  void posterior(const Lanes& parameters, LaneMask wanted, LaneArray& mean, LaneArray& variance) {
    predict(parameters, wanted, mean);
    m1(parameters, wanted, variance);
  }

  void hold(const NestedErrorData& observed, Index area, LaneMask /*wanted*/) {
    for (Index unit = grouping().first(area); unit < grouping().end(area); ++unit)
      simd::store(response_, unit, observed.response[unit]);
    simd::store(mean_, area, observed.mean[area]);
  }

  void load(std::size_t lane, const NestedErrorData& data) {
    set_lane(response_, lane, data.response);
    set_lane(mean_, lane, data.mean);
  }

  [[nodiscard]] NestedErrorData data(std::size_t lane) const {
    NestedErrorData data = observed(*design_, response_.row(static_cast<Index>(lane)).transpose());
    // A census has this very mean as its target, and a sum in another order would round otherwise.
    data.mean = mean_.row(static_cast<Index>(lane)).transpose();
    return data;
  }

 private:
  [[nodiscard]] const Grouping& grouping() const { return design_->grouping; }

  void pack(const Lanes& parameters) {
    design_->rows.pack(parameters, packed_);
    unit_variance_ = simd::gather([&](std::size_t k) { return parameters[k]->unit_variance; });
  }

  [[nodiscard]] Pack location(const double* row) const {
    return simd::dot(row, packed_.coordinates.row(0), design_->p());
  }

  [[nodiscard]] Pack residual(Index unit) const {
    return simd::load(response_, unit) - design_->rows.location(packed_, unit);
  }

  /// The regression plus `weight` times the mean residual, in a form that is exact for a census.
  [[nodiscard]] Pack blend(Index area, const Pack& weight) const {
    return weight * simd::load(mean_, area) +
           (location(design_->target_row(area)) - weight * location(design_->sample_mean(area)));
  }

  PackedParameters packed_;
  Pack unit_variance_ = 1.0;
  const NestedDesign* design_;
  NestedSolver solver_;
  LaneArray response_;
  LaneArray mean_;
  bool moment_matching_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
