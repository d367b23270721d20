#pragma once

#include <cmath>
#include <limits>

#include <boost/math/special_functions/gamma.hpp>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/sampling/detail/counts.hpp>

namespace smallarea {

/// The number of events over an area's exposure. The area's value is the rate.
class Poisson {
 public:
  static constexpr Range range{.lower = 0};

  /// The exposure of each area, and `no_sample` for an area without data.
  explicit Poisson(const CheckedArrayRef& exposure) : exposure_(exposure) {
    const auto require = [&](double least, double most, const char* cause) {
      detail::require_each(
          areas(),
          [&](Index area) {
            return !sampled(area) || (exposure_[area] > least && exposure_[area] < most);
          },
          "exposure", cause);
    };
    require(
        0, std::numeric_limits<double>::infinity(),
        "an exposure must be positive and finite, or missing (no_sample) for an area without data");
    require(1e-50, 1e50,
            "a double cannot hold the fourth power of the rate; change the units of the exposure");
  }

  [[nodiscard]] Index areas() const { return exposure_.size(); }
  [[nodiscard]] bool sampled(Index area) const { return !std::isnan(exposure_[area]); }
  [[nodiscard]] double size(Index area) const { return exposure_[area]; }
  [[nodiscard]] static double largest_count(Index /*area*/) {
    return std::numeric_limits<double>::infinity();
  }

  static void check(const Eigen::ArrayXd& events) { detail::require_counts(events); }

  /// By inversion, so the count rises with the rate.
  template <class Source>
  [[nodiscard]] double draw(Index area, double rate, const Source& source) const {
    return draw_count(exposure_[area] * rate, source);
  }

  template <class Source>
  [[nodiscard]] static double draw_count(double mean, const Source& source) {
    const double u = source.uniform();
    const auto ratio = [mean](double k) { return mean / (k + 1); };
    if (!std::isfinite(mean)) return mean;
    if (mean < detail::short_walk) {
      const double none = std::exp(-mean);
      return detail::walk_to(u, {0, none, none}, ratio);
    }
    const double k = detail::approximate_count<Source>(u, mean, mean, 1);
    if (mean > detail::near_normal) return k;
    const detail::MathPolicy<Source> policy;
    return detail::walk_to(u,
                           {k, boost::math::gamma_p_derivative(k + 1, mean, policy),
                            boost::math::gamma_q(k + 1, mean, policy)},
                           ratio);
  }

  /// `log_density` as a function of the rate, for a double or for one in each lane.
  [[nodiscard]] auto log_likelihood(Index area, double events) const {
    // The mean is taken relative to the count, or the terms of a large count would cancel.
    const double unit = events + 1;
    const double constant =
        1 - (0.5 * (std::log(unit) + detail::log_two_pi)) - detail::stirling_error(unit);
    return [=, scale = exposure_[area] / unit](const auto& rate) {
      return events * detail::finite_log(rate * scale) + (events - unit * (rate * scale)) +
             constant;
    };
  }

  [[nodiscard]] double log_density(Index area, double events, double rate) const {
    return log_likelihood(area, events)(rate);
  }

  [[nodiscard]] Landmark locate(Index area, double events) const {
    return {(events + 0.5) / exposure_[area], std::sqrt(events + 0.5) / exposure_[area]};
  }
  [[nodiscard]] double error_variance(Index area, double rate) const {
    return rate / exposure_[area];
  }

 private:
  Eigen::ArrayXd exposure_;
};

}  // namespace smallarea
