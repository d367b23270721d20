#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/survey/direct_estimates.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// The areas' means, with the variances that an area-level model needs for them.
struct SurveyMeans {
  /// The weighted mean; the plain one where n = N; `no_sample` of an unsampled one.
  Eigen::ArrayXd mean{};
  /// About the mean of the area's population. It is 0 for an exact area, which no model should be
  /// given, and `no_sample` for an unsampled one.
  Eigen::ArrayXd variance{};
  /// By how much the mean of so few units varies about the model's: the variance between units over
  /// their number. It adds to the linking variance. Empty without population sizes.
  Eigen::ArrayXd extra_variance{};
  Eigen::ArrayXd own_share{};  ///< The weight of the area's own variance in `variance`.
  Eigen::ArrayXd sizes{};      ///< The area's records that have any weight.
  Eigen::ArrayXd cells{};      ///< The clusters that they lie in.
  double between_cells = 0;    ///< The variance between an area's cells. 0 without clusters.
  double within_cells = 0;
  bool proportion = false;  ///< Whether every value is 0 or 1.

  /// The variance between the units of an area.
  [[nodiscard]] double unit_variance() const { return between_cells + within_cells; }
  /// Whether the area's whole population was sampled.
  [[nodiscard]] bool exact(Index area) const { return variance[area] == 0; }
};

namespace detail {

/// The degrees of freedom that the pooled variance counts for. In skewed data an area's own
/// variance moves with its mean, so that trusting it much sooner adds to the error.
inline constexpr double pooled_freedom = 40;

inline double own_freedom(const DirectEstimates& direct, Index area) {
  return direct.flags.has(area, Flag::exact) ? 0 : direct.working.weight[area];
}

inline void correct_for_populations(const SurveyDesign& design, const AreaStatistic& given,
                                    const Eigen::ArrayXd& populations, SurveyMeans& found) {
  const Index count = populations.size();
  require_each(
      count, [&](Index area) { return std::isfinite(populations[area]) && populations[area] >= 1; },
      "population_sizes", "a population must have a finite size of at least 1");
  require_each(
      count, [&](Index area) { return populations[area] >= found.sizes[area]; }, "population_sizes",
      "a population cannot be smaller than its sample");
  found.variance *= 1 - found.sizes / populations;
  found.extra_variance = found.unit_variance() / populations;
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(count);
  for (Index k = 0; const Index area : given.area) {
    if (area != no_area && design.weights()[k] > 0) sums[area] += given.values[k];
    ++k;
  }
  found.mean = (found.sizes == populations).select(sums / populations, found.mean);
}

/// The variance of a record that calibration leaves, pooled over the areas' replicates. An analysis
/// of variance would count what the post-strata explain.
inline double calibrated_variance(const DirectEstimates& direct) {
  double sum = 0;
  double freedom = 0;
  for (Index area = 0; const auto& variance : direct.variance) {
    const double weight = own_freedom(direct, area);
    if (weight > 0) sum += weight * variance.value_or(0) / direct.working.expected[area];
    freedom += weight;
    ++area;
  }
  if (freedom == 0) return direct.working.between + direct.working.within;
  require(sum > 0, "post_strata",
          "they fix the mean of every area, so the sampling error cannot be estimated");
  return sum / freedom;
}

inline SurveyMeans survey_means(const SurveyDesign& design, const Replication& replication,
                                const AreaStatistic& given, const Eigen::ArrayXd& populations,
                                ExecutorRef executor) {
  require(given.statistic == Statistic::mean, "statistic",
          "it must be the mean; for another, smooth the variances of its direct estimates");
  const DirectEstimates direct = direct_estimates(design, replication, given, executor);
  const WorkingVariances& working = direct.working;
  const Index sampled = direct.sizes.size();
  const Index count = std::max(sampled, populations.size());
  if (populations.size() > 0) require_size(populations.size(), count, "population_sizes", "values");
  require(direct.sizes.maxCoeff() > 1, "values",
          "no area has two records with a weight, so the sampling error cannot be told from the "
          "differences between areas");
  require(working.cells.maxCoeff() > 1, "clusters",
          "every area lies in one cluster, so the differences between clusters cannot be told from "
          "those between areas; if each area is a whole cluster, leave the clusters out");
  require(working.between + working.within > 0, "values",
          "they do not vary within any area, so the sampling error cannot be estimated");

  const Eigen::ArrayXd blank = Eigen::ArrayXd::Constant(count, no_sample);
  const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(count);
  SurveyMeans found{blank, blank, {}, zero, zero, zero, working.between, working.within, true};
  found.sizes.head(sampled) = direct.sizes;
  found.cells.head(sampled) = working.cells;
  const double pooled =
      design.post_strata().empty() ? found.unit_variance() : calibrated_variance(direct);
  for (Index area = 0; area < sampled; ++area) {
    const auto at = static_cast<std::size_t>(area);
    if (direct.sizes[area] == 0) continue;
    const double freedom = own_freedom(direct, area);
    const double share = freedom / (freedom + pooled_freedom);
    const double own = share > 0 ? direct.variance[at].value_or(0) / working.expected[area] : 0;
    found.mean[area] = direct.estimate[at].value_or(no_sample);
    found.variance[area] = working.actual[area] * (share * own + (1 - share) * pooled);
    found.own_share[area] = share;
  }
  require_each(
      count,
      [&](Index area) { return found.sizes[area] == 0 || std::isnormal(found.variance[area]); },
      "weights", "they are too large or too small for double precision; rescale them");
  for (Index k = 0; const Index area : given.area) {
    if (area != no_area && design.weights()[k] > 0 && given.values[k] != 0 && given.values[k] != 1)
      found.proportion = false;
    ++k;
  }
  if (populations.size() > 0) {
    // The area's own correction takes the place of its strata's.
    found.variance.head(sampled) /= working.correction;
    correct_for_populations(design, given, populations, found);
  } else {
    for (Index area = 0; area < sampled; ++area)
      found.variance[area] *= direct.flags.has(area, Flag::exact) ? 0 : 1;
  }
  return found;
}

}  // namespace detail

/// From survey records to what Fay-Herriot takes. `method` is one of survey/replication.hpp.
///
/// A cell is a cluster's part within one area. An analysis of variance of the cells, pooled over
/// the areas, gives each mean a variance, even that of one record. The area's own variance by
/// replication, freed of its bias in small samples, is blended in with the weight
/// (k - 1) / (k - 1 + 40) for k cells. With post-strata, the pooled variance is scaled to that of
/// the calibrated replicates.
///
/// `population_sizes` may be empty. Else it has each area's number of units, and may go on to areas
/// that no record names. The variances then have their finite-population correction, in
/// place of any that the design has.
template <class Method, Executor Runner = Serial>
[[nodiscard]] SurveyMeans survey_means(const SurveyDesign& design, const Method& method,
                                       const AreaStatistic& statistic,
                                       const Eigen::ArrayXd& population_sizes = {},
                                       const Runner& executor = {}) {
  return detail::survey_means(design, method.of(design), statistic, population_sizes,
                              ExecutorRef{executor});
}

/// The same for sizes in a matrix. It must have one column or one row.
template <class Method, detail::MatrixShaped Given, Executor Runner = Serial>
[[nodiscard]] SurveyMeans survey_means(const SurveyDesign& design, const Method& method,
                                       const AreaStatistic& statistic,
                                       const Eigen::DenseBase<Given>& population_sizes,
                                       const Runner& executor = {}) {
  const Eigen::ArrayXd sizes = detail::as_vector(population_sizes);
  return survey_means(design, method, statistic, sizes, executor);
}

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
