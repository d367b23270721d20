#pragma once

#include <vector>

#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/models/detail/trapezoid.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A distribution on the logit scale in each lane, as weighted points. A point is held as the odds
/// against, exp(-logit), so that a shift is a product.
class LogitMixture {
 public:
  using Pack = simd::Pack;

  struct Point {
    Pack against;
    Pack weight;
  };

  [[nodiscard]] SMALLAREA_INLINE static Pack against(const Pack& logit) {
    return exp(min(max(-logit, -largest_logit), largest_logit));
  }

  void clear() { points_.clear(); }
  void add(const Pack& logit, const Pack& weight) { points_.push_back({against(logit), weight}); }
  [[nodiscard]] const std::vector<Point>& points() const { return points_; }

  /// A lane's points do not depend on the others: those that it does not need have weight 0.
  void set_normal(const Pack& mean, const Pack& variance) {
    const Pack spacing = trapezoid_spacing(1.0, variance);
    const Pack deviation = sqrt(variance);
    const Pack reach = normal_reach + min(deviation, most_extra_reach);
    const Pack growth = exp(deviation * spacing);
    const Pack decay = 1.0 / growth;
    const Pack square = exp(-spacing * spacing);
    Pack ratio = sqrt(square);
    Pack weight = spacing * normal_peak;
    Pack up = against(mean);
    Pack down = up;
    points_.assign(1, {up, weight});
    for (Pack z = spacing; any(z < reach) && points_.size() < most_points; z += spacing) {
      weight = select(z < reach, weight * ratio, 0.0);
      ratio *= square;
      up = min(up * growth, largest_odds);
      down = max(down * decay, least_odds);
      points_.push_back({up, weight});
      points_.push_back({down, weight});
    }
  }

  /// The mean probability, once every point's odds against are multiplied by `shift`.
  [[nodiscard]] Pack probability(const Pack& shift) const {
    Pack total = 0.0;
    for (const Point& point : points_) total += point.weight / (1.0 + point.against * shift);
    return min(1.0, total);
  }

 private:
  /// Odds within these limits can be multiplied in pairs without overflow.
  static constexpr double largest_logit = 300;
  static constexpr double largest_odds = 1e150;
  static constexpr double least_odds = 1e-150;
  /// In standard deviations. The normal tails beyond it are below the rule's error.
  static constexpr double normal_reach = 6.6;
  /// A rare event's mean lies one standard deviation of the logit further out. That is followed
  /// this far.
  static constexpr double most_extra_reach = 4;
  /// It bounds the memory where a variance is absurdly large.
  static constexpr std::size_t most_points = 1'000'000;
  /// 1 / sqrt(2 pi).
  static constexpr double normal_peak = 0.39894228040143267794;

  std::vector<Point> points_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
