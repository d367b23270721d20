#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>

#include <smallarea/core/complete_batch.hpp>
#include <smallarea/models/detail/lane_design.hpp>
#include <smallarea/models/detail/spatial/search.hpp>
#include <smallarea/models/detail/spatial/target.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

namespace smallarea::detail {

inline Climber::Point variances_of(const SpatialParameters& parameters) {
  return {parameters.area_variance, parameters.spatial_correlation, parameters.period_variance,
          parameters.autocorrelation};
}

/// Writes each target, and its direct estimate. `normal(area, slot)` gives the draws: slot 0 for
/// the area's effect, and then two for each of its targets. `root` is K's factor.
template <class Real, class Normal, class Take>
void draw_spatial(const SpatialDesign& design, const std::array<Real, 4>& at,
                  const PanelFactor<Real>& root, Values<Real>& effects, const Normal& normal,
                  const Take& take) {
  using std::sqrt;
  for (Index area = 0; area < design.areas(); ++area)
    effects[design.place(area)] = normal(area, 0)[0];
  root.backward(effects.data());
  const Real deviation = sqrt(at[spatial::area_variance]);
  for (Index area = 0; area < design.areas(); ++area) {
    Real own = 0.0;
    for (Index t = design.target(area), slot = 2; t < design.end_target(area); ++t, slot += 2) {
      const auto [first, second] = normal(area, slot);
      const Real kept =
          slot == 2 ? Real{0.0} : whole_power(at[spatial::autocorrelation], design.lag(t, t - 1));
      own = kept * own + sqrt(design.own_covariance(at, t, t) * (1.0 - kept * kept)) * first;
      take(t, deviation * effects[design.place(area)] + own, std::sqrt(design.noise[t]) * second);
    }
  }
}

/// The tuned batch of the spatial models. Eight replicates climb together, and share each pass over
/// the factor's pattern.
class SpatialKernel {
 public:
  using Pack = simd::Pack;
  using Lanes = LaneParameters<SpatialParameters>;

  /// A refit ends within about 0.0003 standard errors of its peak.
  static constexpr double refit_tolerance = 1e-7;

  SpatialKernel(const SpatialDesign& design, const LaneDesign& layout, VarianceMethod method)
      : surface_(design, method),
        packed_(design.p()),
        layout_(&layout),
        data_(LaneArray::Zero(lanes, design.targets())),
        origin_(design.p()),
        shift_(design.p()),
        effects_(design.areas()) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    const SpatialSurface::Point at = pack(parameters);
    const simd::LaneStream streams(stream);
    draw_spatial(
        design(), at, surface_.root_at(at[spatial::correlation]), effects_,
        [&](Index area, Index slot) { return streams.normals(area, slot); },
        [&](Index t, const Pack& effect, const Pack& error) {
          const Pack value = layout_->location(packed_, t) + effect;
          simd::store(target, t, value);
          simd::store(data_, t, value + error);
        });
    current_ = false;
  }

  void estimate(const Lanes& start, LaneMask wanted,
                std::span<Estimate<SpatialParameters>> estimates) {
    pack(start);
    take_residuals(std::nullopt);
    SpatialSurface::Climbers climbers;
    for_each_lane(wanted, [&](std::size_t lane) {
      climbers[lane] = Climber(variances_of(*start[lane]), design().box, refit_tolerance);
    });
    climb(climbers, wanted);
    current_ = inverted_ = true;
    report(climbers, wanted, estimates);
    for_each_lane(wanted, [&](std::size_t lane) {
      if (!climbers[lane].failed()) return;
      pack(start);
      estimates[lane] = search(lane, refit_tolerance);
    });
  }

  /// The highest peak of the data in lane 0.
  [[nodiscard]] Estimate<SpatialParameters> fit() {
    for (Index j = 0; j < design().p(); ++j) {
      packed_.coordinates[j] = 0.0;
      for (const Index t : design().rows())
        packed_.coordinates[j] += layout_->row(t)[j] * data_(0, t);
    }
    return search(0, climbing::arrived);
  }

