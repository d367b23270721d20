#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/policies/detail/area.hpp>
#include <smallarea/random/stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

namespace detail {

/// The regression of an area's simulated targets on its simulated data.
class KernelRegression {
 public:
  /// Counts are matched exactly, and other data smoothed with a normal kernel.
  KernelRegression(const detail::AreaDraws& draws, bool counts) : origin_(draws.target.mean()) {
    const Index size = draws.data.size();
    if (!counts) {
      const double variance = (draws.data - draws.data.mean()).square().mean();
      bandwidth_ = std::sqrt(variance) * std::pow(static_cast<double>(size), -0.2);
    }
    // Whole packs, filled up with draws that are too far away to count.
    const Index padded = (size + Index{lanes} - 1) / Index{lanes} * Index{lanes};
    draws_.data.setConstant(padded, infinity);
    draws_.target.setZero(padded);
    for (Index k = 0; k < size; ++k) {
      draws_.data[k] = std::isnan(draws.data[k]) ? 0 : draws.data[k];
      draws_.target[k] = draws.target[k] - origin_;
    }
  }

  /// Weights are relative to that of the nearest draw, so no window is empty: a count that was
  /// never drawn takes the nearest that were. An unsampled area takes all draws.
  [[nodiscard]] Moments at(double y) const {
    using simd::Pack;
    const auto gap = [&, centre = std::isnan(y) ? 0 : y](Index k) {
      return abs(simd::load(&draws_.data[k]) - centre);
    };
    Pack nearest = infinity;
    for (Index k = 0; k < draws_.data.size(); k += Index{lanes}) nearest = min(nearest, gap(k));
    const auto gaps = simd::unpack(nearest);
    const double least = *std::min_element(gaps.begin(), gaps.end());

    const double sharpness = -0.5 / (bandwidth_ * bandwidth_);
    Pack total = 0.0;
    Pack first = 0.0;
    Pack second = 0.0;
    for (Index k = 0; k < draws_.data.size(); k += Index{lanes}) {
      const Pack distance = gap(k);
      const Pack weight = bandwidth_ > 0 ? exp(sharpness * (distance - least) * (distance + least))
                                         : select(distance <= least, 1.0, 0.0);
      const Pack target = simd::load(&draws_.target[k]);
      total += weight;
      first += weight * target;
      second += weight * target * target;
    }
    const double mean = sum(first) / sum(total);
    return {origin_ + mean, std::max((sum(second) / sum(total)) - (mean * mean), 0.0)};
  }

  double operator()(double y) const { return at(y).mean; }

  /// The prediction is smooth over this distance, where the draws are dense.
  [[nodiscard]] double bandwidth() const { return bandwidth_; }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  detail::AreaDraws draws_;
  double origin_ = 0;
  double bandwidth_ = 0;
};

}  // namespace detail

/// Lahiri, Maiti, Katzoff and Parsons (2007), (3.6) and (3.7): the mean of simulated targets whose
/// data are like the area's. It needs only the ability to simulate.
///
/// The bandwidth is draws^(-1/5) times the standard deviation of the simulated data. The same
/// streams serve every call, so the prediction is a fixed function of the data and the parameters.
struct KernelPredictor {
  Index draws = 10'000;
  std::uint64_t seed = 1;

  template <class Area>
  [[nodiscard]] detail::KernelRegression prepare(const Area& area) const {
    detail::require(draws >= 2 && draws <= 100'000'000, "predictor_draws",
                    "between 2 and 100,000,000 are needed");
    return {area.draw({seed, detail::level::kernel_predictor, 0}, draws), Area::has_counts};
  }

  /// The best predictor's M1, plus this one's mean squared distance from it over 256 simulated
  /// data: the smoothing bias and the noise. Without densities, the kernel's own posterior
  /// variance.
  template <class Area>
  [[nodiscard]] double m1(const Area& area) const {
    const detail::KernelRegression regression = prepare(area);
    const Eigen::ArrayXd data = area.draw({seed, detail::level::kernel_m1, 0}, 256).data;
    double total = 0;
    for (const double y : data) {
      if constexpr (Area::integrable) {
        total += std::pow(regression(y) - area.posterior(y).mean, 2);
      } else {
        total += regression.at(y).variance;
      }
    }
    const double mean = total / static_cast<double>(data.size());
    if constexpr (Area::integrable) {
      return area.m1() + mean;
    } else {
      return mean;
    }
  }

  template <class Area>
  [[nodiscard]] Moments posterior(const Area& area, double y) const {
    return prepare(area).at(y);
  }
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
