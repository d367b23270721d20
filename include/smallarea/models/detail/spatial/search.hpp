#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include <smallarea/models/detail/spatial/surface.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Looks for the highest peak of one data set, which every lane of the surface holds. The lanes try
/// different correlations.
class SpatialSearch {
 public:
  using Point = Climber::Point;

  /// A peak that is less than this above the likelihood without area effects may be one of several,
  /// and narrow.
  static constexpr double strong = 8;

  /// `tolerance` is that of the last climbs.
  SpatialSearch(SpatialSurface& surface, double tolerance)
      : surface_(&surface), tolerance_(tolerance) {}

  /// It has failed if no climb has ended.
  [[nodiscard]] Climber from_scratch() {
    const double scale = residual_variance();
    if (design().serial()) return beyond_zero(highest(serial_starts(scale)));
    const Climber best = highest(scan(scale, scanned));
    const double at_zero = simd::first(surface_->value({0.0, 0.0, 0.0, 0.0}));
    if (!best.failed() && best.value() > at_zero + strong) return best;
    return beyond_zero(higher(best, highest(scan(scale, 3 * scanned))));
  }

  /// The first wins a tie.
  static Climber higher(const Climber& a, const Climber& b) {
    return a.failed() || (!b.failed() && b.value() > a.value() + climbing::tie) ? b : a;
  }

  /// Where a variance is 0 its correlation has no slope to follow, but the likelihood may rise at
  /// another. So this climbs from all of them.
  [[nodiscard]] Climber beyond_zero(Climber best) {
    for (std::size_t variance = 0; variance < static_cast<std::size_t>(design().variances());
         variance += 2) {
      if (best.failed() || best.trial()[variance] > 0) continue;
      std::vector<Point> starts(2 * lanes, best.trial());
      for (std::size_t k = 0; k < starts.size(); ++k)
        starts[k][variance + 1] = grid_point(variance + 1, k, starts.size());
      best = higher(best, highest(starts));
    }
    return best;
  }

 private:
  static constexpr std::size_t scanned = 2 * lanes;  ///< About 0.5 apart in atanh rho.
  /// A peak of the profile is told from its neighbours well before this.
  static constexpr double rough = 1e-2;

  [[nodiscard]] const SpatialDesign& design() const { return surface_->design(); }

  [[nodiscard]] double grid_point(std::size_t parameter, std::size_t k, std::size_t count) const {
    const double x = (2 * static_cast<double>(k) / static_cast<double>(count - 1)) - 1;
    if (k == 0 || k + 1 == count)
      return (k == 0 ? design().box.lower : design().box.upper)[parameter];
    if (parameter == spatial::correlation) return design().precision->correlation_at(x);
    return std::tanh(x * std::atanh(design().box.upper[parameter]));
  }

  /// The response holds residuals from least squares, or from a fit.
  [[nodiscard]] double residual_variance() const {
    const Index rows = std::ssize(design().rows());
    const simd::Pack* const y = surface_->system().column(design().p());
    return std::max(simd::first(dot_of(y, y, rows)) / static_cast<double>(rows - design().p()),
                    least_noise());
  }

  [[nodiscard]] double least_noise() const {
    double least = std::numeric_limits<double>::infinity();
    for (const Index target : design().rows())
      least = std::min(least, design().noise[target] + design().extra[target]);
    return least;
  }

  template <class Make>
  std::vector<Climber> climb_all(std::size_t count, const Make& make) {
    std::vector<Climber> ends;
    for (std::size_t first = 0; first < count; first += lanes) {
      SpatialSurface::Climbers climbers;
      for (std::size_t lane = 0; lane < lanes; ++lane)
        climbers[lane] = make(std::min(first + lane, count - 1));
      surface_->climb(climbers);
      ends.insert(ends.end(), climbers.begin(), climbers.end());
    }
    return ends;
  }

  Climber highest(const std::vector<Point>& starts) {
    const auto ends = climb_all(
        starts.size(), [&](std::size_t k) { return Climber(starts[k], design().box, tolerance_); });
    Climber best = ends.front();
    for (const Climber& one : ends) best = higher(best, one);
    return best;
  }

  [[nodiscard]] std::vector<Point> serial_starts(double scale) const {
    std::vector<Point> starts;
    for (const std::size_t rho : {6U, 8U, 10U, 13U}) {
      for (const std::size_t phi : {5U, 8U, 9U, 11U}) {
        const double correlation = grid_point(spatial::correlation, rho, scanned);
        starts.push_back({scale / 3 * (1 - std::abs(correlation)), correlation, scale / 3,
                          grid_point(spatial::autocorrelation, phi, scanned)});
      }
    }
    return starts;
  }

  /// The best of a ladder of area variances, at the correlation of each lane. The profile in the
  /// area variance can have several peaks, as that of Fay-Herriot can.
  simd::Pack best_rungs(const simd::Pack& rho, double scale) {
    constexpr double rung = 4;
    constexpr double deep = 50;  // No data set has been seen to rise again from such a valley.
    const double least = least_noise() / static_cast<double>(design().rows().size());
    const simd::Pack at_zero = surface_->value({0.0, rho, 0.0, 0.0});
    simd::Pack highest_value = -std::numeric_limits<double>::infinity();
    simd::Pack best = 0.0;
    // Near the ends of the correlation, a far smaller area variance gives the same spread.
    const simd::Pack slack = sqrt(1.0 - abs(rho));
    for (double a = scale * design().precision->size_bound(); a > least; a /= rung) {
      const simd::Pack value = surface_->value({a * slack, rho, 0.0, 0.0});
      best = select(value > highest_value, a * slack, best);
      highest_value = max(value, highest_value);
      if (!any((value >= highest_value - deep) | (at_zero > highest_value - deep))) break;
    }
    return select(at_zero > highest_value, 0.0, best);
  }

  /// Profiles the area variance over a grid of correlations, and returns a start beside each peak.
  std::vector<Point> scan(double scale, std::size_t count) {
    std::vector<double> variances(count);
    for (std::size_t first = 0; first < count; first += lanes) {
      const simd::Pack rho = simd::gather(
          [&](std::size_t k) { return grid_point(spatial::correlation, first + k, count); });
      simd::store(&variances[first], best_rungs(rho, scale));
    }
    const std::vector<Climber> profile = climb_all(count, [&](std::size_t k) {
      Climber::Box box = design().box;
      const double rho = box.lower[1] = box.upper[1] = grid_point(spatial::correlation, k, count);
      return Climber({variances[k], rho, 0, 0}, box, count == scanned ? rough : rough * rough);
    });
    std::vector<Point> starts;
    for (std::size_t k = 0; k < count; ++k) {
      const Climber& here = profile[k];
      const Climber& before = profile[k == 0 ? k : k - 1];
      const Climber& after = profile[std::min(k + 1, count - 1)];
      const bool top = here.value() >= before.value() && here.value() >= after.value();
      const bool turns = here.gradient()[1] > 0 && after.gradient()[1] < 0;
      if (here.trial()[0] > 0 && (top || turns)) starts.push_back(here.trial());
    }
    if (starts.empty()) starts.push_back({surface_->adjusted() ? scale : 0, 0, 0, 0});
    return starts;
  }

  SpatialSurface* surface_;
  double tolerance_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
