#pragma once

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/root.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>

namespace smallarea::detail {

/// The product of Gauss-Hermite rules in several dimensions, with eight nodes to a pack.
struct HermiteGrid {
  simd::PackMatrix nodes;  ///< A row for each pack.
  simd::PackMatrix
      log_weights;  ///< With half the node's squared length added, to undo the density.

  HermiteGrid(Index dimensions, Index order) {
    // The orthonormal polynomials, and the sum of their squares, which is one over the weight.
    const auto polynomial = [order](double x) {
      std::array<double, 3> state{0, 1, 0};
      for (double k = 0; k < static_cast<double>(order); ++k)
        state = {state[1], (x * state[1] - std::sqrt(k) * state[0]) / std::sqrt(k + 1),
                 state[2] + (state[1] * state[1])};
      return std::pair{state[1], state[2]};
    };
    const auto value = [&](double x) { return polynomial(x).first; };
    std::vector<double> roots;
    const double step =
        1 / std::sqrt(static_cast<double>(order));  // Roots are over three of these apart.
    for (double x = (-2 / step) - (step / 3); std::ssize(roots) < order; x += step) {
      if (value(x) * value(x + step) < 0)
        roots.push_back(find_root(value, {x, value(x)}, {x + step, value(x + step)}, 1));
    }
    Index count = 1;
    for (Index a = 0; a < dimensions; ++a) count *= order;
    const Index packs = (count + Index{lanes} - 1) / Index{lanes};
    nodes = simd::PackMatrix(packs, dimensions);
    log_weights = simd::PackMatrix(packs);
    for (Index pack = 0; pack < packs; ++pack) {
      const auto node = [&](std::size_t lane) {
        return (pack * Index{lanes}) + static_cast<Index>(lane);
      };
      constexpr double log_of_nothing = -1e300;  // For spare lanes. An infinity could make a NaN.
      log_weights[pack] =
          simd::gather([&](std::size_t lane) { return node(lane) < count ? 0 : log_of_nothing; });
      for (Index a = 0, stride = 1; a < dimensions; ++a, stride *= order) {
        nodes(pack, a) = simd::gather([&](std::size_t lane) {
          return roots[static_cast<std::size_t>(node(lane) / stride % order)];
        });
        log_weights[pack] += simd::map(
            [&](double x) { return (x * x / 2) - std::log(polynomial(x).second); }, nodes(pack, a));
      }
    }
  }
};

}  // namespace smallarea::detail
