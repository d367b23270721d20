#pragma once

#include <cmath>
#include <vector>

#include <smallarea/covariance/structure.hpp>

namespace smallarea {

/// One effect for each period: the area's own, plus a stationary AR(1) process. The parameters are
/// the area variance, the process's variance, and its correlation at a lag of 1.
struct Autoregressive {
  std::vector<Index> periods{};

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
  [[nodiscard]] static Domain domain() { return {.bounds = {{0}, {1}, {2, -0.999, 0.999}}}; }

  [[nodiscard]] static std::vector<Eigen::VectorXd> starts(double scale) {
    std::vector<Eigen::VectorXd> points;
    for (const double correlation : {0.6, -0.8, 0.0, 0.92})
      points.push_back(Eigen::VectorXd{{scale / 3, scale / 3, correlation}});
    return points;
  }

  [[nodiscard]] static std::vector<NamedValue> describe(const Eigen::VectorXd& variances) {
    return {{"area_variance", variances[0]},
            {"period_variance", variances[1]},
            {"autocorrelation", variances[2]},
            {"innovation_variance", variances[1] * (1 - variances[2] * variances[2])}};
  }

 private:
  template <class Value>
  [[nodiscard]] Covariances by_lag(const Value& value) const {
    Covariances result{Eigen::MatrixXd(std::ssize(periods), std::ssize(periods))};
    for (Index a = 0; a < std::ssize(periods); ++a) {
      for (Index b = 0; b <= a; ++b) {
        const Index lag =
            std::abs(periods[static_cast<std::size_t>(a)] - periods[static_cast<std::size_t>(b)]);
        result.effects(a, b) = result.effects(b, a) = value(static_cast<double>(lag));
      }
    }
    return result;
  }
};

}  // namespace smallarea
