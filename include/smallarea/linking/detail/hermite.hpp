#pragma once

#include <cmath>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/hermite.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>

namespace smallarea::detail {

/// The product of Gauss-Hermite rules in several dimensions, with eight nodes to a pack.
struct HermiteGrid {
  simd::PackMatrix nodes;  ///< A row for each pack.
  simd::PackMatrix
      log_weights;  ///< With half the node's squared length added, to undo the density.

  HermiteGrid(Index dimensions, Index order) {
    const HermiteRule rule(order);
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
        const auto own = [&](std::size_t lane) {
          return rule.nodes[static_cast<std::size_t>(node(lane) / stride % order)];
        };
        nodes(pack, a) = simd::gather([&](std::size_t lane) { return own(lane).at; });
        log_weights[pack] += simd::gather([&](std::size_t lane) {
          return (own(lane).at * own(lane).at / 2) + std::log(own(lane).weight);
        });
      }
    }
  }
};

}  // namespace smallarea::detail
