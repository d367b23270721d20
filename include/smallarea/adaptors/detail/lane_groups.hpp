#pragma once

#include <smallarea/core/groups.hpp>
#include <smallarea/detail/simd/pack.hpp>

namespace smallarea::detail {

/// `Groups::means`, in each lane.
inline void take_means(const Groups& groups, const LaneArray& values, LaneArray& means) {
  for (Index group = 0; group < groups.size(); ++group) {
    simd::Pack total = 0.0;
    for (const auto& [target, share] : groups.members(group))
      total += share * simd::load(values, target);
    simd::store(means, group, groups.known()[group] + total);
  }
}

/// `Groups::variances`, in each lane.
inline void take_variances(const Groups& groups, const LaneArray& values, LaneArray& variances) {
  for (Index group = 0; group < groups.size(); ++group) {
    simd::Pack total = 0.0;
    for (const auto& [target, share] : groups.members(group))
      total += share * share * simd::load(values, target);
    simd::store(variances, group, total);
  }
}

}  // namespace smallarea::detail
