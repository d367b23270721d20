#pragma once

#include <algorithm>
#include <array>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/effect_mode.hpp>
#include <smallarea/models/detail/lane_ascent.hpp>
#include <smallarea/models/detail/unit_logit/mixture.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The posterior of one area's standardised effect z given its binary units, in each lane.
///
/// It integrates by the trapezoidal rule around the mode, with a spacing that follows the
/// posterior's width. One object serves area after area.
class UnitPosterior {
 public:
  using Pack = simd::Pack;

  /// Beyond this a product of eight units' terms could overflow.
  static constexpr double largest_variance = 100;

  UnitPosterior(Index most_units, Index coefficients)
      : mean_(most_units),
        rest_(most_units),
        residual_(most_units),
        own_(most_units),
        mixed_(most_units),
        score_(coefficients),
        mean_score_(coefficients),
        score_by_variance_(coefficients) {}

  /// A rough rule has a third of the nodes, and about three digits.
  void set_rough(bool rough) { rough_ = rough; }

  /// Takes `count` units, with their responses at `response` and the logits `logit(k)`.
  template <class Logit>
  void set(Index count, const Pack* response, const Logit& logit, const Pack& area_variance) {
    count_ = count;
    response_ = response;
    a_ = area_variance;
    sigma_ = sqrt(a_);
    z_ = cases_ = 0.0;
    for (Index k = 0; k < count; ++k) {
      own_[k] = LogitMixture::against(logit(k));
      cases_ += response[k];
    }
    curvature_ = find_effect_mode(z_, sigma_, [&](const Pack& z) {
      shift_ = exp(-sigma_ * z);
      Pack expected = 0.0;
      Pack variance = 0.0;
      for (Index k = 0; k < count; ++k) {
        mean_[k] = 1.0 / (1.0 + own_[k] * shift_);
        rest_[k] = own_[k] * shift_ * mean_[k];
        expected += mean_[k];
        variance += mean_[k] * rest_[k];
      }
      return EffectSlope{cases_ - expected, 1.0 + a_ * variance};
    });
  }

  /// Calls `visit(weight, shift)` at each node, where `shift` multiplies the odds against. Returns
  /// the sum of the weights.
  template <class Visit>
  [[nodiscard]] Pack integrate(const Visit& visit) const {
    return for_each_node([&](const Pack& weight, const Pack& /*z*/, const Pack& power) {
      visit(weight, shift_ / power);
    });
  }

  [[nodiscard]] Pack log_marginal() const {
    Pack total =
        log(trapezoid_spacing(curvature_, a_) * integrate([](const Pack&, const Pack&) {})) -
        0.5 * (z_ * z_ + log_two_pi);
    for (Index k = 0; k < count_; ++k) total += log(select(response_[k] > 0.0, mean_[k], rest_[k]));
    return select(a_ <= largest_variance, total, no_sample);
  }

  /// Adds the derivatives of the log marginal density. `rows` holds the units' covariates, one
  /// covariate after another.
  ///
  /// A derivative by the variance is a posterior mean, either of the likelihood's derivatives by z
  /// or of the prior's. That of the wider density has no cancellation.
  void differentiate(const simd::PackMatrix& rows, LaneAscent& sums, simd::PackMatrix& products) {
    const Index p = score_.size();
    const simd::Mask by_prior = prior_is_wider(curvature_);
    const bool by_likelihood = any(!by_prior);
    const Pack precision = 1.0 / a_;
    products.fill(0.0);
    mean_score_.fill(0.0);
    score_by_variance_.fill(0.0);
    for (Index k = 0; k < count_; ++k) own_[k] = mixed_[k] = 0.0;
    std::array<Pack, 4> means{0.0, 0.0, 0.0, 0.0};
    const Pack total = for_each_node([&](const Pack weight, const Pack& z, const Pack power) {
      // u is the slope of the log likelihood, and v, v1 and v2 minus its next three derivatives.
      Pack u = cases_ - static_cast<double>(count_);
      Pack v = 0.0;
      Pack v1 = 0.0;
      Pack v2 = 0.0;
      for (Index k = 0; k < count_; ++k) {
        const Pack rest = rest_[k] / (rest_[k] + mean_[k] * power);
        const Pack spread = rest - rest * rest;
        u += rest;
        v += spread;
        v1 += spread * (rest - 0.5);
        v2 += spread * spread;
        own_[k] += weight * spread;
        residual_[k] = rest + (response_[k] - 1.0);
      }
      // Only the likelihood's derivatives need these.
      for (Index k = 0; by_likelihood && k < count_; ++k) {
        const Pack rest = residual_[k] + (1.0 - response_[k]);
        mixed_[k] += weight * (rest - rest * rest) * (u - 0.5 + rest);
      }
      v1 *= 2.0;
      v2 = v - 6.0 * v2;
      const Pack square = z * z;
      const Pack t = 0.5 * select(by_prior, (square - 1.0) * precision, u * u - v);
      const Pack fourth = select(by_prior, (square * (square - 6.0) + 3.0) * precision * precision,
                                 u * (u * (u * u - 6.0 * v) - 4.0 * v1) + 3.0 * v * v - v2);
      means = {means[0] + weight * t, means[1] + weight * fourth, means[2] + weight * u,
               means[3] + weight * (u * u - v)};
      for (Index a = 0; a < p; ++a) {
        score_[a] = long_dot(rows.row(a), residual_.row(0), count_);
        const Pack weighted = weight * score_[a];
        mean_score_[a] += weighted;
        score_by_variance_[a] += weighted * t;
        for (Index b = 0; b <= a; ++b) products(a, b) += weighted * score_[b];
      }
    });
    const Pack scale = select(a_ <= largest_variance, 1.0 / total, no_sample);
    for (Pack& mean : means) mean *= scale;
    sums.add_area(means[0], 0.25 * means[1] - means[0] * means[0], means[3] - means[2] * means[2]);
    for (Index a = 0; a < p; ++a) {
      mean_score_[a] *= scale;
      sums.gradient[a] += mean_score_[a];
      sums.cross[a] += scale * (score_by_variance_[a] -
                                select(by_prior, 0.0, dot(rows.row(a), mixed_.row(0), count_))) -
                       means[0] * mean_score_[a];
      for (Index k = 0; k < count_; ++k) residual_[k] = own_[k] * rows(a, k);
      for (Index b = 0; b <= a; ++b) {
        sums.information(a, b) +=
            scale * (dot(rows.row(b), residual_.row(0), count_) - products(a, b)) +
            mean_score_[a] * mean_score_[b];
        sums.information(b, a) = sums.information(a, b);
      }
    }
  }

