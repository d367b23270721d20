#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/core/types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// What one area adds to a multinomial model's log likelihood, apart from a constant. Its location
/// holds the logs of each category's mean over the last one's.
struct CategoryTerms {
  double value = 0;
  Eigen::VectorXd by_location{};
  ColumnMatrix location_information{};
};

/// The categories of an area, in increasing order.
using CategorySet = std::vector<Index>;

/// The spread of the areas that have one set of categories, and its derivatives by the model's.
struct SetSpread {
  Eigen::VectorXd values;
  ColumnMatrix slopes;
};

/// The mean and covariance of an area's shares.
struct ShareMoments {
  Eigen::VectorXd mean;
  ColumnMatrix covariance;
};

/// Writes the shares whose logs over the last one are `logits`. Returns the log of the last.
inline double to_shares(const Eigen::VectorXd& logits, Eigen::VectorXd& shares) {
  const double top = std::max(logits.maxCoeff(), 0.0);
  shares.resize(logits.size() + 1);
  for (Index k = 0; k <= logits.size(); ++k)
    shares[k] = std::exp(std::max((k < logits.size() ? logits[k] : 0) - top, -300.0));
  const double total = shares.sum();
  shares /= total;
  return -top - std::log(total);
}

/// The covariance of one draw's indicators of the first `size` categories.
inline void indicator_covariance(const Eigen::VectorXd& shares, Index size,
                                 ColumnMatrix& covariance) {
  covariance.resize(size, size);
  for (Index a = 0; a < size; ++a) {
    for (Index b = 0; b < size; ++b) covariance(a, b) = shares[a] * ((a == b ? 1 : 0) - shares[b]);
  }
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
