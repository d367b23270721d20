#pragma once

#include <vector>

#include <smallarea/core/types.hpp>

namespace smallarea {

/// Survey records, in any order.
struct Units {
  std::vector<Index> area{};  ///< Each unit's area, counted from 0.
  ColumnMatrix covariates{};  ///< One row a unit. Include a column of ones to have an intercept.
};

}  // namespace smallarea
