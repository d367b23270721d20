#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/detail/counts/lane_posterior.hpp>
#include <smallarea/detail/lane_data.hpp>
#include <smallarea/detail/lane_design.hpp>
#include <smallarea/detail/simd/lane_stream.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/estimators/maximum_likelihood.hpp>

namespace smallarea::detail {

/// The tuned batch of the logit-normal and Poisson-lognormal models.
///
/// A refit is Newton's method from the parent's estimate, with no line search. A lane that has not
/// converged after a few steps goes to `MaximumLikelihood` itself.
template <class Sampling, class Linking>
class CountKernel : public LaneData {
 public:
  using Pack = simd::Pack;
  using Mask = simd::Mask;
  using Lanes = LaneParameters<AreaParameters>;

  CountKernel(const Densities<Sampling, Linking>& densities, const LaneDesign& layout,
              const MaximumLikelihood& estimator)
      : LaneData(layout.areas()),
        packed_(layout.size()),
        densities_(&densities),
        layout_(&layout),
        estimator_(estimator),
        information_(p(), p()),
        inverse_(p(), p()),
        pivots_(p()),
        gradient_(p()),
        cross_(p()),
        step_(p()),
        drift_(p()) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    layout_->pack(parameters, packed_);
    const Pack deviation = sqrt(packed_.area_variance);
    const simd::LaneStream streams(stream);
    streams.normals(0, target, data_);
    for (Index area = 0; area < data_.cols(); ++area) {
      const Pack value = Linking::Link::value(layout_->location(packed_, area) +
                                              deviation * simd::load(target, area));
      simd::store(target, area, value);
      const auto u = simd::unpack(streams.uniforms(area, 0)[1]);
      for (Index lane = 0; lane < Index{lanes}; ++lane) {
        const simd::ReadyDraw source{u[static_cast<std::size_t>(lane)]};
        data_(lane, area) = sampling().sampled(area)
                                ? sampling().draw(area, target(lane, area), source)
                                : no_sample;
      }
    }
  }

  void estimate(const Lanes& start, LaneMask wanted,
                std::span<Estimate<AreaParameters>> estimates) {
    constexpr int most_steps = 25;
    layout_->pack(start, packed_);
    Mask moving = simd::to_mask(wanted);
    Mask sound = moving & has_mixed_area();
    const Pack offset = estimator_.adjusted ? 0.0 : smallest_noise();
    if (estimator_.adjusted) sound = sound & (packed_.area_variance > 0.0);
    for (int steps = 0; steps < most_steps && any(moving & sound); ++steps) {
      const auto [usable, converged] = newton_step(moving & sound, offset);
      sound = sound & (usable | !moving);
      moving = moving & !converged;
    }
    layout_->unpack(packed_, estimates);
    for_each_lane(wanted & ~simd::to_lanes(sound & !moving), [&](std::size_t lane) {
      estimates[lane] = estimator_.estimate(*densities_, data(lane), start[lane]);
    });
  }

  void predict(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& prediction) {
    layout_->pack(parameters, packed_);
    for (Index area = 0; area < data_.cols(); ++area)
      simd::store(prediction, area, posterior_of(area).moments()[0]);
  }

  void posterior(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& mean,
                 LaneArray& variance) {
    layout_->pack(parameters, packed_);
    for (Index area = 0; area < data_.cols(); ++area) {
      const auto moments = posterior_of(area).moments();
      simd::store(mean, area, moments[0]);
      simd::store(variance, area, moments[1]);
    }
  }

 private:
  [[nodiscard]] Index p() const { return layout_->size(); }
  [[nodiscard]] const Sampling& sampling() const { return densities_->sampling; }

  [[nodiscard]] LanePosterior<Sampling> posterior_of(Index area) const {
    const bool sampled = sampling().sampled(area);
    return {sampled ? simd::load(data_, area) : 0.0, sampled ? sampling().size(area) : 0,
            layout_->location(packed_, area), packed_.area_variance};
  }

  /// Without an area whose count is at neither end, the area variance has no estimate.
  [[nodiscard]] Mask has_mixed_area() const {
    Mask found = Pack{0.0} > 0.0;
    for (const Index area : densities_->design.sampled()) {
      const Pack count = simd::load(data_, area);
      found = found | ((count > 0.0) & (count < sampling().largest_count(area)));
    }
    return found;
  }

