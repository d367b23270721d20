#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

namespace smallarea::detail {

struct LegendreNode {
  double at = 0;
  double weight = 0;
};

/// The Gauss-Legendre rule on (0, 1), by Newton's method. Boost.Math's takes seconds to compile.
template <std::size_t Order>
const std::array<LegendreNode, Order>& legendre_rule() {
  static const auto rule = [] {
    constexpr auto n = static_cast<double>(Order);
    std::array<LegendreNode, Order> nodes{};
    for (double place = 0.75; LegendreNode & node : nodes) {
      double x = std::cos(std::numbers::pi * place++ / (n + 0.5));
      double slope = 1;
      for (int step = 0; step < 6; ++step) {
        std::array<double, 2> last{0, 1};
        for (double k = 0; k < n; ++k)
          last = {last[1], (((2 * k + 1) * x * last[1]) - (k * last[0])) / (k + 1)};
        slope = n * (last[0] - (x * last[1])) / (1 - (x * x));
        x -= last[1] / slope;
      }
      node = {(1 - x) / 2, 1 / ((1 - (x * x)) * slope * slope)};
    }
    return nodes;
  }();
  return rule;
}

}  // namespace smallarea::detail
