#pragma once

#include <cstdint>

#include <smallarea/core/types.hpp>

namespace smallarea {

/// How the area effects depend on their neighbours'. Their covariance is the area variance times
/// the inverse of K, and N holds the neighbours' weights.
enum class SpatialStructure : std::uint8_t {
  /// K = (I - rho W)'(I - rho W), where W is N with rows that add up to 1, and |rho| <= 0.999.
  sar,
  /// K = (1 - rho) I + rho (diag(N 1) - N), where N is symmetric with a mean weight of 1, and
  /// 0 <= rho <= 0.999. An island's row is that of I.
  leroux,
};

struct SpatialParameters {
  Eigen::VectorXd coefficients{};
  double area_variance = 0;
  double spatial_correlation = 0;
  double period_variance = 0;  ///< Of the stationary AR(1) process, where there are periods.
  double autocorrelation = 0;
};

}  // namespace smallarea
