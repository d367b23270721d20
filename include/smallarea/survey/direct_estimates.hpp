#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include <smallarea/core/flags.hpp>
#include <smallarea/execution/detail/sum_in_order.hpp>
#include <smallarea/execution/serial.hpp>
#include <smallarea/survey/area_statistic.hpp>
#include <smallarea/survey/design_variance.hpp>
#include <smallarea/survey/detail/area_cells.hpp>
#include <smallarea/survey/detail/area_deviations.hpp>
#include <smallarea/survey/detail/calibration.hpp>
#include <smallarea/survey/detail/censuses.hpp>
#include <smallarea/survey/detail/working_variances.hpp>

namespace smallarea {

/// Each area's direct estimate and its design variance. A flag says why one is empty.
struct DirectEstimates {
  std::vector<std::optional<double>> estimate{};
  std::vector<std::optional<double>> variance{};  ///< Positive, but 0 under `Flag::exact`.
  Eigen::ArrayXd monte_carlo_se{};  ///< Of the variance. Zero unless the method is a bootstrap.
  Eigen::ArrayXd sizes{};           ///< The area's records that have any weight.
  Flags flags{};
  Index replicates = 0;
  Statistic statistic = Statistic::mean;
  bool negative_values = false;  ///< Whether any record has one. Such totals cannot be smoothed.
  detail::WorkingVariances working{};  ///< What smoothing needs to know of the design.

  /// What an area-level model takes: `no_sample` for both where either is empty. An exact area
  /// has the variance 0, and must be left out of the model.
  [[nodiscard]] Eigen::ArrayXd model_data() const { return usable(estimate); }
  [[nodiscard]] Eigen::ArrayXd model_variance() const { return usable(variance); }

