#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>
#include <vector>

#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/linking/links.hpp>
#include <smallarea/models/detail/unit_level/design.hpp>
#include <smallarea/sampling/detail/unit_terms.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A link with a bounded range, such as the log or the logit, has a scale without units.
template <class Link>
inline constexpr bool unitless_link =
    Link::range.lower > Range{}.lower || Link::range.upper < Range{}.upper;

/// The unit of the latent values: 1, or the responses' spread within areas, or else between them.
template <class Link>
double latent_scale(const UnitDesign& design, const Eigen::ArrayXd& response) {
  if constexpr (unitless_link<Link>) return 1;
  double squares = 0;
  for (const Index area : design.sampled)
    squares += (design.of(response, area) - response[design.units.first(area)]).square().sum();
  if (squares == 0) squares = (response - response[0]).square().sum();
  return squares > 0 ? std::sqrt(squares / static_cast<double>(response.size())) : 1;
}

/// The posterior of one area's standard normal effect z, which adds sigma z to each latent value.
///
/// It is integrated by the trapezoidal rule, which is centred on the mode and scaled by the
/// curvature there. For a user's density, which may have any shape, the spacing is then halved
/// until the rule agrees with itself. A pack holds neighbouring nodes.
template <class Density>
class EffectPosterior {
 public:
  static constexpr std::size_t q = own_count<Density>;
  using Terms = UnitTerms<q>;
  using Pack = simd::Pack;
  using NodeTerms = UnitTerms<q, Pack>;
  using Link = typename Density::Link;

  struct Unit {
    double y = 0;
    double latent = 0;
    double mean = 0;  ///< At an effect of 0.
    Terms terms{};    ///< At the mode.
  };

  EffectPosterior(const Density& density, double scale) : density_(&density), scale_(scale) {}

  void set_own(const ArrayRef& values) {
    require_size(values.size(), Index{q}, "density_parameters", "values");
    for (Index k = 0; double& value : own_) value = values[k++];
  }

  /// Poisson units become one, their sum.
  void load(const ArrayRef& response, const ArrayRef& latents) {
    units_.clear();
    for (Index k = 0; k < response.size(); ++k)
      units_.push_back({response[k], latents[k], Link::value(latents[k])});
    if constexpr (PoolsUnits<Density>) {
      parts_.swap(units_);
      units_.assign(parts_.empty() ? 0 : 1, {});
      for (const Unit& part : parts_) {
        units_[0].y += part.y;
        units_[0].mean += part.mean;
      }
      for (Unit& sum : units_) sum.latent = std::log(sum.mean);
    }
  }

  [[nodiscard]] const std::vector<Unit>& units() const { return units_; }
  /// The units that were pooled.
  [[nodiscard]] const std::vector<Unit>& parts() const { return parts_; }
  /// The sum of the units' terms at the mode.
  [[nodiscard]] const Terms& total() const { return total_; }
  [[nodiscard]] DensityValues own() const { return own_; }
  [[nodiscard]] double scale() const { return scale_; }
  [[nodiscard]] double mode() const { return mode_; }

  /// Lays the rule for this sigma, by a search from `z`.
  void centre(double sigma, double z = 0) {
    sigma_ = sigma;
    lowest_ = highest_ = z;
    if constexpr (!HasUnitTerms<Density>) z = scan();
    climb_from(z);
    // In standard deviations, and on the scale of a log or logit, whose singularities then limit
    // the spacing. Each leaves an error of about 1e-11.
    constexpr double in_deviations = 0.85;
    constexpr double on_link = 0.38;
    const double link = unitless_link<Link> ? sigma / on_link : 0;
    spacing_ = 1 / std::sqrt((precision() / (in_deviations * in_deviations)) + (link * link));
    if constexpr (!HasUnitTerms<Density>) refine();
  }

  /// Calls `visit(z, weight, each unit's terms, their sum)` for the nodes, and returns the log of
  /// the marginal density. The weights are in proportion to the posterior's.
  template <class Visit>
  double integrate(const Visit& visit) {
    nodes_.resize(units_.size());
    NodeTerms sum;
    return walk([&](const Pack& z) { return differentiate_nodes(z, sum); },
                [&](const Pack& z, const Pack& weight) { visit(z, weight, nodes_, sum); }, 0);
  }

