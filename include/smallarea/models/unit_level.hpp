#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>

#include <smallarea/core/domain.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/linking/links.hpp>
#include <smallarea/models/detail/unit_level/design.hpp>
#include <smallarea/models/detail/unit_level/fit.hpp>
#include <smallarea/models/detail/unit_level/posterior.hpp>
#include <smallarea/models/detail/unit_level/summary.hpp>
#include <smallarea/models/detail/unit_level/target.hpp>
#include <smallarea/models/unit_level_types.hpp>
#include <smallarea/sampling/unit_density.hpp>

namespace smallarea {

/// Units under any density, whose latent value is x'beta plus their area's normal effect
/// (Chatterjee and Lahiri 2007, section 2). The target is the area's mean of `Link::value` of it.
///
/// It is fitted by maximum likelihood, with the density's own parameters. Replicates keep the
/// covariates. Copies share one immutable design.
template <UnitDensity Density>
class UnitLevel {
 public:
  using Data = detail::UnitResponses;
  using Parameters = UnitLevelParameters;
  using Link = typename Density::Link;

  explicit UnitLevel(const Units& units, const UnitLevelOptions& options = {}, Density density = {})
      : design_(std::make_shared<const detail::UnitDesign>(units, options)),
        density_(std::move(density)) {
    detail::require(std::same_as<Link, LogLink> || options.exposure.size() == 0, "exposure",
                    "it needs a density with a log link");
    detail::require(q == 0 || design().units.units() > std::ssize(design().sampled), "units",
                    "no area has two units, so the spread within areas cannot be told from the "
                    "area variance");
  }

  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return design().units.size(area) > 0; }
  [[nodiscard]] static Range range() { return Link::range; }

  /// The data for one response a unit, in the order of the `Units`. `fit` calls it.
  [[nodiscard]] Data observe(const CheckedArrayRef& response) const {
    Data data{design().units.sorted(response, "data")};
    require_responses(data.response);
    return data;
  }

  void check(const Data& data) const {
    require_responses(data.response);
    if (const auto fault = detail::unit_separation(design(), density_, data.response, -1))
      throw InvalidArgument(*fault);
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    const Eigen::ArrayXd all = latents(parameters);
    Sample<Data> sample{Eigen::ArrayXd(areas()), {Eigen::ArrayXd(all.size())}};
    for (Index area = 0; area < areas(); ++area) {
      sample.target[area] = target(area, parameters)(draw(
          area, design().of(all, area), parameters, stream,
          sample.data.response.segment(design().units.first(area), design().units.size(area))));
    }
    return sample;
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    return detail::UnitFit<Density>(design(), density_, data.response, -1, adjusted_).run(start);
  }

  [[nodiscard]] Estimate<Parameters> estimate_without(const Data& data, Index area,
                                                      const Parameters& start) const {
    return detail::UnitFit<Density>(design(), density_, data.response, area, adjusted_).run(&start);
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return posterior(data, parameters).mean;
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    return design().units.ratios([&](Index unit) { return data.response[unit]; },
                                 [&](Index unit) { return design().exposure[unit]; });
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    const Eigen::ArrayXd all = latents(parameters);
    auto effect = effect_posterior(data, parameters);
    Posterior result{Eigen::ArrayXd(areas()), Eigen::ArrayXd(areas())};
    for (Index area = 0; area < areas(); ++area) {
      effect.load(design().of(data.response, area), design().of(all, area));
      effect.centre(std::sqrt(parameters.area_variance));
      const auto [mean, variance] = effect.moments(target(area, parameters));
      result.mean[area] = mean;
      result.variance[area] = variance;
    }
    return result;
  }

  /// One area's squared errors at known parameters, in consecutive replicates. Their mean is M1.
  [[nodiscard]] Eigen::ArrayXd target_errors(const Parameters& parameters, Index area,
                                             const Stream& first, Index count) const {
    const Eigen::ArrayXd own = design().of(latents(parameters), area);
    const auto value = target(area, parameters);
    auto effect = effect_posterior(
        detail::unitless_link<Link> ? Data{} : simulate(parameters, first).data, parameters);
    Eigen::ArrayXd response(own.size());
    return detail::tabulate(count, [&](Index replicate) {
      const double truth = value(draw(area, own, parameters, first.advanced(replicate), response));
      effect.load(response, own);
      effect.centre(std::sqrt(parameters.area_variance));
      const double error = effect.moments(value)[0] - truth;
      return error * error;
    });
  }

