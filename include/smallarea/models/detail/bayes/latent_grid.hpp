#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <functional>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/root.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A mixture of smooth densities on the whole line, each known up to a factor, as a table. Its
/// points are ever farther apart from the centre on, so that wide parts cost little.
class TabulatedMixture {
 public:
  /// The log density of each part at a point.
  using LogDensities = std::function<Eigen::ArrayXd(double)>;

  /// `bulk` says where the parts lie, and about how wide the narrow ones are.
  TabulatedMixture(const LogDensities& parts, const Eigen::ArrayXd& weights, Landmark bulk)
      : bulk_(bulk) {
    constexpr double depth = 18;       // Below the peak, in logs: less than 1e-7 is left out.
    constexpr Index most_steps = 120;  // Thirty million widths.
    Eigen::ArrayXd highest = Eigen::ArrayXd::Constant(weights.size(), lowest);
    std::deque<Eigen::ArrayXd> logs;
    for (const Index side : {1, -1}) {
      for (Index k = side == 1 ? 0 : -1; std::abs(k) < most_steps; k += side) {
        const double z = step * static_cast<double>(k);
        Eigen::ArrayXd here = parts(value_at(z)) + std::log(std::cosh(z));
        here = (here > lowest).select(here, lowest);
        highest = highest.max(here);
        logs.insert(side == 1 ? logs.end() : logs.begin(), here);
        first_ = std::min(first_, z);
        if ((here < highest - depth).all()) break;
      }
    }
    Eigen::ArrayXd totals = Eigen::ArrayXd::Zero(weights.size());
    for (Eigen::ArrayXd& point : logs) totals += point = (point - highest).exp();
    for (const Eigen::ArrayXd& point : logs) density_.push_back((weights * point / totals).sum());
  }

  /// The value that the mixture falls below with this probability.
  [[nodiscard]] double quantile(double probability) const {
    // Euler and Maclaurin's correction of the trapezoid rule, and a cubic between the points.
    const auto f = [&](Index k) {
      return k < 0 || k >= std::ssize(density_) ? 0 : density_[static_cast<std::size_t>(k)];
    };
    const auto correction = [&](Index k) {
      return (f(k) / 2) - ((f(k + 1) - f(k - 1)) / 24) +
             (11 * (f(k + 2) - 2 * f(k + 1) + 2 * f(k - 1) - f(k - 2)) / 1440);
    };
    double sum = 0;
    Index k = -2;
    for (; k <= std::ssize(density_) && sum + f(k) + correction(k + 1) < probability; ++k)
      sum += f(k);
    const double from = sum + correction(k) - probability;
    const double to = sum + f(k) + correction(k + 1) - probability;
    const auto gap = [&](double t) {
      return from + ((to - from) * t * t * (3 - 2 * t)) +
             (t * (1 - t) * ((1 - t) * f(k) - t * f(k + 1)));
    };
    const double t = from < 0 && to > 0 ? find_root(gap, {0, from}, {1, to}, 1) : 0;
    return value_at(first_ + (step * (static_cast<double>(k) + t)));
  }

 private:
  /// In widths near the centre. It gives a quantile to about 1e-4 of a width.
  static constexpr double step = 0.15;
  static constexpr double lowest = -1e300;

  [[nodiscard]] double value_at(double z) const { return bulk_.at + (bulk_.scale * std::sinh(z)); }

  Landmark bulk_;
  double first_ = 0;
  std::vector<double> density_;  // Times the step.
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
