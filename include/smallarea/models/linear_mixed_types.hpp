#pragma once

#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/core/units.hpp>

namespace smallarea {

/// The rows and targets of a longitudinal linear mixed model. Either is x'beta + z'u, where u holds
/// the effects of its area, and a row has an error too.
struct MixedRows {
  Units units{};           ///< In any order.
  ColumnMatrix effects{};  ///< Each row's z.
  Eigen::ArrayXd
      sampling_variance{};  ///< The known variance of each row's error, if there are any.
  Units targets{};          ///< At least one for each area, in the order of the areas.
  ColumnMatrix target_effects{};
  /// In place of `sampling_variance`: for each area, the known covariance of its rows' errors, in
  /// the order in which those rows are given.
  std::vector<ColumnMatrix> sampling_covariance{};
};

namespace detail {

/// The responses of a linear mixed model. The model's `observe` makes it.
struct MixedData {
  Eigen::ArrayXd response{};  ///< Sorted by area, and rotated within it.
};

}  // namespace detail

}  // namespace smallarea
