#pragma once

#include <algorithm>
#include <cstddef>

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

/// The lanes in which no value is infinite.
inline LaneMask bounded_lanes(const LaneArray& values) {
  simd::Mask infinite = simd::Pack{0.0} > 0.0;
  for (Index column = 0; column < values.cols(); ++column)
    infinite = infinite | (abs(simd::load(values, column)) > std::numeric_limits<double>::max());
  return ~simd::to_lanes(infinite);
}

/// `function` of the pairs of values, which go through the lanes eight at a time.
template <class Function>
Eigen::ArrayXd in_lanes(const Eigen::ArrayXd& a, const Eigen::ArrayXd& b,
                        const Function& function) {
  Eigen::ArrayXd values(a.size());
  for (Index first = 0; first < a.size(); first += Index{lanes}) {
    const auto place = [&](std::size_t lane) {
      return std::min(first + static_cast<Index>(lane), a.size() - 1);
    };
    const auto found =
        simd::unpack(function(simd::gather([&](std::size_t k) { return a[place(k)]; }),
                              simd::gather([&](std::size_t k) { return b[place(k)]; })));
    for (std::size_t lane = 0; lane < lanes; ++lane) values[place(lane)] = found[lane];
  }
  return values;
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
