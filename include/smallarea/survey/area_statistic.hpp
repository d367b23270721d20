#pragma once

#include <cstdint>
#include <vector>

#include <smallarea/core/types.hpp>

namespace smallarea {

/// For a record that belongs to the design, but to none of the areas.
inline constexpr Index no_area = -1;

enum class Statistic : std::uint8_t {
  mean,
  total,
  ratio,     ///< Of the totals of the values and of the denominators.
  quantile,  ///< The smallest value with at least the given share of the weight at or below it.
};

/// A statistic of each area's records. The vectors have a value for every record.
struct AreaStatistic {
  std::vector<Index> area{};  ///< Counted from 0, or `no_area`.
  Eigen::ArrayXd values{};
  Statistic statistic = Statistic::mean;
  Eigen::ArrayXd denominators{};  ///< For a ratio.
  double quantile = 0.5;          ///< The share, for a quantile.
  Index areas = 0;                ///< At least this many, where the last ones may have no record.
};

}  // namespace smallarea
