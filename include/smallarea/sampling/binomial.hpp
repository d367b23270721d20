#pragma once

#include <algorithm>
#include <cmath>

#include <boost/math/special_functions/beta.hpp>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/sampling/detail/counts.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// The number of cases among an area's trials. The area's value is the proportion.
class Binomial {
 public:
  static constexpr Range range{0, 1};

  /// The trials of each area, and `no_sample` for an area without data.
  explicit Binomial(const CheckedArrayRef& trials) : trials_(trials) {
    detail::require_each(
        areas(),
        [&](Index area) {
          return !sampled(area) || (detail::is_count(trials_[area]) && trials_[area] > 0);
        },
        "trials",
        "the number of trials must be a positive whole number, and at most 1e15, or missing "
        "(no_sample) for an area without data");
  }

  [[nodiscard]] Index areas() const { return trials_.size(); }
  [[nodiscard]] bool sampled(Index area) const { return !std::isnan(trials_[area]); }
  [[nodiscard]] double size(Index area) const { return trials_[area]; }
  [[nodiscard]] double largest_count(Index area) const { return trials_[area]; }

  void check(const Eigen::ArrayXd& cases) const {
    detail::require_counts(cases);
    detail::require_each(
        areas(), [&](Index area) { return !sampled(area) || cases[area] <= trials_[area]; }, "data",
        "there are more cases than trials");
  }

  /// By inversion, so the count rises with the proportion.
  template <class Source>
  [[nodiscard]] double draw(Index area, double proportion, const Source& source) const {
    return draw_count(trials_[area], proportion, source);
  }

  template <class Source>
  [[nodiscard]] static double draw_count(double trials, double proportion, const Source& source) {
    if (proportion <= 0.5) return quantile<Source>(trials, proportion, source.uniform());
    return trials - quantile<Source>(trials, 1 - proportion, 1 - source.uniform());
  }

  /// `log_density` as a function of the proportion, for a double or for one in each lane.
  [[nodiscard]] auto log_likelihood(Index area, double cases) const {
    // The proportion is taken relative to a / (a + b), or the terms of many trials would cancel.
    const double others = trials_[area] - cases;
    const double a = cases + 1;
    const double b = others + 1;
    const double constant = (0.5 * (std::log((a + b) / (a * b)) - detail::log_two_pi)) +
                            std::log1p(1 / (a + others)) + detail::stirling_error(a + b) -
                            detail::stirling_error(a) - detail::stirling_error(b);
    return [=, over_a = (a + b) / a, over_b = (a + b) / b](const auto& proportion) {
      return cases * detail::finite_log(proportion * over_a) +
             others * detail::finite_log((1.0 - proportion) * over_b) + constant;
    };
  }

  [[nodiscard]] double log_density(Index area, double cases, double proportion) const {
    return log_likelihood(area, cases)(proportion);
  }

  /// The log of the binomial coefficient.
  [[nodiscard]] double log_ways(Index area, double cases) const {
    return detail::log_factorial(trials_[area]) - detail::log_factorial(cases) -
           detail::log_factorial(trials_[area] - cases);
  }

  [[nodiscard]] Landmark locate(Index area, double cases) const {
    const double proportion = (cases + 0.5) / (trials_[area] + 1);
    return {proportion, std::sqrt(proportion * (1 - proportion) / (trials_[area] + 1))};
  }
  [[nodiscard]] double error_variance(Index area, double proportion) const {
    return proportion * (1 - proportion) / trials_[area];
  }

 private:
  /// For p up to 1/2.
  template <class Source>
  [[nodiscard]] static double quantile(double n, double p, double u) {
    const auto ratio = [n, odds = p / (1 - p)](double k) { return odds * (n - k) / (k + 1); };
    if (std::isnan(p)) return p;
    if (n * p < detail::short_walk) {
      const double none = std::exp(n * std::log1p(-p));
      return detail::walk_to(u, {0, none, none}, ratio);
    }
    const double variance = n * p * (1 - p);
    const double k =
        std::min(n - 1, detail::approximate_count<Source>(u, n * p, variance, 1 - (2 * p)));
    if (variance > detail::near_normal) return k;
    const detail::MathPolicy<Source> policy;
    return detail::walk_to(u,
                           {k, boost::math::ibeta_derivative(k + 1, n - k + 1, p, policy) / (n + 1),
                            boost::math::ibetac(k + 1, n - k, p, policy)},
                           ratio);
  }

  Eigen::ArrayXd trials_;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
