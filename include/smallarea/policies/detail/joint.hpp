#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/linking/detail/normal_on_link.hpp>
#include <smallarea/policies/detail/integrate.hpp>
#include <smallarea/policies/detail/traits.hpp>
#include <smallarea/predictors/targets.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The peak of an area's likelihood and its width, on the scale of the link.
template <class Link, class Sampling>
Landmark locate_on_link(const Sampling& sampling, Index area, double y) {
  const Landmark peak = sampling.locate(area, y);
  if constexpr (std::same_as<Link, IdentityLink>) {
    return peak;
  } else {
    // A direct estimate may lie outside the link's range. A kink inside it must stay a landmark.
    constexpr Range range = Link::range;
    const double margin = std::min(peak.scale / 2, (range.upper - range.lower) / 4);
    const bool kink = !is_smooth<Sampling>() && peak.at > range.lower && peak.at < range.upper;
    const double value =
        kink ? peak.at : std::clamp(peak.at, range.lower + margin, range.upper - margin);
    // Near an end of the range the link's slope vanishes, and says nothing of the width.
    constexpr double widest = 2;
    return {Link::latent(value), std::min(peak.scale / Link::slope(value), widest)};
  }
}

/// The joint density of one area's value and its datum, integrated over the value with no use of
/// any closed form. The datum `no_sample` gives the linking density alone.
template <class Sampling, class Linking>
class Joint {
 public:
  using Link = typename Linking::Link;
  using Pack = simd::Pack;

  Joint(const Densities<Sampling, Linking>& densities, Index area, double y, double location,
        double area_variance)
      : densities_(&densities),
        area_(area),
        y_(y),
        area_variance_(area_variance),
        prior_{location, std::sqrt(area_variance * densities.linking.variance_factor(location))},
        likelihood_(std::isnan(y) ? prior_ : locate_on_link<Link>(densities.sampling, area, y)) {}

  struct Conditioned {
    double log_marginal = 0;
    Moments target;
  };

  /// The marginal density of the datum, and the posterior moments of the target.
  template <class Target>
  [[nodiscard]] Conditioned condition(const Target& target) const {
    if constexpr (Discrete<Linking>) {
      return add_atoms(target);
    } else {
      if (prior_.scale <= point_width * std::abs(prior_.at)) {
        const double value = Link::value(prior_.at);
        return {log_likelihood(value), {target(value), 0}};
      }
      if (!Counting<Sampling> && drowned_by_rounding())
        return from_likelihood(y_ / densities_->sampling.size(area_), target);
      // Moments are taken about a guess of the mean. While that is far off, the variance has lost
      // its digits, and they are taken again.
      const double share = 1 / (1 + std::pow(likelihood_.scale / prior_.scale, 2));
      double guess = target(Link::value(prior_.at + (share * (likelihood_.at - prior_.at))));
      for (int pass = 0;; ++pass) {
        const Conditioned found = moments_about(guess, target);
        const double miss = std::abs(found.target.mean - guess);
        if (pass == most_passes || !(miss > largest_miss * std::sqrt(found.target.variance) +
                                                mean_rounding * std::abs(guess)))
          return found;
        guess = found.target.mean;
      }
    }
  }

  /// The same for an integral over the data, which reaches far. It takes Laplace's approximation
  /// where
  /// a count is so large that its error is below 1e-7, and the likelihood's own rounding is not. A
  /// datum far outside the link's range has no density.
  template <class Target>
  [[nodiscard]] Conditioned condition_or_approximate(const Target& target) const {
    if constexpr (Counting<Sampling> && !Discrete<Linking> && !std::same_as<Link, IdentityLink>) {
      if (likelihood_.scale < laplace_width * std::min(prior_.scale, 1.0))
        return from_likelihood(Link::value(likelihood_.at), target);
    } else if constexpr (!Discrete<Linking> && !std::same_as<Link, IdentityLink>) {
      const double direct = y_ / densities_->sampling.size(area_);
      const double nearest = std::clamp(direct, Link::range.lower, Link::range.upper);
      if (nearest != direct && log_likelihood(nearest) < log_likelihood(direct) - underflow)
        return {-std::numeric_limits<double>::infinity(), {}};
    }
    return condition(target);
  }

  /// The marginal density, and four posterior moments of the standardised latent value.
  [[nodiscard]] Integral standard_moments() const {
    return integrate(4, 0, [&](const Pack& latent, const Pack& /*value*/) {
      return (latent - prior_.at) * (1 / prior_.scale);
    });
  }

  [[nodiscard]] const Landmark& prior() const { return prior_; }
  [[nodiscard]] const Landmark& likelihood() const { return likelihood_; }

