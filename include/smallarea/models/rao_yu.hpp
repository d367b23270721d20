#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/covariance/autoregressive.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/mixed/panel_kernel.hpp>
#include <smallarea/models/linear_mixed.hpp>

namespace smallarea {

/// One row for each area and period, in any order. An area may lack any period.
struct Panel {
  std::vector<Index> area{};    ///< Counted from 0.
  std::vector<Index> period{};  ///< Whole numbers, such as years. The lag is their difference.
  ColumnMatrix covariates{};
  Eigen::ArrayXd sampling_variance{};  ///< `no_sample` for a row that is only to be predicted.
};

/// Rao and Yu (1994): Fay-Herriot over periods, with an effect for each area and an AR(1) process
/// within it. Every row is a target. The targets are sorted by area, and then by period.
///
/// `Parameters::variances` holds the area variance, the process's variance and its autocorrelation.
class RaoYu : public LinearMixed {
 public:
  explicit RaoYu(const Panel& panel, const NormalTheory& estimator = {})
      : RaoYu(panel, order_of(panel), periods_of(panel), estimator) {}

  /// The place of one of the panel's rows among the targets.
  [[nodiscard]] Index target_of(Index row) const {
    detail::require(row >= 0 && row < std::ssize(target_), "row", "the panel has no such row");
    return target_[static_cast<std::size_t>(row)];
  }
  [[nodiscard]] bool target_sampled(Index target) const {
    return sampled_[static_cast<std::size_t>(target)];
  }

  /// The data for one direct estimate a row of the panel, with `no_sample` where there is none.
  [[nodiscard]] Data observe(const CheckedArrayRef& direct) const {
    detail::require_size(direct.size(), std::ssize(target_), "data", "values");
    std::vector<double> sorted(target_.size());
    Fault fault{
        "data",
        "a row needs both a finite direct estimate and a sampling variance, or no_sample for both"};
    for (Index row = 0; const Index target : target_) {
      const double value = sorted[static_cast<std::size_t>(target)] = direct[row++];
      if (target_sampled(target) ? !std::isfinite(value) : !std::isnan(value))
        fault.areas.push_back(area_of(target));
    }
    if (!fault.areas.empty()) throw InvalidArgument(fault);
    std::erase_if(sorted, [](double value) { return std::isnan(value); });
    return LinearMixed::observe(Eigen::ArrayXd::Map(sorted.data(), std::ssize(sorted)));
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    Eigen::ArrayXd values = Eigen::ArrayXd::Constant(design().targets(), no_sample);
    for (Index target = 0; target < values.size(); ++target) {
      Index period = 0;
      design().target_effects.row(target).maxCoeff(&period);
      const Index area = area_of(target);
      for (Index row = design().grouping.first(area); row < design().grouping.end(area); ++row) {
        if (design().effects(row, period) == 1) values[target] = data.response[row];
      }
    }
    return values;
  }

  /// The tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] detail::PanelKernel<LinearMixed> batch() const {
    return {*this, method_, periods_};
  }

 private:
  RaoYu(const Panel& panel, const std::vector<Index>& order, const std::vector<Index>& periods,
        const NormalTheory& estimator)
      : LinearMixed(rows_of(panel, order, periods), Autoregressive{periods}, estimator,
                    "; it needs several areas, and estimates that lie at two or more different "
                    "distances in time"),
        periods_(periods),
        target_(order.size()) {
    for (const Index row : order) {
      target_[static_cast<std::size_t>(row)] = std::ssize(sampled_);
      sampled_.push_back(!std::isnan(panel.sampling_variance[row]));
    }
  }

  static std::vector<Index> order_of(const Panel& panel) {
    const Index rows = std::ssize(panel.area);
    detail::require_size(std::ssize(panel.period), rows, "period", "values");
    detail::require_size(panel.covariates.rows(), rows, "covariates", "rows");
    detail::require_size(panel.sampling_variance.size(), rows, "sampling_variance", "values");
    const auto key = [&](Index row) {
      return std::pair{panel.area[static_cast<std::size_t>(row)],
                       panel.period[static_cast<std::size_t>(row)]};
    };
    std::vector<Index> order(panel.area.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](Index a, Index b) { return key(a) < key(b); });
    const auto twice = std::adjacent_find(order.begin(), order.end(),
                                          [&](Index a, Index b) { return key(a) == key(b); });
    if (twice != order.end()) {
      throw InvalidArgument(
          {"period",
           "this area has two rows for the period " + std::to_string(key(*twice).second),
           {key(*twice).first}});
    }
    return order;
  }

  static std::vector<Index> periods_of(const Panel& panel) {
    std::vector<Index> periods = panel.period;
    std::sort(periods.begin(), periods.end());
    periods.erase(std::unique(periods.begin(), periods.end()), periods.end());
    detail::require(periods.size() <= 1000, "period",
                    "there are more than the limit of 1,000 periods");
    return periods;
  }

  static MixedRows rows_of(const Panel& panel, const std::vector<Index>& order,
                           const std::vector<Index>& periods) {
    const auto take = [&](const std::vector<Index>& rows, Units& units, ColumnMatrix& effects) {
      units.covariates.resize(std::ssize(rows), panel.covariates.cols());
      effects.setZero(std::ssize(rows), std::ssize(periods));
      for (Index place = 0; const Index row : rows) {
        const auto at = static_cast<std::size_t>(row);
        units.area.push_back(panel.area[at]);
        units.covariates.row(place) = panel.covariates.row(row);
        effects(place++, std::lower_bound(periods.begin(), periods.end(), panel.period[at]) -
                             periods.begin()) = 1;
      }
    };
    std::vector<Index> sampled = order;
    std::erase_if(sampled, [&](Index row) { return std::isnan(panel.sampling_variance[row]); });
    MixedRows rows{.sampling_variance = detail::tabulate(std::ssize(sampled), [&](Index k) {
                     return panel.sampling_variance[sampled[static_cast<std::size_t>(k)]];
                   })};
    take(sampled, rows.units, rows.effects);
    take(order, rows.targets, rows.target_effects);
    return rows;
  }

  std::vector<Index> periods_;
  std::vector<Index> target_;
  std::vector<bool> sampled_;
};

}  // namespace smallarea
