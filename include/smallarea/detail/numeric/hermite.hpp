#pragma once

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/numeric/root.hpp>

namespace smallarea::detail {

/// The Gauss-Hermite rule for a mean over the standard normal distribution. Boost.Math has none.
struct HermiteRule {
  struct Node {
    double at;
    double weight;
  };
  std::vector<Node> nodes;

  explicit HermiteRule(Index order) {
    // The orthonormal polynomials, and the sum of their squares, which is one over the weight.
    const auto polynomial = [order](double x) {
      std::array<double, 3> state{0, 1, 0};
      for (double k = 0; k < static_cast<double>(order); ++k)
        state = {state[1], (x * state[1] - std::sqrt(k) * state[0]) / std::sqrt(k + 1),
                 state[2] + (state[1] * state[1])};
      return std::pair{state[1], state[2]};
    };
    const auto value = [&](double x) { return polynomial(x).first; };
    // Roots are over three of these apart.
    const double step = 1 / std::sqrt(static_cast<double>(order));
    for (double x = (-2 / step) - (step / 3); std::ssize(nodes) < order; x += step) {
      if (value(x) * value(x + step) >= 0) continue;
      const double root = find_root(value, {x, value(x)}, {x + step, value(x + step)}, 1);
      nodes.push_back({root, 1 / polynomial(root).second});
    }
  }
};

}  // namespace smallarea::detail
