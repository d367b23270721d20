#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// The group of a target that belongs to none.
inline constexpr Index no_group = -1;

/// Members of the groups that are known exactly, and so are no targets of the model.
struct KnownMembers {
  std::vector<Index> group{};
  Eigen::ArrayXd weights{};
  Eigen::ArrayXd values{};
};

/// A model's targets in groups, such as regions. A group stands for the weighted mean of its
/// members.
class Groups {
 public:
  struct Member {
    Index target;
    double share;  ///< Its weight over that of its whole group.
  };

  /// Each target's group, counted from 0, and its weight, such as its population.
  Groups(std::vector<Index> group, const CheckedArrayRef& weights, const KnownMembers& known = {})
      : group_(std::move(group)), shares_(weights) {
    detail::require_size(shares_.size(), targets(), "weights", "values");
    detail::require_each(
        targets(), [&](Index target) { return of(target) >= no_group; }, "groups",
        "groups are counted from 0");
    detail::require_each(
        targets(), [&](Index target) { return of(target) == no_group || usable(shares_[target]); },
        "weights", "a weight must be positive and finite");
    const Eigen::ArrayXd totals = total_weights(known);
    members_.resize(static_cast<std::size_t>(totals.size()));
    for (Index target = 0; target < targets(); ++target) {
      shares_[target] = of(target) == no_group ? 0 : shares_[target] / totals[of(target)];
      if (of(target) != no_group)
        members_[static_cast<std::size_t>(of(target))].push_back({target, shares_[target]});
    }
    known_.setZero(size());
    for (Index k = 0; const Index one : known.group) {
      known_[one] += known.weights[k] / totals[one] * known.values[k];
      ++k;
    }
  }

  /// One group of all the targets.
  explicit Groups(const CheckedArrayRef& weights)
      : Groups(std::vector<Index>(static_cast<std::size_t>(weights.size())), weights) {}

  [[nodiscard]] Index size() const { return std::ssize(members_); }
  [[nodiscard]] Index targets() const { return std::ssize(group_); }
  [[nodiscard]] Index of(Index target) const { return group_[static_cast<std::size_t>(target)]; }
  [[nodiscard]] const std::vector<Member>& members(Index group) const {
    return members_[static_cast<std::size_t>(group)];
  }
  /// Each target's share of its group, and 0 if it has none.
  [[nodiscard]] const Eigen::ArrayXd& shares() const { return shares_; }
  /// What the known members add to each group's mean.
  [[nodiscard]] const Eigen::ArrayXd& known() const { return known_; }

  /// Each group's mean, from a value for each target.
  [[nodiscard]] Eigen::ArrayXd means(const Eigen::ArrayXd& values) const {
    return known_ + sums(values);
  }

  /// The targets' part of those means.
  [[nodiscard]] Eigen::ArrayXd sums(const Eigen::ArrayXd& values) const {
    detail::require_size(targets(), values.size(), "groups", "values");
    Eigen::ArrayXd total = Eigen::ArrayXd::Zero(size());
    for (Index target = 0; target < targets(); ++target) {
      if (of(target) != no_group) total[of(target)] += shares_[target] * values[target];
    }
    return total;
  }

  /// The variances of the means, if the targets are independent and have these variances.
  [[nodiscard]] Eigen::ArrayXd variances(const Eigen::ArrayXd& of_targets) const {
    detail::require_size(targets(), of_targets.size(), "groups", "values");
    return sums(shares_ * of_targets);
  }

 private:
  static bool usable(double weight) { return weight > 0 && std::isfinite(weight); }

  [[nodiscard]] Eigen::ArrayXd total_weights(const KnownMembers& known) const {
    detail::require_size(known.weights.size(), std::ssize(known.group), "known", "weights");
    detail::require_size(known.values.size(), std::ssize(known.group), "known", "values");
    Index last = no_group;
    for (const Index one : group_) last = std::max(last, one);
    for (Index k = 0; const Index one : known.group) {
      detail::require(one >= 0 && usable(known.weights[k]) && std::isfinite(known.values[k]),
                      "known", "each member needs a group, a positive weight and a finite value");
      last = std::max(last, one);
      ++k;
    }
    const char* const no_gaps = "they are counted from 0 without gaps, so that each has a member";
    detail::require(last >= 0 && last < targets() + std::ssize(known.group), "groups", no_gaps);
    Eigen::ArrayXd totals = Eigen::ArrayXd::Zero(last + 1);
    for (Index target = 0; target < targets(); ++target) {
      if (of(target) != no_group) totals[of(target)] += shares_[target];
    }
    for (Index k = 0; const Index one : known.group) totals[one] += known.weights[k++];
    detail::require(totals.minCoeff() > 0, "groups", no_gaps);
    detail::require(std::isfinite(totals.maxCoeff()), "weights", "their sum overflows");
    return totals;
  }

  std::vector<Index> group_;
  Eigen::ArrayXd shares_;
  std::vector<std::vector<Member>> members_;
  Eigen::ArrayXd known_;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
