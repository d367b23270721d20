#pragma once

#include <cmath>
#include <limits>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/algebra/products.hpp>
#include <smallarea/models/detail/bayes/given_variances.hpp>

namespace smallarea::detail {

/// The posterior of a model's targets, averaged over that of its variances.
class VarianceAverage {
 public:
  explicit VarianceAverage(std::unique_ptr<const GivenVariances> family)
      : family_(std::move(family)), nodes_(family_->nodes(infinity)) {
    if (nodes_.failed()) return;
    std::vector<Index> tame;
    std::vector<Index> exploding;
    for (Index target = 0; target < family_->targets(); ++target)
      (family_->explodes(target) ? exploding : tame).push_back(target);
    moments_ = {Eigen::ArrayXd(family_->targets()), Eigen::ArrayXd(family_->targets())};
    set(tame, mix(nodes_, tame));
    if (!exploding.empty()) add_with_cut(exploding);
  }

  [[nodiscard]] bool failed() const { return nodes_.failed(); }
  [[nodiscard]] const VarianceNodes& nodes() const { return nodes_; }
  /// Where a variance is infinite, the median stands for the mean.
  [[nodiscard]] const Posterior& moments() const { return moments_; }

  [[nodiscard]] Quantiles quantiles(double tail) const {
    std::vector<Index> all(static_cast<std::size_t>(family_->targets()));
    std::iota(all.begin(), all.end(), 0);
    return family_->quantiles(nodes_, all, tail);
  }

  /// The posterior means of the variances and the coordinates.
  [[nodiscard]] VarianceNode mean_node() const {
    VarianceNode mean = nodes_.all().front();
    mean.variances.setZero();
    mean.coordinates.setZero();
    mean.multiplier = mean.unit_variance = 0;
    for (const VarianceNode& node : nodes_.all()) {
      mean.variances += node.weight * node.variances;
      mean.coordinates += node.weight * node.coordinates;
      mean.multiplier += node.weight * node.multiplier;
      mean.unit_variance += node.weight * node.unit_variance;
    }
    return mean;
  }

  [[nodiscard]] ColumnMatrix coordinate_covariance() const {
    const Eigen::VectorXd centre = mean_node().coordinates;
    ColumnMatrix covariance = ColumnMatrix::Zero(centre.size(), centre.size());
    for (const VarianceNode& node : nodes_.all()) {
      const Eigen::VectorXd gap = node.coordinates - centre;
      add_outer(covariance, node.weight, gap.data());
      covariance += node.weight * times(node.root, node.root.transpose());
    }
    return covariance;
  }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  /// The mean of the means; and the mean of the variances, plus the variance of the means.
  [[nodiscard]] Posterior mix(const VarianceNodes& nodes, Targets which) const {
    Posterior mixed{Eigen::ArrayXd::Zero(std::ssize(which)),
                    Eigen::ArrayXd::Zero(std::ssize(which))};
    double total = 0;
    for (const VarianceNode& node : nodes.all()) {
      if (node.weight == 0) continue;
      const Posterior given = family_->moments(node, which);
      const double share = node.weight / (total + node.weight);
      mixed.variance +=
          node.weight * given.variance + (total * share) * (given.mean - mixed.mean).square();
      mixed.mean += share * (given.mean - mixed.mean);
      total += node.weight;
    }
    return mixed;
  }

  void set(Targets which, const Posterior& values) {
    for (Index k = 0; const Index target : which) {
      moments_.mean[target] = values.mean[k];
      moments_.variance[target] = values.variance[k++];
    }
  }

  /// These moments are infinite, so they are taken without the far tail of the first variance. They
  /// mean something only if it hardly matters where that is cut off.
  void add_with_cut(Targets which) {
    constexpr double cut_tail = 1e-4;
    constexpr double check_tail = 1e-3;
    constexpr double largest_change = 0.1;
    const auto without = [&](double tail) -> Posterior {
      const VarianceNodes nodes =
          family_->cuts() ? family_->nodes(nodes_.exceeded_with(tail)) : VarianceNodes{};
      const Eigen::ArrayXd none = Eigen::ArrayXd::Constant(std::ssize(which), infinity);
      return nodes.failed() ? Posterior{none, none} : mix(nodes, which);
    };
    const Posterior cut = without(cut_tail);
    const Eigen::ArrayXd change = (without(check_tail).variance / cut.variance - 1).abs();
    set(which, cut);
    std::vector<Index> unsteady;
    for (Index k = 0; const Index target : which) {
      if (const double moved = change[k++]; std::isnan(moved) || moved > largest_change)
        unsteady.push_back(target);
    }
    if (!unsteady.empty()) {
      set(unsteady, {family_->quantiles(nodes_, unsteady, 0.5).lower,
                     Eigen::ArrayXd::Constant(std::ssize(unsteady), infinity)});
    }
  }

  std::unique_ptr<const GivenVariances> family_;
  VarianceNodes nodes_;
  Posterior moments_;
};

}  // namespace smallarea::detail
