#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <utility>
#include <vector>

#include <smallarea/estimators/bayes.hpp>
#include <smallarea/models/detail/bayes/average.hpp>
#include <smallarea/models/detail/bayes/mixture.hpp>
#include <smallarea/models/spatial_fay_herriot.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Spatial Fay-Herriot given the area variance and the correlation: each target is normal about its
/// BLUP, with the variance g1 + g2.
class SpatialGiven : public LinearGiven {
 public:
  static constexpr bool linear = true;
  static constexpr bool normal = true;

  static void require_suitable(const SpatialFayHerriot& model, const Bayes& prior) {
    require_areas_for_bayes(std::ssize(model.design().rows()), model.design().p());
    require(prior.extra_multipliers.size() == 1 || model.design().extra.maxCoeff() > 0,
            "extra_multipliers", "the model has no extra variance to multiply");
  }

  static SpatialParameters parameters(const SpatialFayHerriot& model,
                                      const VarianceAverage& average) {
    const VarianceNode mean = average.mean_node();
    return {model.design().design.from_basis(mean.coordinates), mean.variances[0],
            mean.variances[1]};
  }

  static SpatialFayHerriot multiplied(const SpatialFayHerriot& model, double multiplier) {
    return model.multiplied(multiplier);
  }

  SpatialGiven(const SpatialFayHerriot& model, const SpatialData& data, const Bayes& prior)
      : multipliers_(prior.extra_multipliers) {
    for (const double multiplier : multipliers_)
      models_.emplace(multiplier, model.multiplied(multiplier));
    const ColumnMatrix& basis = model.design().design.basis();
    origin_ = times(basis.transpose(), data.response.isNaN().select(0.0, data.response).matrix());
    regression_ = times(basis, origin_);
    residuals_ = data.response - regression_;
  }

  [[nodiscard]] Index targets() const override { return residuals_.size(); }

  [[nodiscard]] VarianceNodes nodes(double cut) const override {
    VarianceNodes nodes;
    for (const double multiplier : multipliers_) {
      const SpatialDesign& design = models_.at(multiplier).design();
      SpatialFormulas formulas(design, {}, residuals_);
      const auto evaluate = [&](const Eigen::VectorXd& variances) {
        formulas.system().move_to({variances[0], variances[1], 0, 0});
        return VarianceNode{formulas.system().log_likelihood(true, formulas.system().coordinates()),
                            variances, origin_ + formulas.step(),
                            Cholesky(formulas.covariance()).root(), multiplier};
      };
      const Eigen::ArrayXd spread =
          residuals_.isNaN().select(0.0, residuals_.square() + design.noise);
      std::vector<Eigen::VectorXd> starts;
      for (const double x : {-0.4, 0.1, 0.6})
        starts.emplace_back(2) << std::min(spread.mean() / 4, cut / 2),
            design.precision->correlation_at(x);
      nodes.add(evaluate, {{0, cut}, {design.box.lower[1], design.box.upper[1]}}, starts,
                coarse_lattice);
    }
    return nodes;
  }

  /// Each node's are kept, since they cost a factorisation however few targets are asked for.
  [[nodiscard]] Posterior moments(const VarianceNode& node, Targets which) const override {
    const std::lock_guard lock(mutex_);
    Posterior& all = known_[{node.variances[0], node.variances[1], node.multiplier}];
    if (all.mean.size() == 0) {
      SpatialFormulas formulas = at(node);
      const Eigen::ArrayXd g2 = formulas.loadings().rowwise().squaredNorm();
      all = {predictions(formulas), g2 + formulas.m1()};
    }
    return some_of(all, which);
  }

  [[nodiscard]] Posterior group_moments(const VarianceNode& node,
                                        const Groups& groups) const override {
    const SpatialFormulas formulas = at(node);
    return {groups.means(predictions(formulas)),
            formulas.group_m1(groups) + group_coefficient_error(groups, formulas.loadings())};
  }

  [[nodiscard]] Quantiles quantiles(const VarianceNodes& nodes, Targets which,
                                    double tail) const override {
    return mixture_quantiles(
        nodes, which, tail, StandardNormal{},
        [&](const VarianceNode& node, Targets some) { return moments(node, some); });
  }

 private:
  [[nodiscard]] SpatialFormulas at(const VarianceNode& node) const {
    return {models_.at(node.multiplier).design(),
            {node.variances[0], node.variances[1], 0, 0},
            residuals_};
  }

  [[nodiscard]] Eigen::ArrayXd predictions(const SpatialFormulas& formulas) const {
    return regression_ + formulas.effects() +
           Eigen::ArrayXd{times(formulas.gaps(), formulas.step())};
  }

  std::vector<double> multipliers_;
  std::map<double, SpatialFayHerriot> models_;
  Eigen::VectorXd origin_;  // The coordinates of least squares.
  Eigen::ArrayXd regression_;
  Eigen::ArrayXd residuals_;
  mutable std::mutex mutex_;
  mutable std::map<std::array<double, 3>, Posterior> known_;
};

template <class Model>
SpatialGiven family_of(const SpatialFayHerriot&);

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
