#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/estimators/maximum_likelihood.hpp>
#include <smallarea/models/detail/counts/lane_posterior.hpp>
#include <smallarea/models/detail/lane_ascent.hpp>
#include <smallarea/models/detail/lane_data.hpp>
#include <smallarea/models/detail/lane_design.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The tuned batch of the logit-normal and Poisson-lognormal models.
///
/// A lane whose refit does not converge goes to `MaximumLikelihood` itself.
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
        ascent_(layout.size(), estimator.adjusted) {}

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
    layout_->pack(start, packed_);
    const LaneMask converged = ascent_.climb(
        packed_, simd::to_mask(wanted) & has_mixed_area(), 0.0, smallest_noise(),
        [&] { differentiate(); }, [&](const simd::PackMatrix& step) { return longest_move(step); });
    layout_->unpack(packed_, estimates);
    for_each_lane(wanted & ~converged, [&](std::size_t lane) {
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

  void differentiate() {
    for (const Index area : densities_->design.sampled()) {
      const LaneJet term = posterior_of(area).derivatives();
      const double* const x = layout_->row(area);
      for (Index a = 0; a < p(); ++a) {
        ascent_.gradient[a] += x[a] * term.location;
        ascent_.cross[a] += x[a] * term.location_variance;
        for (Index b = 0; b < p(); ++b)
          ascent_.information(a, b) -= (x[a] * x[b]) * term.location_location;
      }
      ascent_.add_area(term.variance, term.variance_variance, term.location_location);
    }
  }

  [[nodiscard]] Pack longest_move(const simd::PackMatrix& step) const {
    Pack longest = 0.0;
    for (const Index area : densities_->design.sampled())
      longest = max(longest, abs(dot(layout_->row(area), step.row(0), p())));
    return longest;
  }

  PackedParameters packed_;
  const Densities<Sampling, Linking>* densities_;
  const LaneDesign* layout_;
  MaximumLikelihood estimator_;
  LaneAscent ascent_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
