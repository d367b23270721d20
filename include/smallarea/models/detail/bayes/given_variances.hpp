#pragma once

#include <span>
#include <string>

#include <smallarea/core/error.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/models/detail/bayes/nodes.hpp>

namespace smallarea::detail {

/// Some of a model's targets, in increasing order.
using Targets = std::span<const Index>;

/// What one family of models tells the average over its variances, about one data set.
class GivenVariances {
 public:
  virtual ~GivenVariances() = default;

  [[nodiscard]] virtual Index targets() const = 0;
  /// The posterior of the variances, with the first of them below `cut`.
  [[nodiscard]] virtual VarianceNodes nodes(double cut) const = 0;
  /// The targets' means and variances at one node.
  [[nodiscard]] virtual Posterior moments(const VarianceNode& node, Targets which) const = 0;
  /// The values that the targets fall below, and exceed, with the probability `tail`.
  [[nodiscard]] virtual Quantiles quantiles(const VarianceNodes& nodes, Targets which,
                                            double tail) const = 0;
  /// Whether the target's moments grow exponentially with the first variance, whose posterior falls
  /// only as a power.
  [[nodiscard]] virtual bool explodes(Index /*target*/) const { return false; }
};

/// With k degrees of freedom between the areas, the posterior of their variance falls as its power
/// -k/2. It has a mean, and an unsampled area a variance, only from this k on.
inline constexpr Index least_bayes_freedom = 5;

/// Why `areas` are too few, if `coefficients` use up their degrees of freedom.
inline Fault too_few_for_bayes(Index areas, Index coefficients,
                               const std::string& which = "sampled areas") {
  return {"covariates",
          "too few " + which + ": averaging over the area variance needs " +
              std::to_string(coefficients + least_bayes_freedom) + ", which is " +
              std::to_string(least_bayes_freedom) +
              " more than the coefficients that are constant within an area, and there are " +
              std::to_string(areas)};
}

inline void require_areas_for_bayes(Index areas, Index coefficients) {
  if (areas - coefficients < least_bayes_freedom)
    throw InvalidArgument(too_few_for_bayes(areas, coefficients));
}

}  // namespace smallarea::detail