  void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
    move_to(parameters, wanted);
    SpatialTarget<Pack> target(surface_.system());
    for (Index t = 0; t < design().targets(); ++t) {
      target.move_to(t);
      simd::store(
          prediction, t,
          layout_->location(packed_, t) +
              surface_.system().of_residual(shift_, [&](Index j) { return target.taken(j); }));
    }
  }

  void m1(const Lanes& parameters, LaneMask wanted, LaneArray& m1) {
    move_to(parameters, wanted);
    if (!std::exchange(inverted_, true)) surface_.system().factor().invert();
    SpatialTarget<Pack> target(surface_.system());
    for (Index t = 0; t < design().targets(); ++t) {
      target.move_to(t);
      simd::store(m1, t, target.m1());
    }
  }

  void posterior(const Lanes& parameters, LaneMask wanted, LaneArray& mean, LaneArray& variance) {
    predict(parameters, wanted, mean);
    m1(parameters, wanted, variance);
  }

  void direct(LaneMask /*wanted*/, LaneArray& direct) const { direct = data_; }
  void load(std::size_t lane, const SpatialData& data) {
    set_lane(data_, lane, data.response);
    current_ = false;
  }
  [[nodiscard]] SpatialData data(std::size_t lane) const {
    return {data_.row(static_cast<Index>(lane)).transpose()};
  }

 private:
  [[nodiscard]] const SpatialDesign& design() const { return surface_.design(); }

  SpatialSurface::Point pack(const Lanes& parameters) {
    layout_->pack(parameters, packed_);
    SpatialSurface::Point at;
    for (std::size_t k = 0; k < at.size(); ++k)
      at[k] = simd::gather([&](std::size_t lane) { return variances_of(*parameters[lane])[k]; });
    return at;
  }

  /// The system works on the residuals from `packed_`: each lane's own, or one lane's in them all.
  void take_residuals(std::optional<std::size_t> lane) {
    const auto chosen = [&](const Pack& values) {
      return lane ? Pack{simd::unpack(values)[*lane]} : values;
    };
    for (Index j = 0; j < design().p(); ++j) origin_[j] = chosen(packed_.coordinates[j]);
    Pack* response = surface_.system().column(design().p());
    for (const Index t : design().rows())
      *response++ = chosen(simd::load(data_, t) - layout_->location(packed_, t));
  }

  /// After a refit, the system is already there.
  void move_to(const Lanes& parameters, LaneMask wanted) {
    const SpatialSurface::Point at = pack(parameters);
    for (std::size_t k = 0; current_ && k < at.size(); ++k)
      current_ = is_zero(select(simd::to_mask(wanted), at[k] - surface_.system().at()[k], 0.0));
    if (!current_) {
      take_residuals(std::nullopt);
      surface_.system().move_to(at);
      current_ = true;
      inverted_ = false;
    }
    for (Index j = 0; j < design().p(); ++j) shift_[j] = packed_.coordinates[j] - origin_[j];
  }

  /// Where the area effects or the process hardly show, the likelihood often has another peak at a
  /// correlation far from the parent's. Such lanes also climb from a few of those.
  void climb(SpatialSurface::Climbers& climbers, LaneMask wanted) {
    for (std::size_t k = 0; k < static_cast<std::size_t>(design().variances()); k += 2) {
      SpatialSurface::Point without = SpatialSurface::trials(climbers);
      without[k] = 0.0;
      const auto at_zero = simd::unpack(surface_.value(without));
      surface_.climb(climbers);
      LaneMask weak;
      for_each_lane(wanted, [&](std::size_t lane) {
        weak[lane] = climbers[lane].value() < at_zero[lane] + SpatialSearch::strong;
      });
      if (weak.none()) continue;
      for (const double share : {-0.99, -0.8, 0.3, 0.85, 0.999}) {
        const double correlation = share * design().box.upper[k + 1];
        if (correlation >= design().box.lower[k + 1]) climb_from(k, correlation, weak, climbers);
      }
      for_each_lane(weak, [&](std::size_t lane) {
        climbers[lane] = Climber(climbers[lane].trial(), design().box, refit_tolerance);
      });
      surface_.climb(climbers);
    }
  }

  void climb_from(std::size_t variance, double correlation, LaneMask weak,
                  SpatialSurface::Climbers& best) {
    constexpr double rough = 3e-3;  // Enough to tell which peak is higher.
    SpatialSurface::Climbers others;
    for_each_lane(weak, [&](std::size_t lane) {
      Climber::Point start = best[lane].trial();
      start[variance] = 0;
      start[variance + 1] = correlation;
      others[lane] = Climber(start, design().box, rough);
    });
    surface_.climb(others);
    for_each_lane(weak, [&](std::size_t lane) {
      best[lane] = SpatialSearch::higher(best[lane], others[lane]);
    });
  }

  /// Writes the peaks, where the system stands.
  void report(const SpatialSurface::Climbers& climbers, LaneMask wanted,
              std::span<Estimate<SpatialParameters>> estimates) {
    for (Index j = 0; j < design().p(); ++j)
      packed_.coordinates[j] = origin_[j] + surface_.system().coordinates()[j];
    layout_->unpack(packed_, estimates);

    for_each_lane(wanted, [&](std::size_t lane) {
      const Climber::Point& at = climbers[lane].trial();
      SpatialParameters& found = estimates[lane].parameters;
      found = {std::move(found.coefficients), at[0], at[0] > 0 ? at[1] : 0, at[2],
               at[2] > 0 ? at[3] : 0};
      estimates[lane].status = Status::converged;
      for (std::size_t k = 0; k < static_cast<std::size_t>(design().variances()); ++k) {
        if (at[k] == design().box.lower[k] || at[k] == design().box.upper[k])
          estimates[lane].status = Status::boundary;
      }
      if (climbers[lane].failed()) estimates[lane].status = Status::failed;
    });
  }

  Estimate<SpatialParameters> search(std::size_t lane, double tolerance) {
    take_residuals(lane);
    current_ = false;

    SpatialSurface::Climbers best;
    best[0] = SpatialSearch(surface_, tolerance).from_scratch();
    const Climber::Point& at = best[0].trial();
    surface_.system().move_to({at[0], at[1], at[2], at[3]});
    std::array<Estimate<SpatialParameters>, lanes> estimates;
    report(best, LaneMask{1}, estimates);
    return estimates[0];
  }

  SpatialSurface surface_;
  PackedParameters packed_;
  const LaneDesign* layout_;
  LaneArray data_;
  Values<Pack> origin_;  // The coordinates whose residuals the system holds.
  Values<Pack> shift_;
  Values<Pack> effects_;
  bool current_ = false;  // Whether the system is solved for the data.
  bool inverted_ = false;
};

}  // namespace smallarea::detail
