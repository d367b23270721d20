#pragma once

#include <bitset>
#include <cstddef>

#include <smallarea/detail/base/types.hpp>

// Users get these names from core/batch.hpp.

namespace smallarea {

/// Replicates run side by side, one in each lane. The number is the same for every instruction set.
inline constexpr std::size_t lanes = 8;

/// A value for each lane (rows) and each target (columns).
using LaneArray = Eigen::Array<double, lanes, Eigen::Dynamic, Eigen::ColMajor>;

/// The lanes whose results are wanted. The others may be computed or skipped.
using LaneMask = std::bitset<lanes>;

}  // namespace smallarea
