#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <utility>

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// An integrand at one point in each lane: the log of a weight, and a value to take moments of.
struct Weighted {
  simd::Pack log_weight;
  simd::Pack value;
};

/// NaN throughout if the integral does not converge.
struct Integral {
  double log_total = 0;
  std::array<double, 5> moment{};  ///< The weighted means of the value's powers, from 0 to 4.
};

/// Adaptive Gauss-Kronrod quadrature of a weight that is given by its log, and of its moments.
///
/// The weight is a product of two densities, and the two landmarks are their peaks, so its mass
/// lies at them or between them. Panels start there and grow threefold outward until the tails
/// vanish. Then the worst panel is halved until the Gauss and Kronrod rules agree. That copes with
/// two peaks, heavy tails, a kink at a landmark and any ratio of scales. Boost's routines take one
/// function, on a linear scale, one point at a time.
class Quadrature {
 public:
  using Integrand = std::function<Weighted(const simd::Pack&)>;

  /// `order` is the highest moment that must be accurate: 2 or 4. `rounding` is the size of the
  /// rounding errors in the value.
  static Integral integrate(const Integrand& integrand, std::size_t order, Landmark first,
                            Landmark second, double rounding = 0, Range domain = {}) {
    Quadrature quadrature(integrand, order, rounding);
    first.at = std::clamp(first.at, domain.lower, domain.upper);
    second.at = std::clamp(second.at, domain.lower, domain.upper);
    if (second.at < first.at) std::swap(first, second);
    const double gap = second.at - first.at;
    if (gap > 0) quadrature.cover_between(first, second);
    quadrature.cover_tail(first.at, -std::min(first.scale, gap + second.scale), domain.lower);
    quadrature.cover_tail(second.at, std::min(second.scale, gap + first.scale), domain.upper);
    return quadrature.refine();
  }

 private:
  using Pack = simd::Pack;
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  /// Of the Gauss rule. The Kronrod rule, whose result is used, is usually far better.
  static constexpr double tolerance = 1e-8;
  /// An integrand that `patience` more panels have not resolved is taken to be showing its own
  /// rounding errors, as the likelihood of a billion trials does.
  static constexpr double tolerance_of_noise = 1e-4;
  static constexpr std::size_t patience = 60;
  /// A tail ends where its edge has this share of the total. It is far below the tolerance, since a
  /// heavy tail holds many times its edge.
  static constexpr double negligible = 1e-13;
  /// Of the panels, outward. The first then spans three scales, over which 15 nodes resolve a
  /// normal density.
  static constexpr double growth = 3;
  /// Room for tails and gaps over many powers of ten, and for `patience` halvings.
  static constexpr std::size_t most_panels = 200;
  /// The largest Kronrod rule that fits in two packs, and the Gauss rule within it.
  static constexpr std::size_t kronrod_nodes = 15;
  static constexpr std::size_t gauss_nodes = 7;

  /// Sums are relative to exp(reference_).
  struct Panel {
    double from;
    double to;
    std::array<double, 5> sum;
    std::array<double, 2> error;  ///< Of the weight and of the highest moment.
    std::array<double, 2> edge;   ///< Those two at the node nearest `to`, times the width.
  };

  /// The 15 Kronrod nodes on (-1, 1) from the right, one to spare, and the weights of both rules.
  struct Rule {
    std::array<double, 2 * lanes> node{};
    std::array<double, 2 * lanes> kronrod{};
    std::array<double, 2 * lanes> gauss{};

    Rule() {
      using Kronrod = boost::math::quadrature::gauss_kronrod<double, kronrod_nodes>;
      using Gauss = boost::math::quadrature::gauss<double, gauss_nodes>;
      for (std::size_t k = 0; k < kronrod_nodes; ++k) {
        const std::size_t j = k < gauss_nodes ? gauss_nodes - k : k - gauss_nodes;
        node[k] = k < gauss_nodes ? Kronrod::abscissa()[j] : -Kronrod::abscissa()[j];
        kronrod[k] = Kronrod::weights()[j];
        gauss[k] = j % 2 == 0 ? Gauss::weights()[j / 2] : 0;
      }
    }
  };

  Quadrature(const Integrand& integrand, std::size_t order, double rounding)
      : integrand_(&integrand), order_(order), least_moment_(std::pow(rounding / tolerance, 2)) {}