 private:
  /// A density narrower than this share of its location is a point, to the precision of its own
  /// argument.
  static constexpr double point_width = 1e-9;
  /// The relative rounding of a value that has passed through the link, and of a mean of such
  /// values.
  static constexpr double value_rounding = 1e-15;
  static constexpr double mean_rounding = 1e-14;
  /// In posterior standard deviations. A guess this far off costs the variance four digits.
  static constexpr double largest_miss = 100;
  /// A pass gains up to fourteen digits of the mean, so these cross the range of a double.
  static constexpr int most_passes = 24;
  /// The likelihood's width over the prior's. Its square is the error of Laplace's approximation.
  static constexpr double laplace_width = 3e-4;
  /// The same ratio, at which taking the prior as flat is within the quadrature's tolerance.
  static constexpr double flat_width = 1e-4;
  /// exp(-750) is 0 in a double.
  static constexpr double underflow = 750;
  /// The least step of a central difference, over the prior's width and over its place. Rounding
  /// then leaves it nine digits or more.
  static constexpr double step_by_prior = 1e-5;
  static constexpr double step_by_place = 1e-7;

  /// Whether a direct estimate is so precise that rounding its value would cost more digits than
  /// taking the linking density as flat across it.
  [[nodiscard]] bool drowned_by_rounding() const {
    constexpr bool identity = std::same_as<Link, IdentityLink>;
    const auto [at, scale] = likelihood_;
    return scale < flat_width * prior_.scale &&
           scale * scale <
               value_rounding * prior_.scale * std::max(std::abs(at), identity ? 0.0 : 1.0);
  }

  /// The limit of a very precise datum, which estimates the area's value by `value`.
  template <class Target>
  [[nodiscard]] Conditioned from_likelihood(double value, const Target& target) const {
    const auto [at, scale] = likelihood_;
    // The target's change over one standard error, from a difference that is wide enough to keep
    // its digits.
    const double step =
        std::max({scale, step_by_prior * prior_.scale, step_by_place * std::abs(at)});
    const double deviation =
        (target(Link::value(at + step)) - target(Link::value(at - step))) * (scale / step / 2);
    return {densities_->linking.log_density(at, prior_.at, area_variance_) -
                std::log(densities_->sampling.size(area_) * Link::slope(value)),
            {target(value), deviation * deviation}};
  }

  [[nodiscard]] double log_likelihood(double value) const {
    return std::isnan(y_) ? 0 : densities_->sampling.log_density(area_, y_, value);
  }

  /// The built-in densities work on all lanes at once; a user's is called for each.
  [[nodiscard]] auto lane_likelihood() const {
    if constexpr (requires { densities_->sampling.log_likelihood(area_, y_); }) {
      return densities_->sampling.log_likelihood(area_, y_);
    } else {
      return [this](const Pack& value) {
        return simd::map([&](double one) { return log_likelihood(one); }, value);
      };
    }
  }

  [[nodiscard]] auto lane_prior() const {
    const auto log_density = [this](double latent) {
      return densities_->linking.log_density(latent, prior_.at, area_variance_);
    };
    if constexpr (LatentNormal<Linking>) {
      return [location = prior_.at, peak = log_density(prior_.at),
              curvature = -0.5 / area_variance_](const Pack& latent) {
        return peak + curvature * (latent - location) * (latent - location);
      };
    } else {
      return [log_density](const Pack& latent) { return simd::map(log_density, latent); };
    }
  }

  template <class Value>
  [[nodiscard]] Integral integrate(std::size_t order, double rounding,
                                   const Value& value_of) const {
    const auto likelihood = lane_likelihood();
    const auto prior = lane_prior();
    const auto integrand = [&](const Pack& latent) {
      const Pack value = Link::value(latent);
      return Weighted{std::isnan(y_) ? prior(latent) : prior(latent) + likelihood(value),
                      value_of(latent, value)};
    };
    return Quadrature::integrate(std::cref(integrand), order, prior_, likelihood_, rounding);
  }

  template <class Target>
  [[nodiscard]] Conditioned moments_about(double origin, const Target& target) const {
    const auto [log_total, moment] =
        integrate(2, value_rounding * origin, [&](const Pack& /*latent*/, const Pack& value) {
          if constexpr (takes_lanes<Target>) {
            return target(value) - origin;
          } else {
            return simd::map(target, value) - origin;
          }
        });
    if (std::isinf(log_total)) return {log_total, {no_sample, no_sample}};
    return {log_total, {origin + moment[1], std::max(moment[2] - (moment[1] * moment[1]), 0.0)}};
  }

  template <class Target>
  [[nodiscard]] Conditioned add_atoms(const Target& target) const {
    const auto support = densities_->linking.support(prior_.at, area_variance_);
    const auto log_weight = [&](const Atom& atom) {
      return std::log(atom.probability) + log_likelihood(atom.value);
    };
    double highest = std::numeric_limits<double>::lowest();
    for (const Atom& atom : support) highest = std::max(highest, log_weight(atom));
    double total = 0;
    double mean = 0;
    double squares = 0;
    for (const Atom& atom : support) {
      const double weight = std::exp(log_weight(atom) - highest);
      if (weight == 0) continue;
      const double gap = target(atom.value) - mean;
      squares += weight * total / (total + weight) * gap * gap;
      total += weight;
      mean += weight / total * gap;
    }
    return {highest + std::log(total), {total > 0 ? mean : no_sample, squares / total}};
  }

  const Densities<Sampling, Linking>* densities_;
  Index area_;
  double y_;
  double area_variance_;
  Landmark prior_;
  Landmark likelihood_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
