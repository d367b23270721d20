#pragma once

#include <cstdint>

namespace smallarea {

/// The normal-theory estimators of the area variance. Each is cut at 0.
enum class VarianceMethod : std::uint8_t {
  reml,
  ml,
  fay_herriot,    ///< Makes the weighted residual sum of squares equal to m - p.
  prasad_rao,     ///< An unbiased moment estimator from the least-squares residuals.
  adjusted_reml,  ///< Maximises the area variance times the restricted likelihood; never 0.
};

namespace detail {
constexpr bool is_restricted(VarianceMethod method) {
  return method == VarianceMethod::reml || method == VarianceMethod::adjusted_reml;
}
}  // namespace detail

}  // namespace smallarea