  /// Roughly the sampling variance of the most precise area, on the link's scale.
  [[nodiscard]] Pack smallest_noise() const {
    Pack least = 4.0;
    for (const Index area : densities_->design.sampled()) {
      const Pack count = simd::load(data_, area);
      least =
          min(least, 1.0 / (count + 0.5) + 1.0 / (sampling().largest_count(area) - count + 0.5));
    }
    return least;
  }

  /// The profile of the likelihood in the area variance, as in `Ascent::Point`.
  struct Profile {
    Pack score = 0.0;
    Pack curvature = 0.0;
    Pack expected_curvature = 0.0;
    Pack precision = 0.0;
    Mask concave{};
  };

  Profile profile() {
    Profile profile;
    for (Index a = 0; a < p(); ++a) {
      gradient_[a] = cross_[a] = 0.0;
      for (Index b = 0; b < p(); ++b) information_(a, b) = 0.0;
    }
    for (const Index area : densities_->design.sampled()) {
      const LaneJet term = posterior_of(area).derivatives();
      const double* const x = layout_->row(area);
      for (Index a = 0; a < p(); ++a) {
        gradient_[a] += x[a] * term.location;
        cross_[a] += x[a] * term.location_variance;
        for (Index b = 0; b < p(); ++b)
          information_(a, b) -= (x[a] * x[b]) * term.location_location;
      }
      profile.score += term.variance;
      profile.curvature -= term.variance_variance;
      profile.precision -= term.location_location;
      profile.expected_curvature += 0.5 * term.location_location * term.location_location;
    }
    profile.concave = invert(information_, p(), 1e-7, inverse_, pivots_);
    for (Index a = 0; a < p(); ++a) {
      step_[a] = dot(inverse_.row(a), gradient_.row(0), p());
      drift_[a] = dot(inverse_.row(a), cross_.row(0), p());
    }
    profile.score += dot(cross_.row(0), step_.row(0), p());
    profile.curvature -= dot(cross_.row(0), drift_.row(0), p());
    if (estimator_.adjusted) {
      const Pack inverse = 1.0 / packed_.area_variance;
      profile.score += inverse;
      profile.curvature += inverse * inverse;
    }
    return profile;
  }

  /// Moves the given lanes, as `Ascent` would. Returns those whose step was usable, and those whose
  /// step was the last.
  std::array<Mask, 2> newton_step(const Mask& moving, const Pack& offset) {
    constexpr double tolerance = 1e-4;  // The last step is taken too, which leaves its square.
    const auto [score, curvature, expected, precision, concave] = profile();
    const Pack a = packed_.area_variance;
    const Pack scale = precision / (2.0 * expected);
    const Pack decline = curvature - 2.0 * score / scale;
    const Mask newton = decline > 1e-3 * expected;
    Pack change = score / select(newton, decline, 0.25 * expected);
    change = min(4.0 * scale, max(max(-a, -0.75 * (a + offset)), change));

    for (Index j = 0; j < p(); ++j) step_[j] += change * drift_[j];
    Pack longest = 0.0;
    for (const Index area : densities_->design.sampled()) {
      longest = max(longest, abs(dot(layout_->row(area), step_.row(0), p())));
    }
    const Pack length = min(1.0, 2.0 / longest);
    for (Index j = 0; j < p(); ++j)
      packed_.coordinates[j] += select(moving, length * step_[j], 0.0);
    packed_.area_variance = select(moving, a + length * change, a);

    const Mask at_bound = (a <= 0.0) & (score <= 0.0);
    const Mask small =
        (abs(change) <= tolerance * (estimator_.adjusted ? a : min(scale, a + 1.0))) &
        (longest <= tolerance * sqrt(min(scale, 1.0)));
    return {concave & (abs(change) + longest < 1e300), small & (newton | at_bound)};
  }

  PackedParameters packed_;
  const Densities<Sampling, Linking>* densities_;
  const LaneDesign* layout_;
  MaximumLikelihood estimator_;
  simd::PackMatrix information_;
  simd::PackMatrix inverse_;
  simd::PackMatrix pivots_;
  simd::PackMatrix gradient_;
  simd::PackMatrix cross_;
  simd::PackMatrix step_;
  simd::PackMatrix drift_;
};

}  // namespace smallarea::detail
