#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <vector>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/estimators/detail/ascent.hpp>
#include <smallarea/policies/detail/joint.hpp>
#include <smallarea/policies/detail/log_marginal.hpp>
#include <smallarea/policies/detail/separation.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The objective over the areas that have data, as yet without its term. `data` must outlive it.
template <class Sampling, class Linking>
Objective make_objective(const Densities<Sampling, Linking>& densities,
                         const Eigen::ArrayXd& data) {
  using Link = typename Linking::Link;
  Objective objective{.design = &densities.design, .variance = {0, Linking::variance_limit}};
  // On a log or logit scale this is a factor of 20, beyond which the derivatives say nothing.
  constexpr double longest_on_link = 3;
  if constexpr (!std::same_as<Link, IdentityLink>) objective.longest_move = longest_on_link;
  for (const Index area : densities.design.sampled()) {
    if (std::isnan(data[area])) continue;
    Landmark peak = locate_on_link<Link>(densities.sampling, area, data[area]);
    // To the area variance and the coefficients, an extra variance is more noise.
    if (const double extra = densities.extra_variance(area); extra > 0)
      peak.scale = std::hypot(peak.scale, std::sqrt(extra));
    objective.areas.push_back({area, peak, densities.linking.variance_factor(peak.at)});
  }
  return objective;
}

/// The marginal log likelihood.
template <class Sampling, class Linking>
Objective likelihood_objective(const Densities<Sampling, Linking>& densities,
                               const Eigen::ArrayXd& data) {
  Objective objective = make_objective(densities, data);
  objective.term = [&](Index area, double location, double variance) {
    return log_marginal(densities, area, data[area], location, variance);
  };
  // At a variance of 0 the sampling density's kinks would be the likelihood's own. This share of
  // the smallest sampling variance rounds them off, and moves no prediction much. So does an
  // extra variance.
  constexpr double least_share = 1e-4;
  if constexpr (!is_smooth<Sampling>()) {
    const double least = least_share * Ascent(objective).smallest_noise();
    for (const RoughArea& one : objective.areas) {
      objective.variance.lower =
          std::max(objective.variance.lower, least - densities.extra_variance(one.area));
    }
  }
  return objective;
}

/// Why these counts have no finite maximum likelihood estimate, if they have none.
inline std::optional<Fault> separation_fault(const Design& design, const std::vector<Index>& areas,
                                             const std::vector<int>& side, bool bounded) {
  ColumnMatrix rows(std::ssize(areas), design.coefficients());
  for (std::size_t k = 0; k < areas.size(); ++k)
    rows.row(static_cast<Index>(k)) = design.basis().row(areas[k]);
  const auto on_side = [&](int wanted) { return std::count(side.begin(), side.end(), wanted); };
  if (on_side(-1) == std::ssize(side) || on_side(1) == std::ssize(side)) {
    return Fault{.argument = "data",
                 .cause = side[0] < 0 ? "no area has any case, which is a complete separation: the "
                                        "model has no finite estimate"
                                      : "every trial is a case, which is a complete separation: "
                                        "the model has no finite estimate"};
  }
  if (const auto direction = separating_direction(rows, side)) {
    Fault fault{.argument = "covariates",
                .cause =
                    "separation: these covariates single out areas with no cases, or with "
                    "nothing else, so a coefficient has no finite estimate; leave one out, or "
                    "merge its level with another",
                .columns = design.columns_behind(*direction)};
    // The direction has unit length, and a row that it leaves alone moves only by rounding.
    constexpr double least_move = 1e-6;
    const Eigen::VectorXd moves = rows * *direction;
    for (std::size_t k = 0; k < areas.size(); ++k) {
      if (std::abs(moves[static_cast<Index>(k)]) > least_move) fault.areas.push_back(areas[k]);
    }
    return fault;
  }
  if (bounded && on_side(0) == 0) {
    return Fault{
        .argument = "data",
        .cause =
            "no area has both cases and other trials, so the area variance cannot be estimated"};
  }
  return std::nullopt;
}

/// As `separating_direction` takes it.
template <Counting Sampling>
int side_of(const Sampling& sampling, Index area, double count) {
  return (count == sampling.largest_count(area) ? 1 : 0) - (count == 0 ? 1 : 0);
}

template <Counting Sampling>
std::optional<Fault> separation_fault(const Sampling& sampling, const Design& design,
                                      const Eigen::ArrayXd& data) {
  std::vector<Index> areas;
  std::vector<int> side;
  for (const Index area : design.sampled()) {
    if (std::isnan(data[area])) continue;
    areas.push_back(area);
    side.push_back(side_of(sampling, area, data[area]));
  }
  return separation_fault(design, areas, side, std::isfinite(sampling.largest_count(areas[0])));
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
