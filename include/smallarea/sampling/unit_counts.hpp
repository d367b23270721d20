#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <boost/math/special_functions/gamma.hpp>

#include <smallarea/core/summary.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/linking/links.hpp>
#include <smallarea/policies/detail/jet.hpp>
#include <smallarea/sampling/detail/counts.hpp>
#include <smallarea/sampling/detail/unit_terms.hpp>
#include <smallarea/sampling/poisson.hpp>
#include <smallarea/sampling/unit_density.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

namespace detail {

/// What the densities of counts share.
struct CountUnits {
  using Link = LogLink;

  /// Beyond the limit, rounding hides the peak of the likelihood.
  static const char* fault(double y) {
    if (is_count(y) && y <= 1e10) return nullptr;
    return "a count must be a whole number, not negative, and at most 1e10";
  }
  static int side(double y) { return y == 0 ? -1 : 0; }
  static double log_base(double y) { return -log_factorial(y); }
};

}  // namespace detail

/// A unit's count is Poisson.
struct PoissonUnits : detail::CountUnits {
  static constexpr bool pools_units = true;

  static double log_density(double y, double latent, DensityValues own) {
    return terms(y, latent, std::exp(latent), own).value + log_base(y);
  }
  template <class Source>
  static double draw(double latent, DensityValues /*own*/, const Source& source) {
    return Poisson::draw_count(std::exp(latent), source);
  }
  static double variance(double mean, DensityValues /*own*/) { return mean; }

  template <class Real>
  SMALLAREA_INLINE static detail::UnitTerms<0, Real> terms(double y, const Real& latent,
                                                           const Real& mean,
                                                           DensityValues /*own*/) {
    return {(y * latent) - mean, y - mean, -mean};
  }
};

/// A unit's count is negative binomial, with the variance mean + dispersion * mean^2. The
/// dispersion is one over the size, so that the Poisson density is its lower bound, 0.
struct NegativeBinomialUnits : detail::CountUnits {
  static constexpr std::array parameters{DensityParameter{.name = "dispersion", .size = 1}};

  static std::array<double, 1> start(const Eigen::ArrayXd& /*responses*/) { return {0.25}; }

  static double log_density(double y, double latent, DensityValues own) {
    return terms(y, latent, std::exp(latent), own).value + own_terms(y, own).value + log_base(y);
  }

  /// By inversion: of its distribution function or, for a large mean, of a gamma's and a Poisson's.
  template <class Source>
  static double draw(double latent, DensityValues own, const Source& source) {
    const double mean = std::exp(latent);
    const double dispersion = own[0];
    if (mean < detail::short_walk) {
      const double excess = dispersion * mean;
      const double none = std::exp(-mean * detail::log1p_ratio({excess}).value);
      return detail::walk_to(source.uniform(), {0, none, none}, [&](double k) {
        return (mean + (excess * k)) / ((k + 1) * (1 + excess));
      });
    }
    return Poisson::draw_count(mean * gamma_at<Source>(source.normal(), dispersion), source);
  }

  static double variance(double mean, DensityValues own) { return mean * (1 + (own[0] * mean)); }

  /// For the summary: the size, where it is finite.
  static std::vector<NamedValue> derived(DensityValues own) {
    if (own[0] == 0) return {};
    return {{"size", 1 / own[0]}};
  }

  /// y latent - (y + 1 / dispersion) log(1 + dispersion mean).
  template <class Real>
  SMALLAREA_INLINE static detail::UnitTerms<1, Real> terms(double y, const Real& latent,
                                                           const Real& mean, DensityValues own) {
    using detail::simd::select;
    using std::log;
    // log(1 + x) / x and two derivatives: by series where their closed forms cancel.
    const Real x = own[0] * mean;
    const auto slight = x < 1e-3;
    const Real share = 1.0 / (1.0 + x);
    const Real inverse = 1.0 / select(slight, 1.0, (1.0 + x) - 1.0);
    const Real ratio = select(slight, 1.0 - x * (0.5 - x * (1.0 / 3 - x * (0.25 - x * 0.2))),
                              log(1.0 + x) * inverse);
    const Real first =
        select(slight, x * (2.0 / 3 - x * (0.75 - x * 0.8)) - 0.5, (share - ratio) * inverse);
    const Real second =
        select(slight, 2.0 / 3 - x * (1.5 - x * 2.4), -(share * share + 2.0 * first) * inverse);
    const Real damped = mean * share;
    const Real slope = (y - mean) * share;
    return {(y * latent) - (((y * x) + mean) * ratio),
            slope,
            -damped * share * (1 + (own[0] * y)),
            {-(y * damped) - (mean * mean * first)},
            {-slope * damped},
            {(y * damped * damped) - (mean * mean * mean * second)}};
  }

  /// The sum of log(1 + k dispersion) over k < y: term by term, and from 15 on by Stirling's
  /// series.
  static detail::UnitTerms<1> own_terms(double y, DensityValues own) {
    constexpr double direct = 15;
    detail::Jet sum;
    double product = 1;
    for (double k = 1; k < std::min(y, direct); ++k) {
      const double factor = 1 + (k * own[0]);
      const double slope = k / factor;
      product *= factor;
      sum.location += slope;
      sum.location_location -= slope * slope;
    }
    sum.value = std::log(product);
    if (const double rest = y - direct; rest > 0) {
      const detail::Jet dispersion{own[0], 1};
      const detail::Jet z = dispersion / (1 + (direct * dispersion));
      sum = sum + (rest * (-1 + log1p(direct * dispersion) + detail::log1p_ratio(rest * z))) +
            ((rest - 0.5) * log1p(rest * z)) + detail::stirling_series(z / (1 + (rest * z))) -
            detail::stirling_series(z);
    }
    return {.value = sum.value, .own = {sum.location}, .own_own = {sum.location_location}};
  }

 private:
  /// The quantile at a normal score of the gamma distribution with mean 1 and this variance.
  template <class Caller>
  static double gamma_at(double score, double variance) {
    // Below it, Wilson and Hilferty's cube is within 1e-6 of the distribution function.
    constexpr double nearly_normal = 1e-4;
    if (variance < nearly_normal)
      return std::pow(1 - (variance / 9) + (score * std::sqrt(variance) / 3), 3);
    const double probability = std::min(detail::normal_probability(score), 1 - 0x1p-53);
    return variance *
           boost::math::gamma_p_inv(1 / variance, probability, detail::MathPolicy<Caller>{});
  }
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