  [[nodiscard]] Eigen::ArrayXd linking_quantiles(const Eigen::ArrayXd& scores,
                                                 const Parameters& parameters) const {
    return detail::tabulate(areas(), [&](Index area) {
      return target(area, parameters)(std::sqrt(parameters.area_variance) * scores[area]);
    });
  }

  [[nodiscard]] Eigen::ArrayXd linking_scores(const Eigen::ArrayXd& targets,
                                              const Parameters& parameters) const {
    return detail::tabulate(areas(), [&](Index area) {
      return target(area, parameters).score(targets[area], std::sqrt(parameters.area_variance));
    });
  }

  /// The same model, fitted by the area variance times the likelihood. Intervals are built on it.
  [[nodiscard]] UnitLevel adjusted() const {
    UnitLevel other = *this;
    other.adjusted_ = true;
    return other;
  }

  void hold(Data& simulated, const Data& observed, Index area) const {
    for (Index unit = design().units.first(area); unit < design().units.end(area); ++unit)
      simulated.response[unit] = observed.response[unit];
  }

  /// The area variance, the density's parameters, and the coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    detail::require_size(parameters.density_parameters.size(), q, "density_parameters", "values");
    return detail::joined(detail::joined(Eigen::VectorXd::Constant(1, parameters.area_variance),
                                         parameters.density_parameters),
                          design().design.to_centred(parameters.coefficients));
  }

  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    const double largest =
        detail::unitless_link<Link> ? detail::largest_unitless_variance : Range{}.upper;
    if (!detail::unit_domain<Density>(0, largest).contains(vector)) return std::nullopt;
    for (Index k = 0; const DensityParameter& own : detail::parameters_of<Density>()) {
      if (vector[++k] == own.lower && own.size == 0) return std::nullopt;
    }
    return Parameters{design().design.from_centred(vector.tail(design().p())), vector[0],
                      vector.segment(1, q)};
  }

  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    return detail::unit_summary(design(), density_, data.response, parameters);
  }

 private:
  static constexpr Index q{detail::own_count<Density>};

  [[nodiscard]] const detail::UnitDesign& design() const { return *design_; }

  [[nodiscard]] Eigen::ArrayXd latents(const Parameters& parameters) const {
    return design().design.locations(parameters.coefficients) + design().offset;
  }

  [[nodiscard]] detail::AreaTarget<Link> target(Index area, const Parameters& parameters) const {
    return {design(), area, parameters.coefficients};
  }

  /// The data only give the latent values a unit.
  [[nodiscard]] detail::EffectPosterior<Density> effect_posterior(
      const Data& data, const Parameters& parameters) const {
    detail::EffectPosterior<Density> effect(density_,
                                            detail::latent_scale<Link>(design(), data.response));
    effect.set_own(parameters.density_parameters.array());
    return effect;
  }

  /// Draws one area's responses, and returns its effect.
  [[nodiscard]] double draw(Index area, const ArrayRef& latents, const Parameters& parameters,
                            const Stream& stream, Eigen::Ref<Eigen::ArrayXd> response) const {
    detail::require_size(parameters.density_parameters.size(), q, "density_parameters", "values");
    const DensityValues own{parameters.density_parameters.data(), detail::own_count<Density>};
    const double effect = std::sqrt(parameters.area_variance) * stream.normal(area, 0);
    for (Index k = 0; k < latents.size(); ++k)
      response[k] = density_.draw(latents[k] + effect, own, Draw{stream, area, 1 + k});
    return effect;
  }

  void require_responses(const Eigen::ArrayXd& response) const {
    const detail::Grouping& units = design().units;
    detail::require_size(response.size(), units.units(), "data", "values");
    units.require_each_unit([&](Index unit) { return std::isfinite(response[unit]); }, "data",
                            "a response must be a finite number");
    if constexpr (requires { density_.fault(0.0); }) {
      const auto holds = [&](Index unit) { return density_.fault(response[unit]) == nullptr; };
      for (Index unit = 0; unit < units.units(); ++unit) {
        if (!holds(unit)) units.require_each_unit(holds, "data", density_.fault(response[unit]));
      }
    }
  }

  std::shared_ptr<const detail::UnitDesign> design_;
  Density density_;
  bool adjusted_ = false;
};

}  // namespace smallarea
