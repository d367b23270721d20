#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/detail/numeric/root.hpp>
#include <smallarea/estimators/detail/fay_herriot/profile.hpp>
#include <smallarea/estimators/variance_method.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// The robust solvers of the Fay-Herriot area variance. They need no starting value.

namespace smallarea::detail {

/// The highest of all the likelihood's peaks.
///
/// The score is (gain - loss) / 2, where gain and loss are sums of terms c / (A + d)^2 and
/// c / (A + d) with positive c and d. So against log(A + smallest d), log(gain / loss) has a slope
/// between -2 and 1. That says how far the next root is at least, and the search steps that far. It
/// is slow only where the score is near 0, and stops where the score can no longer be positive.
inline double maximise_likelihood(VarianceProfile& profile, VarianceMethod method) {
  // On that log scale. Two roots that are closer enclose a peak of no height to speak of.
  constexpr double shortest_step = 0.05;
  // It keeps a bracket narrow, where the ratio would allow any step.
  constexpr double longest_step = 4;
  // About the log of the largest double. It keeps a gain of 0 from ending the search.
  constexpr double largest_log = 700;
  const bool restricted = is_restricted(method);
  const bool adjusted = method == VarianceMethod::adjusted_reml;
  const double smallest = profile.smallest_variance();
  const double offset = adjusted ? 0 : smallest;
  const double freedom = profile.areas() - (restricted ? profile.coefficients() : 0);
  const double squares = profile.unweighted().residual_squares;

  const auto adjustment = [&](double a) { return adjusted ? 2 / a : 0; };
  const auto log_ratio = [&](double a) {
    const ProfilePoint point = profile.at(a);
    const double loss = restricted ? point.free_weights : point.weights;
    return std::clamp(std::log((point.weighted_squares + adjustment(a)) / loss), -largest_log,
                      largest_log);
  };
  const auto only_falls_from = [&](double a) {
    return (squares / (a + smallest) / (a + smallest)) + adjustment(a) <
           freedom / (a + profile.largest_variance());
  };

  Evaluated best{std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity()};
  const auto consider = [&](double a) {
    profile.at(a);
    const double deviance = profile.deviance(restricted) - (adjusted ? 2 * std::log(a) : 0);
    if (deviance < best.value) best = {a, deviance};
  };

  // The adjusted likelihood rises at least up to 2 * smallest / m.
  const double first = adjusted ? smallest / profile.areas() : 0;
  Evaluated here{first, log_ratio(first)};
  if (here.value <= 0) consider(first);
  while (std::isfinite(here.at + here.value) && (here.value > 0 || !only_falls_from(here.at))) {
    const double free_run = here.value > 0 ? here.value / 2 : -here.value;
    const double a =
        ((here.at + offset) * std::exp(std::clamp(free_run, shortest_step, longest_step))) - offset;
    const Evaluated next{a, log_ratio(a)};
    if (here.value > 0 && next.value <= 0) consider(find_root(log_ratio, here, next, offset));
    here = next;
  }
  return best.at;
}

/// The weighted residual sum of squares falls as A grows, so there is at most one root.
inline double match_residual_squares(VarianceProfile& profile) {
  const double freedom = profile.areas() - profile.coefficients();
  // Nearly linear in A, and exactly so where the sampling variances are equal.
  const auto gap = [&](double a) { return (freedom / profile.at(a).residual_squares) - 1; };
  const Evaluated low{0, gap(0)};
  if (low.value >= 0) return 0;
  const double high = 2 * profile.unweighted().residual_squares / freedom;
  if (!std::isfinite(high)) return high;
  return find_root(gap, low, {high, gap(high)}, profile.smallest_variance());
}

inline double estimate_area_variance(VarianceProfile& profile, VarianceMethod method) {
  const double freedom = profile.areas() - profile.coefficients();
  if (freedom < (method == VarianceMethod::adjusted_reml ? 3 : 1)) {
    throw InvalidArgument(
        {.argument = "covariates",
         .cause = method == VarianceMethod::adjusted_reml
                      ? "too few sampled areas: adjusted REML needs three more than there are "
                        "coefficients, and a jackknife of it four"
                      : "too few sampled areas: a jackknife needs two more than there are "
                        "coefficients"});
  }
  if (method == VarianceMethod::fay_herriot) return match_residual_squares(profile);
  if (method != VarianceMethod::prasad_rao) return maximise_likelihood(profile, method);
  const auto [squares, sampling_share] = profile.unweighted();
  return std::max((squares - sampling_share) / freedom, 0.0);
}

/// The generalised least-squares coefficients at a given area variance.
inline Estimate<AreaParameters> fit_coefficients(const Design& design, VarianceProfile& profile,
                                                 double area_variance) {
  if (!std::isfinite(area_variance)) return {{}, Status::failed};
  profile.at(area_variance);
  return {{design.from_basis(profile.coordinates()), area_variance},
          area_variance > 0 ? Status::converged : Status::boundary};
}

inline Estimate<AreaParameters> fit_fay_herriot(const Design& design,
                                                const Eigen::ArrayXd& variance,
                                                const Eigen::ArrayXd& data, VarianceMethod method) {
  VarianceProfile profile(design, variance, data);
  return fit_coefficients(design, profile, estimate_area_variance(profile, method));
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
