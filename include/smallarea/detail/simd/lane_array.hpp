#pragma once

#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/simd/lanes.hpp>
#include <smallarea/detail/simd/pack.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// The operations on lane arrays that Eigen would not vectorise.

namespace smallarea::detail {

/// The lanes in which every value is finite.
inline LaneMask finite_lanes(const LaneArray& values) {
  simd::Mask finite = simd::Pack{1.0} > 0.0;
  for (Index column = 0; column < values.cols(); ++column)
    finite = finite & (abs(simd::load(values, column)) <= std::numeric_limits<double>::max());
  return simd::to_lanes(finite);
}

/// Subtracts each target's value from all its lanes.
inline void subtract(LaneArray& array, const Eigen::ArrayXd& values) {
  for (Index column = 0; column < array.cols(); ++column) {
    simd::store(array, column, simd::load(array, column) - values[column]);
  }
}

/// Adds the counted lanes of `values` to `total`. Returns 1 in those lanes, and 0 in the others.
inline simd::Pack add_lanes(LaneArray& total, const LaneArray& values, LaneMask counted) {
  const simd::Mask keep = simd::to_mask(counted);
  for (Index column = 0; column < total.cols(); ++column) {
    const simd::Pack value = select(keep, simd::load(values, column), 0.0);
    simd::store(total, column, simd::load(total, column) + value);
  }
  return select(keep, 1.0, 0.0);
}

/// Adds each target's sum over the counted lanes to `sums`.
inline void add_across_lanes(const LaneArray& values, LaneMask counted, double* sums) {
  const simd::Mask keep = simd::to_mask(counted);
  simd::add_lane_sums(values.cols(), sums,
                      [&](Index column) { return select(keep, simd::load(values, column), 0.0); });
}

/// Divides each lane by its own count, or by 1 if that is 0.
inline void divide_lanes(LaneArray& array, const simd::Pack& count) {
  const simd::Pack factor = 1.0 / max(count, 1.0);
  for (Index column = 0; column < array.cols(); ++column) {
    simd::store(array, column, simd::load(array, column) * factor);
  }
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
