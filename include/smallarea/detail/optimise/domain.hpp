#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/triangle.hpp>
#include <smallarea/detail/base/types.hpp>

// Users get this name from core/domain.hpp.

namespace smallarea {

/// The convex set in which a vector of parameters may lie. Those that it does not list are free.
struct Domain {
  struct Bound {
    Index index = 0;
    double lower = 0;
    double upper = std::numeric_limits<double>::infinity();
  };
  /// The lower triangle, row by row, of a positive semidefinite matrix with `size` rows.
  struct Block {
    Index first = 0;
    Index size = 0;
  };

  std::vector<Bound> bounds{};
  std::vector<Block> blocks{};

  [[nodiscard]] bool strictly_contains(const Eigen::VectorXd& at) const {
    return std::all_of(bounds.begin(), bounds.end(),
                       [&](const Bound& bound) {
                         return bound.lower < at[bound.index] && at[bound.index] < bound.upper;
                       }) &&
           std::all_of(blocks.begin(), blocks.end(), [&](const Block& block) {
             return detail::Cholesky(detail::from_triangle(&at[block.first], block.size))
                 .definite();
           });
  }

  /// With its boundary, up to rounding.
  [[nodiscard]] bool contains(Eigen::VectorXd at) const {
    for (const Bound& bound : bounds) {
      if (at[bound.index] < bound.lower || at[bound.index] > bound.upper) return false;
    }
    for (const Block& block : blocks) {
      detail::for_each_in_triangle(block.size, [&](Index k, Index a, Index b) {
        if (a == b) at[block.first + k] += (1e-10 * std::abs(at[block.first + k])) + 1e-300;
      });
    }
    return at.allFinite() && Domain{.blocks = blocks}.strictly_contains(at);
  }
};

}  // namespace smallarea
