#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <type_traits>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/estimators/maximum_likelihood.hpp>
#include <smallarea/models/detail/counts/lane_conjugate.hpp>
#include <smallarea/models/detail/counts/lane_posterior.hpp>
#include <smallarea/models/detail/counts/lane_quantiles.hpp>
#include <smallarea/models/detail/counts/lane_unmatched.hpp>
#include <smallarea/models/detail/counts/m1_table.hpp>
#include <smallarea/models/detail/lane_ascent.hpp>
#include <smallarea/models/detail/lane_data.hpp>
#include <smallarea/models/detail/lane_design.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The tuned batch of the four count models, and of the unmatched lognormal one.
///
/// A lane whose refit does not converge goes to `MaximumLikelihood` itself.
template <class Sampling, class Linking>
class CountKernel : public LaneData {
  static constexpr bool beta = std::same_as<Linking, Beta>;
  static constexpr bool conjugate = beta || std::same_as<Linking, Gamma>;
  static constexpr bool counts = Counting<Sampling>;

 public:
  using Pack = simd::Pack;
  using Mask = simd::Mask;
  using Lanes = LaneParameters<AreaParameters>;

  CountKernel(const Densities<Sampling, Linking>& densities, const LaneDesign& layout,
              const MaximumLikelihood& estimator, const M1Lattice<Sampling, Linking>& lattice)
      : LaneData(layout.areas()),
        packed_(layout.size()),
        densities_(&densities),
        layout_(&layout),
        estimator_(estimator),
        ascent_(layout.size(), estimator.adjusted),
        m1_(layout, lattice) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    layout_->pack(parameters, packed_);
    const Pack deviation = sqrt(packed_.area_variance);
    const simd::LaneStream streams(stream);
    if constexpr (!conjugate) streams.normals(0, target, data_);
    for (Index area = 0; area < data_.cols(); ++area) {
      const Pack location = layout_->location(packed_, area);
      const auto [first, second] = streams.uniforms(area, 0);
      if constexpr (conjugate) {
        simd::store(target, area, quantile(location, first));
      } else {
        simd::store(target, area,
                    Linking::Link::value(location + deviation * simd::load(target, area)));
      }
      const auto u = simd::unpack(second);
      for (Index lane = 0; lane < Index{lanes}; ++lane) {
        const simd::ReadyDraw source{u[static_cast<std::size_t>(lane)], data_(lane, area)};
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
      simd::store(prediction, area, moments_of(area)[0]);
  }

  void posterior(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& mean,
                 LaneArray& variance) {
    layout_->pack(parameters, packed_);
    for (Index area = 0; area < data_.cols(); ++area) {
      const auto moments = moments_of(area);
      simd::store(mean, area, moments[0]);
      simd::store(variance, area, moments[1]);
    }
  }

  /// For the engines that need M1 in each of many replicates.
  void replicate_m1(const Lanes& parameters, LaneMask wanted, LaneArray& m1)
    requires(!conjugate)
  {
    m1_(parameters, wanted, m1);
  }

 private:
  [[nodiscard]] Index p() const { return layout_->size(); }
  [[nodiscard]] const Sampling& sampling() const { return densities_->sampling; }

  [[nodiscard]] auto posterior_of(Index area) const {
    const bool sampled = sampling().sampled(area);
    const Pack y = sampled ? simd::load(data_, area) : 0.0;
    const Pack location = layout_->location(packed_, area);
    if constexpr (counts) {
      using Conjugated = std::conditional_t<beta, LaneBetaBinomial, LanePoissonGamma>;
      return std::conditional_t<conjugate, Conjugated, LanePosterior<Sampling>>{
          y, sampled ? sampling().size(area) : 0, location, packed_.area_variance};
    } else {
      return LaneUnmatched(y, sampling().variance()[area], location, packed_.area_variance);
    }
  }

  [[nodiscard]] std::array<Pack, 2> moments_of(Index area) const {
    if (counts || sampling().sampled(area)) return posterior_of(area).moments();
    const Pack mean = exp(layout_->location(packed_, area) + 0.5 * packed_.area_variance);
    return {mean, mean * mean * expm1(packed_.area_variance)};
  }

  /// Of a conjugate linking density, which itself takes the lanes that are too extreme.
  [[nodiscard]] Pack quantile(const Pack& location, const Pack& u) const {
    const Pack& a = packed_.area_variance;
    const Pack precision = (1.0 - a) / a;
    const Pack latent = beta ? logit_beta_quantile(u, precision * LogitLink::value(location),
                                                   precision * LogitLink::value(-location))
                             : location + log_gamma_quantile(u, 1.0 / a);
    auto values = simd::unpack(Linking::Link::value(select(a > 0.0, latent, location)));
    for_each_lane(simd::to_lanes((a > 0.0) & !(abs(latent) < 700.0)), [&](std::size_t lane) {
      values[lane] = Linking::draw(simd::unpack(location)[lane], simd::unpack(a)[lane],
                                   simd::ReadyDraw{simd::unpack(u)[lane]});
    });
    return simd::load(values.data());
  }

  /// The variance on the link's scale, over the area variance.
  [[nodiscard]] static Pack variance_factor(const Pack& odds) {
    return beta ? 2.0 + odds + 1.0 / odds : Pack{1.0};
  }

  /// Without an area whose count is at neither end, the area variance has no estimate.
  [[nodiscard]] Mask has_mixed_area() const {
    Mask found = Pack{counts ? 0.0 : 1.0} > 0.0;
    if constexpr (counts) {
      for (const Index area : densities_->design.sampled()) {
        const Pack count = simd::load(data_, area);
        found = found | ((count > 0.0) & (count < sampling().largest_count(area)));
      }
    }
    return found;
  }

  /// Roughly the sampling variance of the most precise area, on the link's scale.
  [[nodiscard]] Pack smallest_noise() const {
    Pack least = 4.0;
    for (const Index area : densities_->design.sampled()) {
      const Pack y = simd::load(data_, area);
      if constexpr (counts) {
        const Pack others = sampling().largest_count(area) - y + 0.5;
        least = min(least, (1.0 / (y + 0.5) + 1.0 / others) / variance_factor(others / (y + 0.5)));
      } else {
        least = min(least,
                    sampling().variance()[area] / (max(y, 0.0) * y + sampling().variance()[area]));
      }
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
      const Pack factor = beta ? variance_factor(exp(layout_->location(packed_, area))) : 1.0;
      ascent_.add_area(term.variance, term.variance_variance, factor * term.location_location);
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
  M1Table<Sampling, Linking> m1_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