  /// Rungs at 3, 9, 27 and so on times each landmark's scale, as far as the middle.
  void cover_between(Landmark left, Landmark right) {
    const double half = (right.at - left.at) / 2;
    const auto climb = [&](double start, double scale) {
      double at = start;
      for (double reach = growth * scale; std::abs(reach) < half && open(); reach *= growth) {
        add(std::exchange(at, start + reach), start + reach);
      }
      return at;
    };
    const double from = climb(left.at, left.scale);
    add(from, climb(right.at, -right.scale));
  }

  void cover_tail(double start, double scale, double end) {
    for (double at = start, reach = growth * scale; at != end && open(); reach *= growth) {
      const double next = scale > 0 ? std::min(start + reach, end) : std::max(start + reach, end);
      add(std::exchange(at, next), next);
      if (share(panels_[size_ - 1].edge, totals()) < negligible) return;
    }
  }

  Integral refine() {
    for (const std::size_t first_size = size_; open();) {
      const std::array<double, 5> total = totals();
      double error = 0;
      Panel* worst = panels_.data();
      double worst_error = 0;
      for (std::size_t k = 0; k < size_; ++k) {
        const double own = share(panels_[k].error, total);
        error += own;
        if (own > worst_error) worst = &panels_[k];
        worst_error = std::max(worst_error, own);
      }
      if (!(total[0] > 0)) return {total[0] == 0 ? -infinity : no_sample, {}};
      if (!std::isfinite(error)) break;
      if (error <= (size_ < first_size + patience ? tolerance : tolerance_of_noise)) {
        Integral integral{reference_ + std::log(total[0])};
        for (std::size_t k = 0; k < total.size(); ++k) integral.moment[k] = total[k] / total[0];
        return integral;
      }
      const Panel split = std::exchange(*worst, panels_[size_ - 1]);
      --size_;
      add(split.from, (split.from + split.to) / 2);
      add((split.from + split.to) / 2, split.to);
    }
    return {no_sample, {no_sample, no_sample, no_sample, no_sample, no_sample}};
  }

  /// Whether there is room for the panels of one more step.
  [[nodiscard]] bool open() const { return size_ + 2 < panels_.size(); }

  [[nodiscard]] std::array<double, 5> totals() const {
    std::array<double, 5> total{};
    for (std::size_t k = 0; k < size_; ++k) {
      for (std::size_t j = 0; j < total.size(); ++j) total[j] += panels_[k].sum[j];
    }
    return total;
  }

  [[nodiscard]] double share(const std::array<double, 2>& part,
                             const std::array<double, 5>& total) const {
    const auto ratio = [](double a, double b) { return a == 0 ? 0 : a / b; };
    return ratio(part[0], total[0]) + ratio(part[1], total[order_] + least_moment_ * total[0]);
  }

  void add(double from, double to) {
    static const Rule rule;
    const double half = (to - from) / 2;
    std::array<Weighted, 2> points{};
    for (std::size_t k = 0; k < 2; ++k) {
      points[k] = (*integrand_)((from + half) + half * simd::load(&rule.node[k * lanes]));
    }
    const auto logs = simd::unpack(max(points[0].log_weight, points[1].log_weight));
    raise_reference(*std::max_element(logs.begin(), logs.end()));

    Panel& panel = panels_[size_++] = {from, to, {}, {}, {}};
    std::array<Pack, 2> term{};
    for (std::size_t k = 0; k < 2; ++k) {
      term[k] = std::abs(half) * exp(points[k].log_weight - reference_);
      points[k].value = select(term[k] > 0.0, points[k].value, 0.0);
    }
    const auto apply = [&](const std::array<double, 2 * lanes>& weights) {
      return sum(term[0] * simd::load(weights.data()) + term[1] * simd::load(&weights[lanes]));
    };
    for (std::size_t power = 0; power <= order_; ++power) {
      panel.sum[power] = apply(rule.kronrod);
      if (power % order_ == 0) {
        panel.error[power / order_] = std::abs(panel.sum[power] - apply(rule.gauss));
        panel.edge[power / order_] = simd::unpack(term[0])[0];
      }
      term = {term[0] * points[0].value, term[1] * points[1].value};
    }
  }

  void raise_reference(double log_weight) {
    if (!(log_weight > reference_)) return;
    const double factor = std::exp(std::exchange(reference_, log_weight) - log_weight);
    for (std::size_t k = 0; k < size_; ++k) {
      for (double& value : panels_[k].sum) value *= factor;
      for (double& value : panels_[k].error) value *= factor;
    }
  }

  const Integrand* integrand_;
  std::size_t order_;
  double least_moment_;  ///< Below this, rounding keeps a second moment from meeting the tolerance.
  double reference_ = std::numeric_limits<double>::lowest();
  std::size_t size_ = 0;
  std::array<Panel, most_panels> panels_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
