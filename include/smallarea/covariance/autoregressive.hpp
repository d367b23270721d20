#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include <smallarea/covariance/structure.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// One effect for each period: the area's own, plus a stationary AR(1) process. The parameters are
/// the area variance, the process's variance, and its correlation over one step, the greatest
/// common divisor of the lags.
class Autoregressive {
 public:
  /// The periods are distinct, and in increasing order.
  explicit Autoregressive(std::vector<Index> periods) : periods_(std::move(periods)) {
    Index step = 0;
    Index least = std::numeric_limits<Index>::max();
    for (std::size_t k = 1; k < periods_.size(); ++k) {
      step = std::gcd(step, periods_[k] - periods_[k - 1]);
      least = std::min(least, periods_[k] - periods_[k - 1]);
    }
    if (step == 0) return;
    step_ = step;
    power_ = static_cast<double>(step) / static_cast<double>(least);
  }

  [[nodiscard]] Covariances covariances(const Eigen::VectorXd& variances) const {
    return by_lag(
        [&](double lag) { return variances[0] + (variances[1] * std::pow(variances[2], lag)); });
  }

  [[nodiscard]] Covariances slope(const Eigen::VectorXd& variances, Index k) const {
    return by_lag([&](double lag) {
      if (k < 2) return k == 0 ? 1 : std::pow(variances[2], lag);
      return lag == 0 ? 0 : variances[1] * lag * std::pow(variances[2], lag - 1);
    });
  }

  /// At a correlation of 1 the process would be a second area effect.
  [[nodiscard]] Domain domain() const {
    return {.bounds = {{0}, {1}, {2, per_step(-0.999), per_step(0.999)}}};
  }

  [[nodiscard]] std::vector<Eigen::VectorXd> starts(double scale) const {
    std::vector<Eigen::VectorXd> points;
    for (const double correlation : {0.6, -0.8, 0.0, 0.92})
      points.emplace_back(3) << scale / 3, scale / 3, per_step(correlation);
    return points;
  }

  [[nodiscard]] static std::vector<NamedValue> describe(const Eigen::VectorXd& variances) {
    return {{"area_variance", variances[0]},
            {"period_variance", variances[1]},
            {"autocorrelation", variances[2]},
            {"innovation_variance", variances[1] * (1 - variances[2] * variances[2])}};
  }

 private:
  /// From a correlation over the shortest lag.
  [[nodiscard]] double per_step(double correlation) const {
    return std::copysign(std::pow(std::abs(correlation), power_), correlation);
  }

  template <class Value>
  [[nodiscard]] Covariances by_lag(const Value& value) const {
    Covariances result{ColumnMatrix(std::ssize(periods_), std::ssize(periods_))};
    for (Index a = 0; a < std::ssize(periods_); ++a) {
      for (Index b = 0; b <= a; ++b) {
        const Index lag = std::abs(periods_[static_cast<std::size_t>(a)] -
                                   periods_[static_cast<std::size_t>(b)]) /
                          step_;
        result.effects(a, b) = result.effects(b, a) = value(static_cast<double>(lag));
      }
    }
    return result;
  }

  std::vector<Index> periods_;
  Index step_ = 1;
  double power_ = 1;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