  /// The posterior mean and variance of a function of the effect sigma z.
  template <class Function>
  std::array<double, 2> moments(const Function& function) {
    const double middle = function(sigma_ * mode_);
    std::array<double, 3> sums{};
    const auto add = [&](double z, double weight) {
      const double gap = function(sigma_ * z) - middle;
      sums = {sums[0] + weight, sums[1] + (weight * gap), sums[2] + (weight * gap * gap)};
    };
    // The square of an exponential has its mass further up.
    const double tilt = std::same_as<Link, LogLink> ? 2 * sigma_ : 0;
    if (!for_each_node(add, tilt)) return {no_sample, no_sample};
    const double shift = sums[1] / sums[0];
    return {middle + shift, std::max((sums[2] / sums[0]) - (shift * shift), 0.0)};
  }

 private:
  /// The log of a share of the peak below which a node adds nothing.
  static constexpr double negligible = -25;

  [[nodiscard]] double precision() const {
    return std::max(1 - (sigma_ * sigma_ * total_.bend), 1.0);
  }

  /// The log posterior, up to a constant.
  [[nodiscard]] Pack height(const Pack& z) const {
    const Pack effect = sigma_ * z;
    Pack sum = -0.5 * z * z;
    if constexpr (HasUnitTerms<Density>) {
      static_assert(std::same_as<Link, LogLink>);
      const Pack factor = exp(effect);
      for (const Unit& unit : units_)
        sum += Density::terms(unit.y, unit.latent + effect, unit.mean * factor, own_).value;
    } else {
      const auto effects = simd::unpack(effect);
      for (const Unit& unit : units_) {
        sum += simd::gather([&](std::size_t lane) {
          const double value = density_->log_density(unit.y, unit.latent + effects[lane], own_);
          return std::isnan(value) ? Range{}.lower : value;
        });
      }
    }
    return sum;
  }

  /// The same, and it sets each unit's terms at the nodes.
  Pack differentiate_nodes(const Pack& z, NodeTerms& sum) {
    const Pack effect = sigma_ * z;
    [[maybe_unused]] const Pack factor = exp(effect);
    sum = {};
    for (std::size_t k = 0; k < units_.size(); ++k) {
      const Unit& unit = units_[k];
      if constexpr (HasUnitTerms<Density>) {
        nodes_[k] = Density::terms(unit.y, unit.latent + effect, unit.mean * factor, own_);
      } else {
        std::array<Terms, lanes> each{};
        for (std::size_t lane = 0; const double latent : simd::unpack(unit.latent + effect))
          each[lane++] = all_differences(*density_, unit.y, latent, own_, scale_);
        nodes_[k] = side_by_side(each);
      }
      sum.add(nodes_[k]);
    }
    return sum.value - (0.5 * z * z);
  }

  /// The same at one point, with the terms by the latent value.
  double differentiate(double z) {
    const double effect = sigma_ * z;
    [[maybe_unused]] const double factor = HasUnitTerms<Density> ? std::exp(effect) : 0;
    Terms sum;
    for (Unit& unit : units_) {
      if constexpr (HasUnitTerms<Density>) {
        const Terms all = Density::terms(unit.y, unit.latent + effect, unit.mean * factor, own_);
        unit.terms = {all.value, all.slope, all.bend};
      } else {
        unit.terms = latent_differences(*density_, unit.y, unit.latent + effect, own_, scale_);
      }
      sum.add(unit.terms);
    }
    total_ = sum;
    return sum.value - (z * z / 2);
  }

  /// 0, 1, 2 and so on.
  static Pack counting() {
    return simd::gather([](std::size_t lane) { return static_cast<double>(lane); });
  }

  /// Looks over the prior's range for the highest point, and for the span that the rule must cover.
  double scan() {
    std::array<double, 2 * lanes> heights{};
    const auto place = [](std::size_t k) { return static_cast<double>(k) - double{lanes}; };
    for (const std::size_t k : {std::size_t{0}, lanes})
      simd::store(&heights[k], height(place(k) + counting()));
    std::size_t best = lanes;
    for (std::size_t k = 0; k < heights.size(); ++k) best = heights[k] > heights[best] ? k : best;
    climb_from(place(best));
    lowest_ = highest_ = mode_;
    for (std::size_t k = 0; k < heights.size(); ++k) {
      if (!(heights[k] > peak_ + negligible)) continue;
      lowest_ = std::min(lowest_, place(k));
      highest_ = std::max(highest_, place(k));
    }
    return mode_;
  }

