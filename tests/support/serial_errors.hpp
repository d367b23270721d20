#pragma once

#include <cmath>
#include <vector>

#include <smallarea/covariance/area_structure.hpp>

namespace test {

/// The area variance differs between even and odd areas. The errors are AR(1), and from time 3 on
/// their deviation is a multiple of the earlier one.
struct SerialErrors {
  std::vector<std::vector<double>> times;  ///< Of each area's rows.

  [[nodiscard]] smallarea::AreaCovariances covariances(const Eigen::VectorXd& s,
                                                       Eigen::Index area) const {
    return matrices(area, s[area % 2], [&](double late, double lag) {
      return s[2] * std::pow(s[3], late) * std::pow(s[4], lag);
    });
  }

  [[nodiscard]] smallarea::AreaCovariances slope(const Eigen::VectorXd& s, Eigen::Index area,
                                                 Eigen::Index k) const {
    return matrices(area, k == area % 2 ? 1 : 0, [&](double late, double lag) {
      const auto factor = [&](Eigen::Index j, double power) {
        if (j != k) return std::pow(s[j], power);
        return power == 0 ? 0 : power * std::pow(s[j], power - 1);
      };
      return k < 2 ? 0 : factor(2, 1) * factor(3, late) * factor(4, lag);
    });
  }

  [[nodiscard]] static smallarea::Domain domain() {
    return {.bounds = {{0}, {1}, {2}, {3, 0.1, 10}, {4, -0.9, 0.9}}};
  }
  [[nodiscard]] static std::vector<Eigen::VectorXd> starts(double scale) {
    return {Eigen::VectorXd{{scale / 2, scale / 2, scale / 2, 1, 0}}};
  }
  [[nodiscard]] static std::vector<smallarea::NamedValue> describe(const Eigen::VectorXd& s) {
    return {{"area_variance", s[0]}, {"autocorrelation", s[4]}};
  }

  template <class Entry>
  [[nodiscard]] smallarea::AreaCovariances matrices(Eigen::Index area, double effect,
                                                    const Entry& entry) const {
    const std::vector<double>& own = times[static_cast<std::size_t>(area)];
    smallarea::AreaCovariances made{Eigen::MatrixXd::Constant(1, 1, effect),
                                    Eigen::MatrixXd(std::ssize(own), std::ssize(own))};
    for (Eigen::Index place = 0; const double a : own) {
      for (const double b : own)
        made.errors(place++) = entry((a >= 3 ? 1 : 0) + (b >= 3 ? 1 : 0), std::abs(a - b));
    }
    return made;
  }
};

}  // namespace test
