#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/detail/numeric/hermite.hpp>
#include <smallarea/estimators/bayes.hpp>
#include <smallarea/estimators/detail/objective.hpp>
#include <smallarea/models/detail/bayes/average.hpp>
#include <smallarea/models/detail/bayes/latent_grid.hpp>
#include <smallarea/models/two_level.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A count model given the area variance. The coefficients are taken to be normal about their mode,
/// with the inverse Hessian as covariance, and each area's posterior is averaged over that normal.
template <class Model, class Sampling, class Linking>
class CountsGiven : public GivenVariances {
  using Link = typename Linking::Link;

 public:
  static void require_suitable(const Model& model, const Bayes& /*prior*/) {
    const Design& design = model.densities().design;
    require_areas_for_bayes(std::ssize(design.sampled()), design.coefficients());
  }

  /// Why these counts have no usable posterior, if they have none. An area with no cases, or
  /// nothing else, fits any large variance, so it does not make the posterior's tail fall.
  static std::optional<Fault> obstacle(const Model& model, const Eigen::ArrayXd& data) {
    const auto& [sampling, linking, design] = model.densities();
    if (auto fault = separation_fault(sampling, design, data)) return fault;
    if (std::isfinite(Linking::variance_limit)) return std::nullopt;  // Then there is no tail.
    Index telling = 0;
    for (const Index area : design.sampled())
      telling += data[area] > 0 && data[area] < sampling.largest_count(area) ? 1 : 0;
    if (telling - design.coefficients() >= least_bayes_freedom) return std::nullopt;
    return too_few_for_bayes(telling, design.coefficients(),
                             std::isinf(sampling.largest_count(design.sampled()[0]))
                                 ? "areas with any event"
                                 : "areas with both cases and other trials");
  }

  static AreaParameters parameters(const Model& model, const VarianceAverage& average) {
    const VarianceNode mean = average.mean_node();
    return {model.densities().design.from_basis(mean.coordinates), mean.variances[0]};
  }

  CountsGiven(Model model, Eigen::ArrayXd data, const Bayes& /*prior*/)
      : model_(std::move(model)), data_(std::move(data)) {}

  [[nodiscard]] Index targets() const override { return data_.size(); }

  [[nodiscard]] VarianceNodes nodes(double cut) const override {
    const Ascent ascent(likelihood_objective(densities(), data_));
    const auto rough = ascent.rough_fit();
    std::map<double, Eigen::VectorXd> modes{{rough.second, rough.first}};
    const auto evaluate = [&](const Eigen::VectorXd& variances) {
      // Each climb starts from the mode at the next larger variance, or else the largest.
      const auto start = modes.lower_bound(std::min(variances[0], modes.rbegin()->first));
      const auto peak = ascent.at_variance(start->second, variances[0]);
      if (!peak) return VarianceNode{};
      modes[variances[0]] = peak->coordinates;
      const Cholesky information(peak->information);
      return VarianceNode{peak->value - (information.log_determinant() / 2), variances,
                          peak->coordinates, Cholesky(information.inverse()).root()};
    };
    const auto areas = static_cast<double>(densities().design.sampled().size());
    auto ladder = variance_ladder(std::min(ascent.smallest_noise() / std::sqrt(areas), cut / 2),
                                  rough.second);
    std::reverse(ladder.begin(), ladder.end());
    VarianceNodes nodes;
    nodes.add(evaluate, {{0, std::min(cut, Linking::variance_limit)}}, std::move(ladder),
              coarse_lattice);
    return nodes;
  }

  [[nodiscard]] Posterior moments(const VarianceNode& node, Targets which) const override {
    // An unsampled area's moments can be exponential in its location, and take more nodes.
    static const HermiteRule short_rule(7);
    static const HermiteRule long_rule(20);
    Posterior values{Eigen::ArrayXd(which.size()), Eigen::ArrayXd(which.size())};
    const Identity target;
    for (Index k = 0; const Index index : which) {
      const Moments location = node.regression(densities().design.basis().row(index));
      Moments mixed;
      double total = 0;
      for (const auto& [z, weight] : (model_.sampled(index) ? short_rule : long_rule).nodes) {
        const Moments one =
            Area(densities(), target, index, location.mean + (z * std::sqrt(location.variance)),
                 node.variances[0])
                .posterior(data_[index]);
        const double share = weight / (total + weight);
        mixed.variance +=
            (weight * one.variance) + (total * share * std::pow(one.mean - mixed.mean, 2));
        mixed.mean += share * (one.mean - mixed.mean);
        total += weight;
      }
      values.mean[k] = mixed.mean;
      values.variance[k++] = mixed.variance;
    }
    return values;
  }