 private:
  /// The rule's error, and so the weight at which a tail may be cut.
  static constexpr double fine_error = 1e-9;
  static constexpr double rough_error = 1e-3;
  /// The log of the error goes with one over the squared spacing, so this leaves about a third of
  /// the digits.
  static constexpr double rough_stretch = 1.9;
  /// The units whose terms are multiplied before one log is taken. Above `wide_variance` the nodes
  /// reach so far that only a few fit in a double.
  static constexpr double wide_variance = 3;
  static constexpr Index wide_group = 8;
  static constexpr Index narrow_group = 40;
  /// These keep the log's argument a normal number, at nodes whose weights are nil anyway.
  static constexpr double least_product = 1e-300;
  static constexpr double largest_product = 1e300;
  static constexpr double least_power = 1e-100;
  static constexpr double largest_power = 1e100;

  /// The product of some units' normalising constants, against those at the mode.
  [[nodiscard]] SMALLAREA_INLINE Pack constants(const Pack& power, Index first, Index end) const {
    const auto own = [&](Index k) { return rest_[k] + mean_[k] * power; };
    Pack product = (end - first) % 2 == 1 ? own(end - 1) : 1.0;
    for (Index k = first; k + 1 < end; k += 2) product *= own(k) * own(k + 1);
    return min(max(product, least_product), largest_product);
  }

  /// exp(`exponent`) over all the constants. The first `group` units need no log, and one serves
  /// each further group.
  [[nodiscard]] SMALLAREA_INLINE Pack normalised(Pack exponent, const Pack& power,
                                                 Index group) const {
    for (Index first = group; first < count_; first += group)
      exponent -= log(constants(power, first, std::min(first + group, count_)));
    return exp(exponent) / constants(power, 0, std::min(group, count_));
  }

  /// Walks out from the mode on both sides until each lane's weights vanish. From there on a lane
  /// has the weight 0. `power` multiplies the odds at the mode. No node waits for the one before
  /// it.
  template <class Visit>
  [[nodiscard]] Pack for_each_node(const Visit& visit) const {
    const Index group = any(a_ > wide_variance) ? wide_group : narrow_group;
    const Pack spacing = (rough_ ? rough_stretch : 1.0) * trapezoid_spacing(curvature_, a_);
    const double negligible = rough_ ? rough_error : fine_error;
    const Pack tilt = cases_ * sigma_ - z_;
    Pack total = 0.0;
    for (const double side : {1.0, -1.0}) {
      const Pack factor = exp(side * sigma_ * spacing);
      Pack offset = side > 0 ? 0.0 : -spacing;
      Pack power = side > 0 ? 1.0 : factor;
      simd::Mask open = Pack{1.0} > 0.0;
      for (int nodes = 0; nodes < most_trapezoid_nodes && any(open); ++nodes) {
        const Pack weight =
            select(open, normalised(offset * (tilt - 0.5 * offset), power, group), 0.0);
        visit(weight, z_ + offset, power);
        total += weight;
        open = weight > negligible;
        offset += side * spacing;
        power = min(max(power * factor, least_power), largest_power);
      }
    }
    return total;
  }

  Pack a_ = 0.0;
  Pack sigma_ = 0.0;
  Pack z_ = 0.0;
  Pack shift_ = 1.0;
  Pack cases_ = 0.0;
  Pack curvature_ = 1.0;
  simd::PackMatrix mean_;  // Each unit's probability at the mode.
  simd::PackMatrix rest_;  // One minus that.
  simd::PackMatrix residual_;
  simd::PackMatrix own_;
  simd::PackMatrix mixed_;
  simd::PackMatrix score_;
  simd::PackMatrix mean_score_;
  simd::PackMatrix score_by_variance_;
  const Pack* response_ = nullptr;
  Index count_ = 0;
  bool rough_ = false;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