 private:
  [[nodiscard]] Eigen::ArrayXd usable(const std::vector<std::optional<double>>& values) const {
    return detail::tabulate(sizes.size(), [&](Index area) {
      const auto at = static_cast<std::size_t>(area);
      return estimate[at] && variance[at] ? values[at].value_or(no_sample) : no_sample;
    });
  }
};

namespace detail {

inline Eigen::ArrayXd area_deviations(const SurveyDesign& design, const Replication& replication,
                                      const std::vector<AreaCells>& areas,
                                      const std::vector<std::optional<double>>& estimates,
                                      ExecutorRef executor) {
  const Index size = std::ssize(areas) * Deviations::size;
  if (replication.deletes_clusters && design.post_strata().empty()) {
    Eigen::ArrayXd all(size);
    const auto work = [&](Index area, Eigen::ArrayXd& sums) {
      sums.setZero(Deviations::size);
      const auto at = static_cast<std::size_t>(area);
      const auto& estimate = estimates[at];
      if (!estimate) return;
      add_jackknife(design, areas[at], *estimate, sums.data());
      if (design.adjusted_strata() > 0)
        add_lonely_strata(design, areas[at], *estimate, sums.data());
    };
    executor.run({static_cast<Index>(areas.size()), [&] { return work; },
                  [&](Index area, const Eigen::ArrayXd& sums) {
                    all.segment(area * Deviations::size, Deviations::size) = sums;
                  }});
    return all;
  }
  return sum_in_order(replication.count, size, 64, executor, [&] {
    return [&, factors = Eigen::ArrayXd{}](Index replicate, Eigen::ArrayXd& sums) mutable {
      const double scale = replication.factors(replicate, factors);
      if (scale == 0) return;
      const auto factor = [&](Index group) { return factors[group]; };
      for (std::size_t k = 0; k < areas.size(); ++k) {
        const auto& estimate = estimates[k];
        if (!estimate) continue;
        const AreaCells::Totals totals = areas[k].totals(factor);
        Deviations::add(areas[k], *estimate, totals, areas[k].value(totals, factor), scale, 1,
                        sums.data() + (k * Deviations::size));
      }
    };
  });
}

inline void set_variance(const Replication& replication, const double* sums, Index area,
                         DirectEstimates& result) {
  if (sums[Deviations::vanished] > 0) result.flags.set(area, Flag::vanished);
  if (sums[Deviations::beyond_rounding] == 0 || sums[Deviations::variance] == 0) {
    result.flags.set(area, Flag::zero_variance);
    return;
  }
  // The replicates in which the statistic exists stand for them all.
  const double factor = sums[Deviations::scale] / sums[Deviations::defined_scale];
  result.variance[static_cast<std::size_t>(area)] = factor * sums[Deviations::variance];
  if (replication.random)
    result.monte_carlo_se[area] =
        factor * sum_standard_error(sums[Deviations::variance], sums[Deviations::squares],
                                    sums[Deviations::defined]);
  if (result.statistic == Statistic::quantile && replication.deletes_clusters)
    result.flags.set(area, Flag::inconsistent);
}

inline DirectEstimates direct_estimates(const SurveyDesign& design, const Replication& plain,
                                        const AreaStatistic& statistic, ExecutorRef executor) {
  const WorkingModel model(design, plain, statistic, checked_areas(design, statistic));
  const bool calibrates = !design.post_strata().empty();
  const Replication recalibrated = calibrates ? calibrated(design, plain) : Replication{};
  const Replication& replication = calibrates ? recalibrated : plain;
  std::vector<AreaCells> areas = area_cells(design, replication, plain, statistic, model);
  const std::vector<bool> whole = censuses(design, statistic, areas.size());
  const Index count = std::ssize(areas);
  DirectEstimates result{{},
                         std::vector<std::optional<double>>(areas.size()),
                         Eigen::ArrayXd::Zero(count),
                         Eigen::ArrayXd(count),
                         Flags(count),
                         replication.count,
                         statistic.statistic,
                         (statistic.values < 0).any()};
  const auto full = [&](Index group) {
    return replication.whole_weights ? design.weights()[group] : 1;
  };
  for (AreaCells& area : areas) {
    area.full = area.totals(full);
    result.estimate.push_back(area.size > 0 ? area.value(area.full, full) : std::nullopt);
    if (statistic.statistic != Statistic::total) area.rounding /= std::abs(area.full.denominator);
  }
  const Eigen::ArrayXd all = area_deviations(design, replication, areas, result.estimate, executor);
  for (Index area = 0; area < count; ++area) {
    const auto at = static_cast<std::size_t>(area);
    const double* const sums = &all[area * Deviations::size];
    if (!std::isfinite(sums[Deviations::squares] + result.estimate[at].value_or(0)))
      throw ComputationFailed(
          {.cause = "the variance is too large for double precision", .areas = {area}});
    result.sizes[area] = static_cast<double>(areas[at].size);
    if (!result.estimate[at]) {
      result.flags.set(area, areas[at].size == 0 ? Flag::unsampled : Flag::undefined);
    } else if (whole[at] && (!calibrates || sums[Deviations::beyond_rounding] == 0)) {
      // Post-strata that reach beyond a census change its weights, and then it has an error.
      result.flags.set(area, Flag::exact);
      result.variance[at] = 0;
    } else if (areas[at].clusters == 1) {
      result.flags.set(area, Flag::one_cluster);
    } else {
      set_variance(replication, sums, area, result);
    }
  }
  result.working = working_variances(model, areas, all, replication.count);
  return result;
}

}  // namespace detail

/// Each area's statistic and its variance, by one of the methods of survey/replication.hpp.
/// The executor does not change the result.
template <class Method, Executor Runner = Serial>
[[nodiscard]] DirectEstimates direct_estimates(const SurveyDesign& design, const Method& method,
                                               const AreaStatistic& statistic,
                                               const Runner& executor = {}) {
  return detail::direct_estimates(design, method.of(design), statistic, ExecutorRef{executor});
}

}  // namespace smallarea