  /// At each node, the density of an area's latent value is its likelihood times the linking
  /// density, averaged over what the other areas say of its location.
  [[nodiscard]] Quantiles quantiles(const VarianceNodes& nodes, Targets which,
                                    double tail) const override {
    const std::vector<VarianceNode>& all = nodes.all();
    const auto node = [&](Index n) -> const VarianceNode& {
      return all[static_cast<std::size_t>(n)];
    };
    const Eigen::ArrayXd weights =
        tabulate(std::ssize(all), [&](Index n) { return node(n).weight; });
    Quantiles ends{Eigen::ArrayXd(which.size()), Eigen::ArrayXd(which.size())};
    std::vector<Moments> locations(all.size());
    for (Index k = 0; const Index area : which) {
      std::transform(all.begin(), all.end(), locations.begin(),
                     [&](const VarianceNode& one) { return location_by_others(one, area); });
      const auto parts = [&](double latent) -> Eigen::ArrayXd {
        const double likelihood = model_.sampled(area) ? densities().sampling.log_density(
                                                             area, data_[area], Link::value(latent))
                                                       : 0;
        return likelihood + tabulate(weights.size(), [&](Index n) {
                 return log_prior(latent, locations[static_cast<std::size_t>(n)],
                                  node(n).variances[0]);
               });
      };
      const TabulatedMixture mixture(parts, weights, bulk(all, locations, area));
      ends.lower[k] = Link::value(mixture.quantile(tail));
      ends.upper[k++] = Link::value(mixture.quantile(1 - tail));
    }
    return ends;
  }

  [[nodiscard]] bool explodes(Index target) const override {
    return std::same_as<Link, LogLink> && !model_.sampled(target);
  }

 private:
  [[nodiscard]] const Densities<Sampling, Linking>& densities() const { return model_.densities(); }

  /// The normal of an area's location, without the area's own quadratic term.
  [[nodiscard]] Moments location_by_others(const VarianceNode& node, Index area) const {
    // Where a coefficient rests on this area alone, the others say nothing: all but flat.
    constexpr double least_share = 1e-4;
    const Moments location = node.regression(densities().design.basis().row(area));
    if (!model_.sampled(area)) return location;
    const Jet own = log_marginal(densities(), area, data_[area], location.mean, node.variances[0]);
    const double variance =
        location.variance / std::max(1 + (location.variance * own.location_location), least_share);
    return {location.mean - (variance * own.location), variance};
  }

  /// The linking density averaged over a normal location, up to a factor.
  [[nodiscard]] double log_prior(double latent, const Moments& location,
                                 double area_variance) const {
    const Linking& linking = densities().linking;
    if (LatentNormal<Linking> || location.variance == 0) {
      return linking.log_density(latent, location.mean, area_variance + location.variance);
    }
    // The rule sits where the product would be if the linking density were normal.
    static const HermiteRule rule(7);
    const double own = area_variance * linking.variance_factor(location.mean);
    const double share = location.variance / (location.variance + own);
    const double centre = location.mean + (share * (latent - location.mean));
    const Eigen::ArrayXd terms = tabulate(std::ssize(rule.nodes), [&](Index k) {
      const auto [z, weight] = rule.nodes[static_cast<std::size_t>(k)];
      const double at = centre + (z * std::sqrt(share * own));
      return std::log(weight) +
             ((z * z - std::pow(at - location.mean, 2) / location.variance) / 2) +
             linking.log_density(latent, at, area_variance);
    });
    return terms.maxCoeff() + std::log((terms - terms.maxCoeff()).exp().sum());
  }

  /// Where the area's latent value would lie, were both levels normal.
  [[nodiscard]] Landmark bulk(const std::vector<VarianceNode>& nodes,
                              const std::vector<Moments>& locations, Index area) const {
    const Landmark own = model_.sampled(area)
                             ? locate_on_link<Link>(densities().sampling, area, data_[area])
                             : Landmark{0, std::numeric_limits<double>::infinity()};
    double centre = 0;
    double precision = 0;
    for (std::size_t n = 0; n < nodes.size(); ++n) {
      const auto [mean, variance] = locations[n];
      const double prior =
          1 / (variance + (nodes[n].variances[0] * densities().linking.variance_factor(mean)));
      const double both = prior + (1 / (own.scale * own.scale));
      centre += nodes[n].weight * (own.at + (prior / both * (mean - own.at)));
      precision += nodes[n].weight * both;
    }
    return {centre, 1 / std::sqrt(precision)};
  }

  Model model_;
  Eigen::ArrayXd data_;
};

template <class Model, Counting Sampling, class Linking, class Estimator>
  requires(!Discrete<Linking>)
CountsGiven<Model, Sampling, Linking> family_of(
    const TwoLevel<Sampling, Linking, Estimator, Identity, QuadraturePredictor>&);

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
