#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/models/detail/census/fitter.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A standard normal draw above `bound`. Marsaglia's method takes over where few would be.
inline double normal_above(double bound, const Stream& stream, Index place) {
  for (Index slot = 0; slot < 2000; slot += 2) {
    if (bound < 0.5) {
      if (const double z = stream.normal(place, slot); z > bound) return z;
    } else {
      const double z = std::sqrt((bound * bound) - (2 * std::log(stream.uniform(place, slot))));
      if (stream.uniform(place, slot + 1) * z < bound) return z;
    }
  }
  return no_sample;  // Only for a bound that is no number.
}

/// What the batches of the models of a sample share: its data in each lane, their fit, and the law
/// of each cell's effect.
class SampleBatch {
 public:
  using Pack = simd::Pack;
  using Lanes = LaneParameters<EmpiricalBestParameters>;

  /// The sum of a cell's effects is its centre, plus each deviation times a standard normal draw.
  /// The first draw is the same in all cells of an area.
  struct Effect {
    Pack centre = 0.0;
    Pack shared = 0.0;
    Pack own = 0.0;
  };

  explicit SampleBatch(const SampleDesign& design)
      : packed_(design.p()),
        fitter_(design),
        design_(&design),
        response_(design.units()),
        scaled_(design.units() + 1),
        residuals_(design.cells.size()),
        effects_(static_cast<std::size_t>(design.cells.size())) {}

  void estimate(const Lanes& /*start*/, LaneMask wanted,
                std::span<Estimate<EmpiricalBestParameters>> estimates) {
    LaneMask at_end{};
    const LaneScale found = design_->scale.estimated()
                                ? fitter_.choose_scale(response_, wanted, scaled_, at_end)
                                : LaneScale(design_->scale, 0.0, 0.0);
    const SampleFitter::Variances variances = fitter_.fit(scaled_, wanted);
    packed_.coordinates = fitter_.coordinates();
    packed_.area_variance = variances.area;
    design_->nested.rows.unpack(packed_, estimates);
    for_each_lane(wanted, [&](std::size_t lane) {
      const auto own = [&](const Pack& pack) { return simd::unpack(pack)[lane]; };
      auto& [fit, status] = estimates[lane];
      fit.unit_variance = own(variances.unit);
      fit.subarea_variance = own(variances.subarea);
      fit.lambda = own(select(found.lambda > LaneScale::least_lambda, found.lambda, 0.0));
      fit.shift = own(found.shift);
      if (at_end[lane] || (design_->cells.nested() && fit.subarea_variance == 0))
        status = Status::boundary;
      if (!std::isfinite(fit.area_variance + fit.unit_variance + fit.shift +
                         fit.coefficients.sum()))
        status = Status::failed;
    });
  }

  void load(std::size_t lane, const ScaledData& data) {
    require_size(data.response.size(), design_->units(), "data", "values");
    require_size(data.scaled.size(), design_->units(), "data", "values");
    const simd::Mask own = simd::to_mask(LaneMask{}.set(lane));
    for (Index unit = 0; unit < design_->units(); ++unit) {
      response_[unit] = select(own, data.response[unit], response_[unit]);
      scaled_[unit] = select(own, data.scaled[unit], scaled_[unit]);
    }
    counters_[lane] = data.counter;
  }

  void load_everywhere(const ScaledData& data) {
    for (std::size_t lane = 0; lane < lanes; ++lane) load(lane, data);
  }

  [[nodiscard]] ScaledData data(std::size_t lane) const {
    const auto column = [&](const simd::PackMatrix& values) {
      return tabulate(design_->units(),
                      [&](Index unit) { return simd::unpack(values[unit])[lane]; });
    };
    return {column(response_), column(scaled_), counters_[lane]};
  }

