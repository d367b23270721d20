#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

/// A function from parameters to values, which are not finite where it does not exist.
using VectorFunction = std::function<Eigen::VectorXd(const Eigen::VectorXd&)>;

/// The first and second differences over one step.
struct Differences {
  Eigen::VectorXd first;
  Eigen::VectorXd second;
};

/// Central ones, or else one-sided ones of the same order. `centre` is the value at `at`.
inline std::optional<Differences> differences_along(const VectorFunction& function,
                                                    const Eigen::VectorXd& at,
                                                    const Eigen::VectorXd& centre, Index k,
                                                    double step) {
  const auto change = [&](double steps) -> Eigen::VectorXd {
    Eigen::VectorXd moved = at;
    moved[k] += steps * step;
    return function(moved) - centre;
  };
  const Eigen::VectorXd up = change(1);
  const Eigen::VectorXd down = change(-1);
  if (up.allFinite() && down.allFinite()) return Differences{(up - down) / 2, up + down};
  const double side = up.allFinite() ? 1 : -1;
  const Eigen::VectorXd& one = side > 0 ? up : down;
  const Eigen::VectorXd two = change(2 * side);
  if (!one.allFinite() || !two.allFinite()) return std::nullopt;
  return Differences{side * (2 * one - two / 2), two - 2 * one};
}

/// The derivatives by parameter k. The function's own changes choose the step, so that the units
/// and the origin of the parameter do not matter.
inline Eigen::VectorXd partial_derivative(const VectorFunction& function, const Eigen::VectorXd& at,
                                          const Eigen::VectorXd& centre, Index k) {
  constexpr double first_share = 1e-5;
  // The second difference over the first. Its square is about the error of the formula.
  constexpr double most_bend = 1e-4;
  // As shares of the values: a change that keeps nine digits, and one that may be all rounding.
  constexpr double least_change = 1e-7;
  constexpr double rounding = 1e-13;
  constexpr double ratio = 8;
  constexpr int most_tries = 120;  // They cover a factor of 1e100.
  const double size = centre.cwiseAbs().maxCoeff();
  double step = first_share * (at[k] == 0 ? 1 : std::abs(at[k]));
  Eigen::VectorXd slope = Eigen::VectorXd::Zero(centre.size());
  bool shrunk = false;
  for (int tries = 0; tries < most_tries; ++tries) {
    const auto found = differences_along(function, at, centre, k, step);
    const double change = found ? found->first.cwiseAbs().maxCoeff() : 0;
    if (!found || found->second.cwiseAbs().maxCoeff() > (most_bend * change) + (rounding * size)) {
      shrunk = true;
      step /= ratio;
      continue;
    }
    if (change > rounding * size) slope = found->first / step;
    if (shrunk || change > least_change * size) break;
    step *= ratio;
  }
  return slope;
}

/// A column of derivatives for each parameter.
inline ColumnMatrix jacobian(const VectorFunction& function, const Eigen::VectorXd& at,
                             const Eigen::VectorXd& centre) {
  ColumnMatrix slopes(centre.size(), at.size());
  for (Index k = 0; k < at.size(); ++k) slopes.col(k) = partial_derivative(function, at, centre, k);
  return slopes;
}

}  // namespace smallarea::detail
