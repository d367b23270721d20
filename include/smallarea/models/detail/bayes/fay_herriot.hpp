#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/estimators/bayes.hpp>
#include <smallarea/estimators/detail/fay_herriot/profile.hpp>
#include <smallarea/models/detail/bayes/average.hpp>
#include <smallarea/models/detail/bayes/mixture.hpp>
#include <smallarea/models/two_level.hpp>
#include <smallarea/policies/detail/integrate.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Fay-Herriot given the area variance A: the likelihood is the restricted one, and an area's value
/// is normal about its BLUP, with the variance g1 + g2.
template <class Model, class Target>
class FayHerriotGiven : public LinearGiven {
 public:
  static constexpr bool linear = std::same_as<Target, Identity>;
  static constexpr bool normal = linear;

  static void require_suitable(const Model& model, const Bayes& prior) {
    const Design& design = model.densities().design;
    require_areas_for_bayes(std::ssize(design.sampled()), design.coefficients());
    require(
        prior.extra_multipliers.size() == 1 || model.densities().linking.extra_variance.size() > 0,
        "extra_multipliers", "the model has no extra variance to multiply");
  }

  static AreaParameters parameters(const Model& model, const VarianceAverage& average) {
    const VarianceNode mean = average.mean_node();
    return {model.densities().design.from_basis(mean.coordinates), mean.variances[0]};
  }

  /// The model whose extra variance is a multiple of this one's.
  static auto multiplied(const Model& model, double multiplier) {
    TwoLevel same = model;
    if (multiplier == 1) return same;
    Normal linking = model.densities().linking;
    linking.extra_variance *= multiplier;
    return decltype(same){model.densities().sampling, linking, model.estimator(), model.target()};
  }

  FayHerriotGiven(Model model, Eigen::ArrayXd data, Bayes prior)
      : model_(std::move(model)), data_(std::move(data)), prior_(std::move(prior)) {}

  [[nodiscard]] Index targets() const override { return data_.size(); }

  [[nodiscard]] VarianceNodes nodes(double cut) const override {
    const Index p = design().coefficients();
    VarianceNodes nodes;
    for (const double multiplier : prior_.extra_multipliers) {
      VarianceProfile profile(
          design(),
          tabulate(targets(), [&](Index area) { return noise(area) + (multiplier * extra(area)); }),
          data_);
      // The density of log A rises up to the first of these, and falls from the second on.
      auto ladder = variance_ladder(
          std::min(profile.smallest_variance() / profile.areas(), cut / 2),
          std::max(profile.largest_variance(), 2 * profile.unweighted().residual_squares));
      const auto evaluate = [&](const Eigen::VectorXd& variances) {
        profile.at(variances[0]);
        return VarianceNode{-profile.deviance(true) / 2, variances, profile.coordinates(),
                            profile.times_covariance_factor(ColumnMatrix::Identity(p, p)),
                            multiplier};
      };
      nodes.add(evaluate, {{0, cut}}, std::move(ladder), fine_lattice);
    }
    return nodes;
  }

  [[nodiscard]] Posterior moments(const VarianceNode& node, Targets which) const override {
    Posterior values = value_moments(node, which);
    if constexpr (!std::same_as<Target, Identity>) {
      for (Index k = 0; k < values.mean.size(); ++k) {
        const Moments mapped = of_target(values.mean[k], values.variance[k]);
        values.mean[k] = mapped.mean;
        values.variance[k] = mapped.variance;
      }
    }
    return values;
  }

  [[nodiscard]] Quantiles quantiles(const VarianceNodes& nodes, Targets which,
                                    double tail) const override {
    require(
        requires { requires Target::increasing; }, "target",
        "a posterior interval needs a target that says it is increasing");
    Quantiles ends = mixture_quantiles(
        nodes, which, tail, StandardNormal{},
        [&](const VarianceNode& node, Targets some) { return value_moments(node, some); });
    for (Eigen::ArrayXd* end : {&ends.lower, &ends.upper}) {
      for (double& value : *end) value = model_.target()(value);
    }
    return ends;
  }

  [[nodiscard]] Posterior group_moments(const VarianceNode& node,
                                        const Groups& groups) const override {
    GroupParts parts(groups, node);
    for (Index area = 0; area < targets(); ++area) {
      const double a = node.variances[0] + (node.multiplier * extra(area));
      const bool sampled = model_.sampled(area);
      const double b = sampled ? noise(area) / (a + noise(area)) : 1;
      parts.add(area, {sampled ? (1 - b) * data_[area] : 0, b * a},
                [&](Index j) { return b * design().basis()(area, j); });
    }
    return parts.moments();
  }

  [[nodiscard]] bool explodes(Index target) const override {
    return std::same_as<Target, Exp> && !model_.sampled(target);
  }

 private:
  [[nodiscard]] const Design& design() const { return model_.densities().design; }
  [[nodiscard]] double noise(Index area) const {
    return model_.densities().sampling.variance()[area];
  }
  [[nodiscard]] double extra(Index area) const { return model_.densities().extra_variance(area); }

  [[nodiscard]] Posterior value_moments(const VarianceNode& node, Targets which) const {
    Posterior values{Eigen::ArrayXd(which.size()), Eigen::ArrayXd(which.size())};
    for (Index k = 0; const Index area : which) {
      const Moments synthetic = node.regression(design().basis().row(area));
      const double a = node.variances[0] + (node.multiplier * extra(area));
      const bool sampled = model_.sampled(area);
      const double b = sampled ? noise(area) / (a + noise(area)) : 1;
      values.mean[k] =
          sampled ? data_[area] - (b * (data_[area] - synthetic.mean)) : synthetic.mean;
      values.variance[k++] = b * (a + (b * synthetic.variance));
    }
    return values;
  }

  /// Of the target, where the area's value is normal.
  [[nodiscard]] Moments of_target(double mean, double variance) const {
    if constexpr (std::same_as<Target, Exp>) {
      return LogNormal::moments(mean, variance);
    } else {
      const double deviation = std::sqrt(variance);
      const double origin = model_.target()(mean);
      const auto integrand = [&](const simd::Pack& z) {
        return Weighted{-0.5 * z * z, simd::map(model_.target(), mean + deviation * z) - origin};
      };
      const double rounding = 4 * std::numeric_limits<double>::epsilon() * origin;
      const auto moment = Quadrature::integrate(std::cref(integrand), 2, {}, {}, rounding).moment;
      return {origin + moment[1], std::max(moment[2] - (moment[1] * moment[1]), 0.0)};
    }
  }

  Model model_;
  Eigen::ArrayXd data_;
  Bayes prior_;
};

template <class Model, class Estimator, class Target>
FayHerriotGiven<Model, Target> family_of(const TwoLevel<NormalErrors, Normal, Estimator, Target>&);

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