  /// Takes these parameters, and draws the sample. The effects are then those before any data.
  void draw_sample(const Lanes& parameters, const Stream& stream) {
    take(parameters);
    const simd::LaneStream streams(stream);
    const Pack deviation = sqrt(unit_variance_);
    std::fill(effects_.begin(), effects_.end(),
              Effect{0.0, sqrt(packed_.area_variance), sqrt(subarea_variance_)});
    for (const Index cell : design_->nested.sampled) {
      const Pack effect = draw_effect(cell, streams);
      const Index first = design_->first(cell);
      streams.normals(design_->cells.sample_place(cell), 0, design_->end(cell) - first,
                      &scaled_[first]);
      for (Index unit = first; unit < design_->end(cell); ++unit) {
        const Pack centre = design_->nested.rows.location(packed_, unit) + effect;
        scaled_[unit] = centre + deviation * scaled_[unit];
        if (design_->scale.estimated() && scale_.form == LaneScale::Form::power)
          keep_in_domain(unit, centre, deviation, stream);
        response_[unit] = scaled_[unit];
      }
    }
    scale_.invert(&response_[0], design_->units());
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const Stream own = stream.advanced(static_cast<Index>(lane));
      counters_[lane] = mix_seeds(own.seed, (std::uint64_t{own.level} << 32U) | own.replicate);
    }
  }

  /// Takes these parameters. The effects are then those given the sample.
  void condition(const Lanes& parameters) {
    take(parameters);
    for (Index unit = 0; design_->scale.estimated() && unit < design_->units(); ++unit)
      scaled_[unit] = scale_.forward(response_[unit]);
    for (const Index cell : design_->nested.sampled) {
      Pack total = 0.0;
      for (Index unit = design_->first(cell); unit < design_->end(cell); ++unit)
        total += design_->weights[unit] * scaled_[unit];
      residuals_[cell] = (total / design_->cell_weights[cell]) - location(design_->mean(cell));
    }
    const Cells& cells = design_->cells;
    for (Index area = 0; area < cells.areas(); ++area) {
      const auto [total_precision, total] = area_sums(area);
      const Pack variance = packed_.area_variance / (1.0 + packed_.area_variance * total_precision);
      for (Index cell = cells.first(area); cell < cells.end(area); ++cell) {
        const Pack own = subarea_variance_ * precision(cell);
        item(effects_, cell) = {(own * residuals_[cell]) + ((1.0 - own) * variance * total),
                                (1.0 - own) * sqrt(variance),
                                sqrt((1.0 - own) * subarea_variance_)};
      }
    }
  }

  /// That of a cell's mean residual given the area's effect, and 0 without a sample.
  [[nodiscard]] Pack precision(Index cell) const {
    const double size = design_->effective_size[cell];
    return size / (size * subarea_variance_ + unit_variance_);
  }

  /// The sum of those over an area's cells, and that of their products with the mean residuals.
  [[nodiscard]] std::array<Pack, 2> area_sums(Index area) const {
    std::array<Pack, 2> sums{0.0, 0.0};
    for (Index cell = design_->cells.first(area); cell < design_->cells.end(area); ++cell)
      sums = {sums[0] + precision(cell), sums[1] + (precision(cell) * residuals_[cell])};
    return sums;
  }

  [[nodiscard]] const Effect& effect(Index cell) const { return item(effects_, cell); }
  [[nodiscard]] Pack draw_effect(Index cell, const simd::LaneStream& streams) const {
    const Cells& cells = design_->cells;
    const Effect& law = effect(cell);
    const Pack value = law.centre + (law.shared * streams.normals(cells.area(cell), 0)[0]);
    if (!cells.nested()) return value;
    return value + (law.own * streams.normals(cells.census_place(cell), 0)[0]);
  }

  /// x'beta, for a row in the design's basis.
  [[nodiscard]] Pack location(const double* row) const {
    return simd::dot(row, packed_.coordinates.row(0), design_->p());
  }

  [[nodiscard]] const SampleDesign& design() const { return *design_; }
  [[nodiscard]] const simd::PackMatrix& coefficients() const { return packed_.coefficients; }
  [[nodiscard]] const Pack& unit_variance() const { return unit_variance_; }
  [[nodiscard]] const LaneScale& scale() const { return scale_; }
  [[nodiscard]] const simd::PackMatrix& response() const { return response_; }
  [[nodiscard]] const simd::PackMatrix& scaled() const { return scaled_; }
  [[nodiscard]] const std::array<std::uint64_t, lanes>& counters() const { return counters_; }

 private:
  void take(const Lanes& parameters) {
    const auto each = [&](double EmpiricalBestParameters::* member) {
      return simd::gather([&](std::size_t k) { return parameters[k]->*member; });
    };
    design_->nested.rows.pack(parameters, packed_);
    unit_variance_ = each(&EmpiricalBestParameters::unit_variance);
    if (design_->cells.nested())
      subarea_variance_ = each(&EmpiricalBestParameters::subarea_variance);
    scale_ = {design_->scale, each(&EmpiricalBestParameters::lambda),
              each(&EmpiricalBestParameters::shift)};
  }

  /// Lambda can be estimated only from responses that have a log.
  void keep_in_domain(Index unit, const Pack& centre, const Pack& deviation, const Stream& stream) {
    const simd::Mask outside = scale_.lambda * scaled_[unit] <= -1.0;
    if (!any(outside)) return;
    auto draws = simd::unpack(((-1.0 / scale_.lambda) - centre) / deviation);
    for_each_lane(simd::to_lanes(outside), [&](std::size_t lane) {
      draws[lane] = normal_above(draws[lane], stream.advanced(static_cast<Index>(lane)),
                                 design_->cells.redraw_place(unit));
    });
    scaled_[unit] = select(outside, centre + (deviation * simd::load(draws.data())), scaled_[unit]);
  }

  PackedParameters packed_;
  Pack unit_variance_ = 1.0;
  Pack subarea_variance_ = 0.0;
  LaneScale scale_;
  SampleFitter fitter_;
  const SampleDesign* design_;
  simd::PackMatrix response_;
  simd::PackMatrix scaled_;  // With room for a last pair of draws.
  simd::PackMatrix residuals_;
  std::vector<Effect> effects_;
  std::array<std::uint64_t, lanes> counters_{};
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
