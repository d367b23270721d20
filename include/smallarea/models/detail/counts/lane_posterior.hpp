#pragma once

#include <array>
#include <concepts>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/models/detail/effect_mode.hpp>
#include <smallarea/models/detail/trapezoid.hpp>
#include <smallarea/policies/detail/log_marginal.hpp>
#include <smallarea/sampling/binomial.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The derivatives of an area's log marginal density in each lane. The members are those of `Jet`.
struct LaneJet {
  simd::Pack value;  ///< Not computed.
  simd::Pack location;
  simd::Pack variance;
  simd::Pack location_location;
  simd::Pack location_variance;
  simd::Pack variance_variance;
};

/// Weighted sums over the nodes of a posterior, which give a marginal density's derivatives.
struct DerivativeSums {
  using Pack = simd::Pack;
  std::array<Pack, 5> sums{0.0, 0.0, 0.0, 0.0, 0.0};

  /// u is the slope of a log density, and v, v1 and v2 are minus its next three derivatives.
  SMALLAREA_INLINE void add(const Pack& weight, const Pack& u, const Pack& v, const Pack& v1,
                            const Pack& v2) {
    const Pack second = u * u - v;
    const Pack third = u * (second - 2.0 * v) - v1;
    sums = {sums[0] + weight, sums[1] + weight * u, sums[2] + weight * second,
            sums[3] + weight * third,
            sums[4] + weight * (u * (third - 3.0 * v1) - 3.0 * v * second - v2)};
  }

  [[nodiscard]] SMALLAREA_INLINE LaneJet jet(const simd::Mask& complete) const {
    const Pack scale = select(complete, 1.0 / sums[0], no_sample);
    return heat_equation<LaneJet, Pack>(0.0, sums[1] * scale, sums[2] * scale, sums[3] * scale,
                                        sums[4] * scale);
  }
};

/// The posterior of one area's normal effect z, in each lane, for binomial counts with the logit
/// link or Poisson counts with the log link.
///
/// It is log-concave and analytic, so the trapezoidal rule around its mode converges geometrically.
/// The spacing follows the posterior's width, but stays short on the link's scale, where the poles
/// of the logistic function and the growth of the exponential set the rate. The error is about
/// 1e-9.
template <class Sampling>
class LanePosterior {
  static constexpr bool logit = std::same_as<Sampling, Binomial>;

 public:
  using Pack = simd::Pack;

  /// `size` is the trials or the exposure: 0 for an unsampled area, whose count is then 0 too.
  LanePosterior(const Pack& count, double size, const Pack& location, const Pack& area_variance)
      : y_(count), size_(size), a_(area_variance), sigma_(sqrt(area_variance)) {
    if (size > 0) {
      // Start where a normal likelihood would put the mode.
      const Pack cases = y_ + 0.5;
      const Pack others = logit ? size - y_ + 0.5 : size;
      const Pack noise = logit ? 1.0 / cases + 1.0 / others : 1.0 / cases;
      z_ = sigma_ * (log(cases / others) - location) / (a_ + noise);
    }
    curvature_ = find_effect_mode(z_, sigma_, [&](const Pack& z) {
      const Pack odds = exp(location + sigma_ * z);
      rest_ = logit ? 1.0 / (1.0 + odds) : 1.0;
      mean_ = odds * rest_;
      return EffectSlope{y_ - size * mean_, 1.0 + a_ * size * mean_ * rest_};
    });
  }

  /// Each derivative of the marginal density is a posterior mean, either of a derivative of the
  /// likelihood or of a Hermite polynomial. The one of the wider density has no cancellation.
  [[nodiscard]] LaneJet derivatives() const {
    const simd::Mask by_prior = prior_is_wider(curvature_);
    const Pack inverse_sigma = 1.0 / sigma_;
    const Pack precision = inverse_sigma * inverse_sigma;
    DerivativeSums sums;
    const simd::Mask complete = for_each_node<false>([&](const Pack& weight, const Node& node) {
      const Pack own = select(by_prior, 0.0, size_ * node.mean * node.rest);
      const Pack u = select(by_prior, node.z * inverse_sigma, y_ - size_ * node.mean);
      const Pack v = select(by_prior, precision, own);
      const Pack v1 = logit ? own * (node.rest - node.mean) : own;
      const Pack v2 = logit ? own * (1.0 - 6.0 * node.mean * node.rest) : own;
      sums.add(weight, u, v, v1, v2);
    });
    return sums.jet(complete);
  }

