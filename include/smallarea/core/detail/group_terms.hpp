#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/groups.hpp>

// The error terms of groups whose members lie in different, independent areas. Their errors are
// related through the estimated coefficients alone.

namespace smallarea::detail {

/// g2 of each group. A target's own is the squared length of its row of `loadings`.
inline Eigen::ArrayXd group_coefficient_error(const Groups& groups, const ColumnMatrix& loadings) {
  Eigen::ArrayXd total = Eigen::ArrayXd::Zero(groups.size());
  for (Index j = 0; j < loadings.cols(); ++j) total += groups.sums(loadings.col(j)).square();
  return total;
}

inline LinearizationTerms group_terms(const Groups& groups, const LinearizationTerms& terms,
                                      const ColumnMatrix& loadings) {
  return {groups.variances(terms.m1), group_coefficient_error(groups, loadings),
          groups.variances(terms.variance_error), groups.variances(terms.m1_bias)};
}

/// The areas that have two targets in one group.
template <class Model>
std::vector<Index> areas_twice_in_a_group(const Model& model, const Groups& groups) {
  std::vector<Index> last(static_cast<std::size_t>(groups.size()), -1);
  return areas_where(model, groups.targets(), [&](Index target) {
    const Index area = area_of(model, target);
    return groups.of(target) != no_group &&
           std::exchange(last[static_cast<std::size_t>(groups.of(target))], area) == area;
  });
}

template <class Model>
void require_separate_areas(const Model& model, const Groups& groups) {
  auto faulty = areas_twice_in_a_group(model, groups);
  if (faulty.empty()) return;
  throw InvalidArgument({.argument = "groups",
                         .cause = "this method lets a group have one target of an area; use a "
                                  "bootstrap, or give each period or outcome its own groups",
                         .areas = std::move(faulty)});
}

}  // namespace smallarea::detail