  /// Newton's steps, halved where they do not rise. The rule needs no exact mode.
  void climb_from(double z) {
    // In squared posterior standard deviations.
    constexpr double close_enough = 0.1;
    // On the scale of a log or logit.
    constexpr double longest_shift = 2;
    constexpr int most_steps = 300;
    mode_ = z;
    peak_ = differentiate(z);
    for (int steps = 0; steps < most_steps;) {
      double step = ((sigma_ * total_.slope) - mode_) / precision();
      if (!(step * step * precision() > close_enough)) break;
      if (unitless_link<Link>) step /= std::max(std::abs(sigma_ * step) / longest_shift, 1.0);
      double there = differentiate(mode_ + step);
      while (++steps < most_steps && !(there >= peak_)) {
        step /= 2;
        there = differentiate(mode_ + step);
      }
      mode_ += step;
      peak_ = there;
    }
    if constexpr (HasUnitTerms<Density>) lowest_ = highest_ = mode_;
  }

  /// Alternating sums over the nodes give the error of a rule with twice the spacing, whose square
  /// is about that of this one. A rule that does not settle gives no number.
  void refine() {
    constexpr int most_halvings = 8;
    constexpr double agreement = 1e-5;
    for (int halvings = 0; halvings < most_halvings; ++halvings, spacing_ /= 2) {
      std::array<double, 3> sums{};
      const double deviations = std::sqrt(precision());
      const auto add = [&](double z, double weight) {
        const double signed_weight =
            std::lround((z - mode_) / spacing_) % 2 == 0 ? weight : -weight;
        sums = {sums[0] + weight, sums[1] + signed_weight,
                sums[2] + (signed_weight * std::tanh((z - mode_) * deviations))};
      };
      if (!for_each_node(add, 0)) break;
      if (std::abs(sums[1]) + std::abs(sums[2]) <= agreement * sums[0]) return;
    }
    peak_ = no_sample;
  }

  /// Calls `visit(z, weight)` for one node at a time. Returns whether there is a posterior.
  template <class Visit>
  bool for_each_node(const Visit& visit, double tilt) {
    const auto each = [&](const Pack& z, const Pack& weight) {
      const auto weights = simd::unpack(weight);
      for (std::size_t lane = 0; const double place : simd::unpack(z)) {
        if (const double share = weights[lane++]; share > 0) visit(place, share);
      }
    };
    return std::isfinite(walk([&](const Pack& z) { return height(z); }, each, tilt));
  }

  /// From the mode outward, until the weights vanish even when multiplied by exp(tilt z).
  template <class Height, class Visit>
  double walk(const Height& height_at, const Visit& visit, double tilt) {
    constexpr double most_nodes = 50'000;
    constexpr double width{lanes};
    if (!std::isfinite(peak_)) return no_sample;
    Pack weights = 0.0;
    for (const double direction : {1.0, -1.0}) {
      for (double k = direction > 0 ? -width / 2 : 1 + (width / 2);; k += width) {
        if (k > most_nodes) return no_sample;
        const Pack z = mode_ + ((direction * spacing_) * (k + counting()));
        const Pack fall = height_at(z) - peak_;
        const Pack weight = exp(fall);
        weights += weight;
        visit(z, weight);
        const double last = simd::unpack(z).back();
        const double left = simd::unpack(fall).back() + std::max(tilt * (last - mode_), 0.0);
        if (!(left > negligible) && (last < lowest_ || last > highest_)) break;
      }
    }
    return peak_ + std::log(sum(weights) * spacing_) - (log_two_pi / 2);
  }

  const Density* density_;
  double scale_;
  std::array<double, q> own_{};
  std::vector<Unit> units_;
  std::vector<Unit> parts_;
  std::vector<NodeTerms> nodes_;
  Terms total_;
  double sigma_ = 0;
  double mode_ = 0;
  double peak_ = 0;  // The height at the mode.
  double spacing_ = 1;
  double lowest_ = 0;  // The rule reaches at least from here to `highest_`.
  double highest_ = 0;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