  /// The mean and variance of the proportion or rate.
  [[nodiscard]] std::array<Pack, 2> moments() const {
    std::array<Pack, 3> sums{0.0, 0.0, 0.0};
    const simd::Mask complete = for_each_node<true>([&](const Pack& weight, const Node& node) {
      const Pack gap = node.mean - mean_;
      sums = {sums[0] + weight, sums[1] + weight * gap, sums[2] + weight * gap * gap};
    });
    const Pack scale = select(complete, 1.0 / sums[0], no_sample);
    const Pack shift = sums[1] * scale;
    return {mean_ + shift, select(a_ > 0.0, max(0.0, sums[2] * scale - shift * shift), 0.0)};
  }

 private:
  /// A weight, over that at the mode, beyond which the tail is below the rule's own error.
  static constexpr double negligible = 2e-10;
  /// Twelve squarings. More cost as much as a log and an exp, and lose more digits.
  static constexpr double most_trials_by_powers = 4096;
  /// It keeps a rate's fourth power finite, also at nodes that have no weight.
  static constexpr double largest_power = 1e60;

  struct Node {
    Pack z;
    Pack mean;  ///< The proportion or rate.
    Pack rest;  ///< One minus the proportion, and 1 for a rate.
  };

  /// The step from one node to the next, and what it multiplies things by.
  struct Stride {
    Pack step;
    Pack growth;       ///< The odds or rate.
    Pack lean = 1.0;   ///< The likelihood's numerator, for one trial.
    Pack prior = 1.0;  ///< The prior density.
    Pack bend = 1.0;   ///< `prior` itself.
  };

  /// With few trials, powers and running products stand in for a log and an exp at each node.
  [[nodiscard]] bool by_powers() const { return logit && size_ <= most_trials_by_powers; }

  /// Returns the lanes whose weights vanished on both sides.
  template <bool ForMoments, class Visit>
  [[nodiscard]] SMALLAREA_INLINE simd::Mask for_each_node(const Visit& visit) const {
    const Pack spacing = trapezoid_spacing(curvature_, a_);
    Stride up{spacing, exp(sigma_ * spacing)};
    Stride down{-spacing, 1.0 / up.growth};
    if (by_powers()) {
      up.bend = down.bend = exp(-spacing * spacing);
      up.lean = exp(y_ * sigma_ * spacing / std::max(size_, 1.0));
      down.lean = 1.0 / up.lean;
      up.prior = exp(-spacing * (z_ + 0.5 * spacing));
      down.prior = up.bend / up.prior;
    }
    visit(Pack{1.0}, Node{z_, mean_, rest_});
    simd::Mask complete = Pack{1.0} > 0.0;
    for (const Stride* stride : {&up, &down})
      complete = complete & walk<ForMoments>(*stride, visit);
    return complete;
  }

  /// Walks out from the mode until each lane's weights vanish. From there on a lane has the weight
  /// 0. No node waits for the one before it.
  template <bool ForMoments, class Visit>
  [[nodiscard]] SMALLAREA_INLINE simd::Mask walk(Stride stride, const Visit& visit) const {
    const Pack tilt = y_ * sigma_ - z_;
    const bool powers = by_powers();
    const auto trials = static_cast<unsigned>(powers ? size_ : 0);
    Pack offset = 0.0;
    Pack power = 1.0;
    Pack share = 1.0;
    Pack prior = 1.0;
    simd::Mask open = Pack{1.0} > 0.0;
    for (int nodes = 0; nodes < most_trapezoid_nodes && any(open); ++nodes) {
      offset += stride.step;
      power = min(power * stride.growth, largest_power);
      const Pack odds = mean_ * power;
      const Pack total = rest_ + odds;
      const Pack inverse = logit ? 1.0 / total : 1.0;
      const Node node{z_ + offset, odds * inverse, rest_ * inverse};
      Pack weight;
      if (powers) {
        prior *= stride.prior;
        stride.prior *= stride.bend;
        share *= stride.lean;
        weight = prior * pow(share * inverse, trials);
      } else {
        weight = exp(offset * (tilt - 0.5 * offset) - size_ * (logit ? log(total) : odds - mean_));
      }
      visit(select(open, weight, 0.0), node);
      open = open & (ForMoments ? weight * (node.mean * node.mean + mean_ * mean_) >
                                      negligible * mean_ * mean_
                                : weight > negligible);
    }
    return !open;
  }

  Pack y_;
  double size_;
  Pack a_;
  Pack sigma_;
  Pack z_ = 0.0;
  Pack mean_ = 0.0;
  Pack rest_ = 0.0;
  Pack curvature_ = 0.0;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
