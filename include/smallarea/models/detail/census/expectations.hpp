#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include <smallarea/detail/numeric/legendre.hpp>
#include <smallarea/models/detail/census/scale.hpp>
#include <smallarea/predictors/indicators.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The mean, headcount, gap and severity of a unit, or their weighted sums over some.
struct UnitSums {
  std::array<simd::Pack, 4> of{0.0, 0.0, 0.0, 0.0};

  /// Those of a unit whose value is known.
  SMALLAREA_INLINE static UnitSums known(const simd::Pack& y, double line) {
    const simd::Pack gap = max((line - y) * (1 / line), 0.0);
    return {{y, select(y < line, 1.0, 0.0), gap, gap * gap}};
  }

  SMALLAREA_INLINE void add(const simd::Pack& weight, const UnitSums& other) {
    simd::unrolled<4>([&](std::size_t k) { of[k] += weight * other.of[k]; });
  }

  [[nodiscard]] const simd::Pack& operator[](const Indicator& indicator) const {
    return of[static_cast<std::size_t>(indicator.kind)];
  }
};

/// Which of the four are asked for. The gap and the severity come together.
struct WantedSums {
  bool mean = false;
  bool headcount = false;
  bool depth = false;

  explicit WantedSums(const std::vector<Indicator>& indicators) {
    for (const Indicator& one : indicators) {
      mean = mean || one.kind == Indicator::Kind::mean;
      headcount = headcount || one.needs_line();
      depth = depth || (one.needs_line() && one.kind != Indicator::Kind::headcount);
    }
  }

  [[nodiscard]] bool any() const { return mean || headcount; }
};

/// The expectations of the four for a unit that is normal on the model's scale.
class Expectations {
 public:
  using Pack = simd::Pack;

  Expectations(const LaneScale& scale, const WantedSums& wanted, const Pack& deviation, double line)
      : scale_(scale),
        deviation_(deviation),
        shifted_line_(line + scale.shift),
        scaled_line_(scale.forward(line)),
        line_(line),
        wanted_(wanted) {}

  /// The least distance over which they change much.
  [[nodiscard]] Pack reach() const {
    return scale_.form == LaneScale::Form::log ? min(deviation_, 1.0) : deviation_;
  }
  /// Whether they cost more than a few dozen products.
  [[nodiscard]] bool costly() const {
    return wanted_.depth || (wanted_.mean && scale_.form == LaneScale::Form::power);
  }

  [[nodiscard]] UnitSums operator()(const Pack& mu) const {
    const Pack a = (scaled_line_ - mu) / deviation_;
    UnitSums sums;
    if (wanted_.headcount) sums.of[1] = normal_probability(a);
    switch (scale_.form) {
      case LaneScale::Form::none: plain(mu, a, sums); break;
      case LaneScale::Form::log: lognormal(mu, a, sums); break;
      case LaneScale::Form::power: box_cox(mu, a, sums); break;
    }
    // No value is below minus the shift, and rounding must leave nothing negative.
    const simd::Mask possible = shifted_line_ > 0.0;
    sums.of[1] = select(possible, sums.of[1], 0.0);
    sums.of[2] = select(possible, max(sums.of[2], 0.0), 0.0) * (1 / line_);
    sums.of[3] = select(possible, max(sums.of[3], 0.0), 0.0) * (1 / (line_ * line_));
    return sums;
  }

 private:
  /// A normal density has 1e-12 of its mass beyond so many deviations.
  static constexpr double window = 7;

  // These leave the gap times the line, and the severity times its square.

  void plain(const Pack& mu, const Pack& a, UnitSums& sums) const {
    sums.of[0] = mu;
    if (!wanted_.depth) return;
    const Pack first = (a * sums.of[1]) + normal_density(a);
    sums.of[2] = deviation_ * first;
    sums.of[3] = deviation_ * deviation_ * (sums.of[1] + (a * first));
  }

  void lognormal(const Pack& mu, const Pack& a, UnitSums& sums) const {
    if (!wanted_.mean && !wanted_.depth) return;
    const Pack& s = deviation_;
    const Pack& k = shifted_line_;
    const Pack mean = exp(mu + (0.5 * s * s));
    sums.of[0] = mean - scale_.shift;
    if (!wanted_.depth) return;
    // The jth moment below the line is exp(j mu + j^2 s^2 / 2) Phi(a - j s). That factor times the
    // density at a - j s is k^j times the density at a, which cannot overflow.
    const Pack density = normal_density(a);
    const auto below = [&](const Pack& whole, const Pack& power, const Pack& x) {
      const Pack tail = power * density * mills_ratio(min(abs(x), 1e100));
      return select(x > 0.0, whole - tail, tail);
    };
    const Pack first = below(mean, k, a - s);
    const Pack second = below(exp(2.0 * (mu + (s * s))), k * k, a - (2.0 * s));
    sums.of[2] = (k * sums.of[1]) - first;
    sums.of[3] = (k * (sums.of[2] - first)) + second;
  }

  /// Calls `term(weight, y + shift)` at each node between two standardized values. The nodes crowd
  /// at the lower one, where the power may have an infinite slope.
  template <class Term>
  void integrate(const Pack& mu, const Pack& low, const Pack& high, const Term& term) const {
    const Pack width = max(high - low, 0.0);
    for (const auto& [u, weight] : legendre_rule<40>()) {
      const Pack x = low + (u * u * width);
      term((2 * u * weight) * width * normal_density(x), scale_.power(mu + (deviation_ * x)));
    }
  }

  void box_cox(const Pack& mu, const Pack& a, UnitSums& sums) const {
    const Pack inverse = 1.0 / scale_.lambda;
    const Pack edge = -(inverse + mu) / deviation_;
    if (wanted_.mean) {
      // The integrand's log is more concave than the density's, and peaks here.
      const Pack root = sqrt((edge * edge) + (4.0 * inverse));
      const Pack peak = select(edge < 0.0, 2.0 * inverse / (root - edge), 0.5 * (edge + root));
      integrate(mu, max(edge, peak - window), peak + window,
                [&](const Pack& weight, const Pack& value) { sums.of[0] += weight * value; });
      sums.of[0] -= scale_.shift;
    }
    if (!wanted_.depth) return;
    const auto add = [&](const Pack& weight, const Pack& value) {
      const Pack gap = shifted_line_ - value;
      sums.of[2] += weight * gap;
      sums.of[3] += weight * gap * gap;
    };
    add(normal_probability(edge), 0.0);
    integrate(mu, max(edge, min(a, 0.0) - window), min(a, window), add);
  }

  LaneScale scale_;
  Pack deviation_;
  Pack shifted_line_;
  Pack scaled_line_;
  double line_;
  WantedSums wanted_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
