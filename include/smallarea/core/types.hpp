#pragma once

#include <limits>

#include <smallarea/detail/base/checked_array_ref.hpp>
#include <smallarea/detail/base/types.hpp>  // Index, Range, and the types of matrices.

namespace smallarea {

/// Stands for the data of an area that has no sample, and for its sampling variance.
///
/// It is a NaN, as R's NA is. It must stand in both places, so a stray NaN is still an error.
inline constexpr double no_sample = std::numeric_limits<double>::quiet_NaN();

/// The mean and variance of one quantity.
struct Moments {
  double mean = 0;
  double variance = 0;
};

/// Roughly where a density has its peak, and how wide the peak is.
struct Landmark {
  double at = 0;
  double scale = 1;
};

}  // namespace smallarea
