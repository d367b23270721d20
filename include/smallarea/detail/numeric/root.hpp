#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <limits>

#include <boost/math/tools/toms748_solve.hpp>

namespace smallarea::detail {

/// A point of a function and the function's value there.
struct Evaluated {
  double at = 0;
  double value = 0;
};

/// The root between two points whose values differ in sign, to the last digits of |root| + scale.
inline double find_root(const std::function<double(double)>& function, Evaluated low,
                        Evaluated high, double scale) {
  // A bracket of a few units in the last place, which rounding still lets the method reach.
  constexpr double resolution = 8 * std::numeric_limits<double>::epsilon();
  // The method needs about ten, and halves the bracket at least every fourth.
  constexpr std::uintmax_t most_steps = 200;
  // Boost compares lengths with the smallest double, so it gets an interval of length about 1.
  const double unit = std::abs(low.at) + std::abs(high.at) + scale;
  const auto close = [&](double a, double b) {
    return std::abs(b - a) <= resolution * (std::abs(a) + scale / unit);
  };
  std::uintmax_t steps = most_steps;
  const auto [a, b] =
      boost::math::tools::toms748_solve([&](double x) { return function(x * unit); }, low.at / unit,
                                        high.at / unit, low.value, high.value, close, steps);
  return unit * (a + b) / 2;
}

}  // namespace smallarea::detail
