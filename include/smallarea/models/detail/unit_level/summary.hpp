#pragma once

#include <cmath>

#include <smallarea/core/summary.hpp>
#include <smallarea/models/detail/unit_level/fit.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea::detail {

/// The variance of a unit's response, given its latent value.
template <class Density>
double response_variance(const Density& density, double latent, DensityValues own,
                         [[maybe_unused]] Index unit) {
  const double mean = Density::Link::value(latent);
  if constexpr (requires { density.variance(mean, own); }) {
    return density.variance(mean, own);
  } else {
    constexpr Index draws = 200;
    return tabulate(
               draws,
               [&](Index slot) { return density.draw(latent, own, Draw{{}, unit, slot}) - mean; })
        .square()
        .mean();
  }
}

/// Sets the residuals: each area's responses over its exposure, against what the model expects.
template <class Density>
void describe_unit_areas(const UnitDesign& design, const Density& density,
                         const Eigen::ArrayXd& response, const UnitLevelParameters& parameters,
                         Summary& summary) {
  summary.shrinkage.setOnes(design.areas());
  summary.residuals.setConstant(design.areas(), no_sample);
  summary.standardized_residuals = summary.residuals;
  const Eigen::ArrayXd latents = design.design.locations(parameters.coefficients) + design.offset;
  EffectPosterior<Density> prior(density, 1);
  prior.set_own(parameters.density_parameters.array());
  prior.centre(std::sqrt(parameters.area_variance));
  for (const Index area : design.sampled) {
    const auto moments_of_sum = [&](const auto& term) {
      return prior.moments([&](double effect) {
        double sum = 0;
        for (Index unit = design.units.first(area); unit < design.units.end(area); ++unit)
          sum += term(latents[unit] + effect, unit);
        return sum;
      });
    };
    const auto [mean, between] =
        moments_of_sum([](double latent, Index /*unit*/) { return Density::Link::value(latent); });
    const double noise = moments_of_sum([&](double latent, Index unit) {
      return response_variance(density, latent, prior.own(), unit);
    })[0];
    const double gap = design.of(response, area).sum() - mean;
    const double variance = noise + between;
    summary.shrinkage[area] = variance > 0 ? noise / variance : 1;
    summary.residuals[area] = gap / design.of(design.exposure, area).sum();
    summary.standardized_residuals[area] = variance > 0 ? gap / std::sqrt(variance) : 0;
  }
}

/// The information about an area variance of 0: the sum, over the pairs of an area's units, of the
/// product of their curvatures. A Poisson unit's own spread tells of the variance too.
template <class Density>
double unit_information_at_zero(const UnitDesign& design, const Density& density,
                                const Eigen::ArrayXd& response,
                                const UnitLevelParameters& parameters) {
  const Eigen::ArrayXd latents = design.design.locations(parameters.coefficients) + design.offset;
  EffectPosterior<Density> posterior(density,
                                     latent_scale<typename Density::Link>(design, response));
  posterior.set_own(parameters.density_parameters.array());
  double total = 0;
  for (const Index area : design.sampled) {
    posterior.load(design.of(response, area), design.of(latents, area));
    posterior.centre(0);
    double earlier = PoolsUnits<Density> ? posterior.total().bend / 2 : 0;
    for (const auto& unit : posterior.units()) {
      total += earlier * unit.terms.bend;
      earlier += unit.terms.bend;
    }
  }
  return total;
}

/// Standard errors come from the observed information. A parameter on a bound is taken as known.
template <class Density>
Summary unit_summary(const UnitDesign& design, const Density& density,
                     const Eigen::ArrayXd& response, const UnitLevelParameters& parameters) {
  const Index p = design.p();
  const Eigen::VectorXd at = unit_point(design, parameters);
  Slope slope;
  UnitLikelihood<Density>(design, density, response, -1).evaluate(at, slope);
  hold_on_bounds(slope.information, unit_domain<Density>(p, Range{}.upper), at);
  const ColumnMatrix inverse = Cholesky(slope.information).inverse();
  Summary summary{.coefficients = parameters.coefficients,
                  .coefficient_covariance = design.design.covariance_from_basis(
                      Cholesky(inverse.topLeftCorner(p, p)).root()),
                  .area_variance = parameters.area_variance};
  set_area_variance_se(summary, std::sqrt(parameters.area_variance > 0
                                              ? inverse(p, p)
                                              : 1 / unit_information_at_zero(
                                                        design, density, response, parameters)));
  for (Index k = 0; const DensityParameter& own : parameters_of<Density>())
    summary.other_parameters.push_back({own.name, parameters.density_parameters[k++]});
  if constexpr (requires { density.derived(DensityValues{}); }) {
    for (const NamedValue& value :
         density.derived({parameters.density_parameters.data(), own_count<Density>}))
      summary.other_parameters.push_back(value);
  }
  if constexpr (HasUnitTerms<Density>) {
    for (const double y : response) slope.value += Density::log_base(y);
  }
  set_log_likelihood(summary, slope.value, at.size(), static_cast<double>(response.size()));
  describe_unit_areas(design, density, response, parameters, summary);
  return summary;
}

}  // namespace smallarea::detail
