#pragma once

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <smallarea/core/curve.hpp>
#include <smallarea/core/groups.hpp>
#include <smallarea/models/detail/bayes/given_variances.hpp>
#include <smallarea/models/detail/bayes/mixture.hpp>

// Other targets for a family, with the same posterior of the variances.

namespace smallarea::detail {

/// A curve of each target. The family's must be normal.
class CurvedGiven : public GivenVariances {
 public:
  CurvedGiven(std::unique_ptr<const LinearGiven> family, const Curve& curve,
              std::vector<bool> sampled)
      : family_(std::move(family)), curve_(curve), sampled_(std::move(sampled)) {}

  [[nodiscard]] Index targets() const override { return family_->targets(); }
  [[nodiscard]] VarianceNodes nodes(double cut) const override { return family_->nodes(cut); }
  [[nodiscard]] bool cuts() const override { return family_->cuts(); }
  [[nodiscard]] bool explodes(Index target) const override {
    return curve_.exponential && !sampled_[static_cast<std::size_t>(target)];
  }

  [[nodiscard]] Posterior moments(const VarianceNode& node, Targets which) const override {
    return curve_.moments(family_->moments(node, which));
  }

  [[nodiscard]] Quantiles quantiles(const VarianceNodes& nodes, Targets which,
                                    double tail) const override {
    Quantiles ends = family_->quantiles(nodes, which, tail);
    for (Eigen::ArrayXd* end : {&ends.lower, &ends.upper}) {
      for (double& value : *end) value = curve_.value(value);
    }
    return ends;
  }

 private:
  std::unique_ptr<const LinearGiven> family_;
  Curve curve_;
  std::vector<bool> sampled_;
};

/// The means of groups, which must outlive it.
class GroupedGiven : public GivenVariances {
 public:
  GroupedGiven(std::unique_ptr<const LinearGiven> family, const Groups& groups)
      : family_(std::move(family)), groups_(&groups) {
    require_size(groups.targets(), family_->targets(), "groups", "values");
  }

  [[nodiscard]] Index targets() const override { return groups_->size(); }
  [[nodiscard]] VarianceNodes nodes(double cut) const override { return family_->nodes(cut); }

  [[nodiscard]] Posterior moments(const VarianceNode& node, Targets which) const override {
    return some_of(family_->group_moments(node, *groups_), which);
  }

  [[nodiscard]] Quantiles quantiles(const VarianceNodes& nodes, Targets which,
                                    double tail) const override {
    const auto given = [&](const VarianceNode& node, Targets some) { return moments(node, some); };
    return std::isinf(family_->freedom())
               ? mixture_quantiles(nodes, which, tail, StandardNormal{}, given)
               : mixture_quantiles(nodes, which, tail, StandardStudent(family_->freedom()), given);
  }

 private:
  std::unique_ptr<const LinearGiven> family_;
  const Groups* groups_;
};

}  // namespace smallarea::detail
