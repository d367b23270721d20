#pragma once

#include <vector>

namespace smallarea {

/// Averages over the variances, under flat priors on them and on the coefficients, where the other
/// estimators take one value for the truth. The models that take it are in models/bayesian.hpp.
struct Bayes {
  /// The values that a multiple of Fay-Herriot's extra variance can have, each as likely as the
  /// next.
  std::vector<double> extra_multipliers{1};

  /// For an extra variance that is only a guess, as S / N is for the mean of N units: it is smaller
  /// where the covariates explain the units too, and much larger where the units come in clusters.
  [[nodiscard]] static Bayes with_uncertain_extra() { return {{0.25, 0.5, 1, 2, 4, 8, 16}}; }
};

}  // namespace smallarea
