#pragma once

#include <array>

#include <smallarea/models/detail/counts/lane_posterior.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The posterior of one area's normal effect z, in each lane, for an estimate with a normal error
/// around a lognormal value.
///
/// It may have two modes, so the trapezoidal rule covers all that neither the prior nor the
/// likelihood rules out.
class LaneUnmatched {
 public:
  using Pack = simd::Pack;

  LaneUnmatched(const Pack& y, double variance, const Pack& location, const Pack& area_variance)
      : y_(y), precision_(1 / variance), location_(location), sigma_(sqrt(area_variance)) {
    const Pack sigma = max(sigma_, 1e-100);
    const Pack own = max(y, 0.1 * std::sqrt(variance));
    information_ = area_variance * own * own * precision_;
    const Pack towards = (log(own) - location) / sigma;
    peak_ = max(log_density(0.0, exp(location)), log_density(towards, own));
    const Pack between = towards * information_ / (1.0 + information_);
    centre_ = exp(location + sigma_ * between);
    peak_ = max(peak_, log_density(between, centre_));
    // Neither term of the log density is positive, so each alone must stay within reach of the
    // peak.
    const Pack reach = sqrt(2.0 * (depth - peak_));
    const Pack gap = reach * std::sqrt(variance);
    const auto place = [&](const Pack& value) {
      return (log(max(value, 1e-300)) - location) / sigma;
    };
    low_ = max(place(y - gap), -reach);
    high_ = min(place(y + gap), reach + 2.0 * sigma_);
    spacing_ = trapezoid_spacing(1.0 + 1.5 * information_, steepness * area_variance);
  }

  [[nodiscard]] LaneJet derivatives() const {
    const simd::Mask by_prior = prior_is_wider(1.0 + information_);
    const Pack inverse_sigma = 1.0 / sigma_;
    DerivativeSums sums;
    return sums.jet(for_each_node([&](const Pack& weight, const Pack& z, const Pack& value) {
      const Pack square = select(by_prior, 0.0, value * value * precision_);
      const Pack cross = select(by_prior, 0.0, value * y_ * precision_);
      sums.add(weight, select(by_prior, z * inverse_sigma, cross - square),
               select(by_prior, inverse_sigma * inverse_sigma, 2.0 * square - cross),
               4.0 * square - cross, 8.0 * square - cross);
    }));
  }

  /// The mean and variance of the value.
  [[nodiscard]] std::array<Pack, 2> moments() const {
    std::array<Pack, 3> sums{0.0, 0.0, 0.0};
    const simd::Mask complete =
        for_each_node([&](const Pack& weight, const Pack& /*z*/, const Pack& value) {
          const Pack gap = value - centre_;
          sums = {sums[0] + weight, sums[1] + weight * gap, sums[2] + weight * gap * gap};
        });
    const Pack scale = select(complete, 1.0 / sums[0], no_sample);
    const Pack shift = sums[1] * scale;
    return {centre_ + shift, max(0.0, sums[2] * scale - shift * shift)};
  }

 private:
  /// In the log density: a weight of 1e-10.
  static constexpr double depth = 23;
  /// The likelihood falls with the square of an exponential, which needs closer nodes than a
  /// count's.
  static constexpr double steepness = 8;

  [[nodiscard]] SMALLAREA_INLINE Pack log_density(const Pack& z, const Pack& value) const {
    return -0.5 * (z * z + (y_ - value) * (y_ - value) * precision_);
  }

  template <class Visit>
  [[nodiscard]] SMALLAREA_INLINE simd::Mask for_each_node(const Visit& visit) const {
    const Pack growth = exp(sigma_ * spacing_);
    Pack z = low_;
    Pack value = exp(location_ + sigma_ * z);
    for (int nodes = 0; nodes < 8 * most_trapezoid_nodes && any(z <= high_); ++nodes) {
      const simd::Mask open = z <= high_;
      visit(select(open, exp(log_density(z, value) - peak_), 0.0), z, value);
      z += spacing_;
      value = select(open, value * growth, value);
    }
    return z > high_;
  }

  Pack y_;
  double precision_;
  Pack location_;
  Pack sigma_;
  Pack information_ = 0.0;  // Of the estimate about z.
  Pack peak_ = 0.0;         // At most the highest log density.
  Pack centre_ = 0.0;
  Pack low_ = 0.0;
  Pack high_ = 0.0;
  Pack spacing_ = 0.0;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
