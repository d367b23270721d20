#pragma once

#include <limits>
#include <span>
#include <string>

#include <smallarea/core/error.hpp>
#include <smallarea/core/groups.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/models/detail/bayes/nodes.hpp>

namespace smallarea::detail {

/// Some of a model's targets, in increasing order.
using Targets = std::span<const Index>;

inline Posterior some_of(const Posterior& all, Targets which) {
  Posterior some{Eigen::ArrayXd(which.size()), Eigen::ArrayXd(which.size())};
  for (Index k = 0; const Index target : which) {
    some.mean[k] = all.mean[target];
    some.variance[k++] = all.variance[target];
  }
  return some;
}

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
  /// Whether cutting the first variance's tail makes such moments finite.
  [[nodiscard]] virtual bool cuts() const { return true; }
};

/// A family whose targets, given the variances, are jointly normal or Student's t.
class LinearGiven : public GivenVariances {
 public:
  /// The groups' means and variances at one node.
  [[nodiscard]] virtual Posterior group_moments(const VarianceNode& node,
                                                const Groups& groups) const = 0;
  /// Infinite for normal targets.
  [[nodiscard]] virtual double freedom() const { return std::numeric_limits<double>::infinity(); }
};

/// Gathers `group_moments` from independent targets, each of which is a part of its own plus a row
/// times the coordinates.
class GroupParts {
 public:
  GroupParts(const Groups& groups, const VarianceNode& node)
      : groups_(&groups),
        node_(&node),
        own_{groups.known(), Eigen::ArrayXd::Zero(groups.size())},
        rows_(ColumnMatrix::Zero(groups.size(), node.coordinates.size())) {}

  template <class Row>
  void add(Index target, const Moments& own, const Row& row) {
    const Index group = groups_->of(target);
    if (group == no_group) return;
    const double share = groups_->shares()[target];
    own_.mean[group] += share * own.mean;
    own_.variance[group] += share * share * own.variance;
    for (Index j = 0; j < rows_.cols(); ++j) rows_(group, j) += share * row(j);
  }

  [[nodiscard]] Posterior moments() const {
    Posterior all = own_;
    for (Index group = 0; group < groups_->size(); ++group) {
      const Moments rest = node_->regression(rows_.row(group));
      all.mean[group] += rest.mean;
      all.variance[group] += rest.variance;
    }
    return all;
  }

 private:
  const Groups* groups_;
  const VarianceNode* node_;
  Posterior own_;
  ColumnMatrix rows_;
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
