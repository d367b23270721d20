#pragma once

#include <vector>

#include <smallarea/core/types.hpp>

namespace smallarea {

/// Leaves a factor's effect out of a target.
inline constexpr Index no_level = -1;

/// Units or targets of a mixed ANOVA model.
struct FactorRows {
  ColumnMatrix covariates{};
  /// For each factor, each row's level, counted from 0. A nested factor's levels must differ
  /// between its parents.
  std::vector<std::vector<Index>> levels{};
};

}  // namespace smallarea
