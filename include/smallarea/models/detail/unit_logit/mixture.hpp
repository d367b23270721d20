#pragma once

#include <vector>

#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/models/detail/trapezoid.hpp>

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

  [[nodiscard]] static Pack against(const Pack& logit) {
    return exp(min(max(-logit, -300.0), 300.0));
  }

  void clear() { points_.clear(); }
  void add(const Pack& logit, const Pack& weight) { points_.push_back({against(logit), weight}); }
  [[nodiscard]] const std::vector<Point>& points() const { return points_; }

  /// A lane's points do not depend on the others: those that it does not need have weight 0.
  void set_normal(const Pack& mean, const Pack& variance) {
    const Pack spacing = trapezoid_spacing(1.0, variance);
    const Pack deviation = sqrt(variance);
    const Pack reach = 6.6 + min(deviation, 4.0);  // A rare event's mean lies in the tail.
    const Pack growth = exp(deviation * spacing);
    const Pack decay = 1.0 / growth;
    const Pack square = exp(-spacing * spacing);
    Pack ratio = sqrt(square);
    Pack weight = spacing * 0.39894228040143267794;
    Pack up = against(mean);
    Pack down = up;
    points_.assign(1, {up, weight});
    for (Pack z = spacing; any(z < reach) && points_.size() < 1'000'000; z += spacing) {
      weight = select(z < reach, weight * ratio, 0.0);
      ratio *= square;
      up = min(up * growth, 1e150);
      down = max(down * decay, 1e-150);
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
  std::vector<Point> points_;
};

}  // namespace smallarea::detail
