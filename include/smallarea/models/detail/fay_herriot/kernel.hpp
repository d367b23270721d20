#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/estimators/detail/fay_herriot/solver.hpp>
#include <smallarea/models/detail/fay_herriot/lane_solver.hpp>
#include <smallarea/models/detail/fay_herriot/tables.hpp>
#include <smallarea/models/detail/lane_data.hpp>
#include <smallarea/models/detail/lane_design.hpp>
#include <smallarea/random/detail/lane_stream.hpp>
#include <smallarea/sampling/normal_errors.hpp>

namespace smallarea::detail {

/// The tuned batch of the Fay-Herriot model, with sampling errors of the given shape. It allocates
/// nothing per replicate, unless a lane has to go to the robust solver.
template <class Shape>
class FayHerriotKernel : public LaneData {
  static constexpr bool normal = std::same_as<Shape, NormalShape>;

 public:
  using Pack = simd::Pack;
  using Lanes = LaneParameters<AreaParameters>;

  explicit FayHerriotKernel(const FayHerriotTables& tables)
      : LaneData(tables.layout.areas()),
        solver_(tables),
        packed_(tables.layout.size()),
        tables_(&tables),
        correction_(tables.layout.size()) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    layout().pack(parameters, packed_);
    Pack deviation = sqrt(packed_.area_variance);
    const simd::LaneStream streams(stream);
    streams.normals(0, target, data_);
    if constexpr (!normal) {
      for (Index area = 0; area < data_.cols(); ++area) {
        simd::store(data_, area, Shape::quantile(streams.uniforms(area, 0)[1]));
      }
    }
    const double* const extra = tables_->extra_variance;
    for (Index area = 0; area < data_.cols(); ++area) {
      if (extra != nullptr) deviation = sqrt(packed_.area_variance + extra[area]);
      const Pack value = layout().location(packed_, area) + deviation * simd::load(target, area);
      simd::store(target, area, value);
      simd::store(data_, area, value + tables_->sampling_deviation[area] * simd::load(data_, area));
    }
  }

  void estimate(const Lanes& start, LaneMask wanted,
                std::span<Estimate<AreaParameters>> estimates) {
    layout().pack(start, packed_);
    take_residuals();
    solver_.sums().take_all();
    const LaneMask doubtful = wanted & ~refit(wanted, estimates);
    for (std::size_t lane = 0; doubtful.any() && lane < lanes; ++lane) {
      if (!doubtful[lane]) continue;
      estimates[lane] =
          fit_fay_herriot(*tables_->design, tables_->known, data(lane), tables_->method);
    }
  }

  /// Downdates the sums of the data that every lane holds, from `start`, which is their fit.
  /// Returns the lanes that it has done.
  LaneMask estimate_without(const LaneAreas& areas, const Lanes& start, LaneMask wanted,
                            std::span<Estimate<AreaParameters>> estimates) {
    if (!tables_->deletes()) return {};
    layout().pack(start, packed_);
    if (!solver_.sums().leaves_out()) {
      take_residuals();
      solver_.sums().expand_at(start[0]->area_variance / tables_->unit);
    }
    const std::vector<Index>& sampled = tables_->design->sampled();
    LaneAreas rows{};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      rows[lane] = std::lower_bound(sampled.begin(), sampled.end(), areas[lane]) - sampled.begin();
      if (tables_->design->essential(areas[lane])) wanted.reset(lane);
    }
    solver_.sums().leave_out(rows);
    return wanted & refit(wanted, estimates);
  }

  void predict(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& prediction) {
    layout().pack(parameters, packed_);
    const double* const extra = tables_->extra_variance;
    Pack a = packed_.area_variance;
    for (Index area = 0; area < data_.cols(); ++area) {
      if (extra != nullptr) a = packed_.area_variance + extra[area];
      const double d = (*tables_->sampling_variance)[area];
      Pack value = layout().location(packed_, area);
      if (!std::isnan(d)) value += a / (a + d) * (simd::load(data_, area) - value);
      simd::store(prediction, area, value);
    }
  }

  void direct(LaneMask /*wanted*/, LaneArray& direct) const { direct = data_; }

  void m1(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& m1) const {
    const Pack common = simd::gather([&](std::size_t k) { return parameters[k]->area_variance; });
    const double* const extra = tables_->extra_variance;
    Pack a = common;
    for (Index area = 0; area < data_.cols(); ++area) {
      if (extra != nullptr) a = common + extra[area];
      const double d = (*tables_->sampling_variance)[area];
      simd::store(m1, area, std::isnan(d) ? a : a * (d / (a + d)));
    }
  }

  void posterior(const Lanes& parameters, LaneMask wanted, LaneArray& mean, LaneArray& variance)
    requires normal
  {
    predict(parameters, wanted, mean);
    m1(parameters, wanted, variance);
  }

 private:
  [[nodiscard]] const LaneDesign& layout() const { return tables_->layout; }

  /// The solver works on the residuals from `packed_`, in units of the smallest known variance.
  void take_residuals() {
    const double inverse_scale = 1 / std::sqrt(tables_->unit);
    Pack* response = &solver_.sums().response[0];
    for (const Index area : tables_->design->sampled())
      *response++ = (simd::load(data_, area) - layout().location(packed_, area)) * inverse_scale;
  }

  /// Returns the lanes whose result can be trusted.
  LaneMask refit(LaneMask wanted, std::span<Estimate<AreaParameters>> estimates) {
    Pack area_variance = packed_.area_variance / tables_->unit;
    const simd::Mask sound = solver_.solve(area_variance, correction_, simd::to_mask(wanted));
    packed_.area_variance = area_variance * tables_->unit;
    for (Index j = 0; j < layout().size(); ++j)
      packed_.coordinates[j] += correction_[j] * std::sqrt(tables_->unit);
    layout().unpack(packed_, estimates);
    return simd::to_lanes(sound);
  }

  LaneSolver solver_;
  PackedParameters packed_;
  const FayHerriotTables* tables_;
  simd::PackMatrix correction_;
};

}  // namespace smallarea::detail
