#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/models/unit_counts.hpp>
#include <smallarea/models/unit_logit.hpp>

#include "support/units.hpp"

namespace test::unit_counts {
namespace {

using sa::detail::joined;
using sa::detail::tabulate;

struct Counts {
  Reference r{"unit_counts"};
  ArrayXd y = r["y"];
  sa::Units units = units_of(r["area"], r.matrix("x", y.size()));
  sa::UnitLevelOptions options{
      .exposure = r["exposure"],
      .population = units_of(r["population_area"], r.matrix("population_x", 48))};
};

ArrayXd values_of(const sa::UnitLevelParameters& parameters) {
  return joined(joined(parameters.coefficients, Eigen::VectorXd{{parameters.area_variance}}),
                parameters.density_parameters);
}

/// Areas of equal size, with an intercept alone.
sa::Units balanced(Index areas, Index size) {
  sa::Units units{.covariates = Eigen::MatrixXd::Ones(areas * size, 1)};
  for (Index unit = 0; unit < areas * size; ++unit) units.area.push_back(unit / size);
  return units;
}

/// The negative binomial as a user would give it, without derivatives.
struct PlainNegativeBinomial {
  using Link = sa::LogLink;
  static constexpr auto parameters = sa::NegativeBinomialUnits::parameters;

  static std::array<double, 1> start(const ArrayXd& /*y*/) { return {1}; }
  static double log_density(double y, double latent, sa::DensityValues own) {
    return sa::NegativeBinomialUnits::log_density(y, latent, own);
  }
  static double draw(double latent, sa::DensityValues own, const sa::Draw& source) {
    return sa::NegativeBinomialUnits::draw(latent, own, source);
  }
  static double variance(double mean, sa::DensityValues own) { return mean * (1 + own[0] * mean); }
};

template <class Density>
void expect_brute_force(const std::string& name) {
  SCOPED_TRACE(name);
  const Counts counts;
  const auto fit = sa::fit(sa::UnitLevel<Density>{counts.units, counts.options}, counts.y);
  const sa::Summary summary = fit.summary();
  const ArrayXd& errors = counts.r[name + "_se"];
  EXPECT_TRUE(within(values_of(fit.parameters()), counts.r[name], 1e-6 * errors));
  EXPECT_NEAR(summary.log_likelihood, counts.r[name + "_log_likelihood"][0], 1e-8);
  EXPECT_TRUE(close(summary.coefficient_covariance.diagonal().cwiseSqrt(), errors.head(3), 1e-5));
  EXPECT_NEAR(summary.area_variance_se.value_or(0), errors[3], 1e-5 * errors[3]);
  const sa::Posterior posterior = fit.model().posterior(fit.data(), fit.parameters());
  EXPECT_TRUE(close(posterior.mean, counts.r[name + "_mean"], 1e-6));
  EXPECT_TRUE(close(posterior.variance, counts.r[name + "_variance"], 1e-6));
}

TEST(UnitCounts, MatchABruteForceLikelihood) {
  expect_brute_force<sa::PoissonUnits>("poisson");
  expect_brute_force<sa::NegativeBinomialUnits>("negative_binomial");
  expect_brute_force<PlainNegativeBinomial>("negative_binomial");
}

TEST(UnitCounts, PoissonMatchesGlmer) {
  const Counts counts;
  const auto fit = sa::fit(sa::UnitPoisson{counts.units, counts.options}, counts.y);
  EXPECT_TRUE(close(values_of(fit.parameters()), counts.r["glmer"], 1e-5));
  EXPECT_TRUE(close(fit.summary().coefficient_covariance.diagonal().cwiseSqrt(),
                    counts.r["glmer_se"], 1e-4));
}

struct Bernoulli {
  using Link = sa::LogitLink;

  static double log_density(double y, double latent, sa::DensityValues /*own*/) {
    return -std::log1p(std::exp(y > 0 ? -latent : latent));
  }
  static double draw(double latent, sa::DensityValues /*own*/, const sa::Draw& source) {
    return source.uniform() < Link::value(latent) ? 1 : 0;
  }
  static double variance(double mean, sa::DensityValues /*own*/) { return mean * (1 - mean); }
  static int side(double y) { return y > 0 ? 1 : -1; }
};

TEST(UnitLevel, BernoulliUnitsAreTheLogitModel) {
  const Reference r{"units"};
  const ArrayXd& y = r["logit_y"];
  const sa::Units all = units_of(r["logit_area"], r.matrix("logit_x", r["logit_area"].size()));
  const sa::Units units =
      units_of(r["logit_area"].head(y.size()), all.covariates.topRows(y.size()));
  const sa::UnitLevel<Bernoulli> general{units, {.population = all}};
  const sa::UnitLogit logit{units, sa::ListedPopulation{all}};
  const auto fit = sa::fit(general, y);
  const auto expected = sa::fit(logit, y);
  EXPECT_TRUE(close(fit.estimate(), expected.estimate(), 1e-6));
  EXPECT_TRUE(close(fit.parameters().coefficients, expected.parameters().coefficients, 1e-6));
  const sa::Summary summary = fit.summary();
  const sa::Summary other = expected.summary();
  EXPECT_NEAR(summary.area_variance, other.area_variance, 1e-6);
  EXPECT_NEAR(summary.area_variance_se.value_or(0), other.area_variance_se.value_or(1), 1e-5);
  EXPECT_NEAR(summary.aic, other.aic, 1e-6);
  EXPECT_TRUE(close(summary.shrinkage, other.shrinkage, 1e-6));
  EXPECT_NEAR(summary.standardized_residuals[1], other.standardized_residuals[1], 1e-6);
  EXPECT_TRUE(close(sa::fit(general.adjusted(), y).estimate(),
                    sa::fit(logit.adjusted(), y).estimate(), 1e-6));
  const ArrayXd scores = ArrayXd::LinSpaced(general.areas(), -3, 3);
  const ArrayXd quantiles = general.linking_quantiles(scores, fit.parameters());
  EXPECT_TRUE(close(quantiles, logit.linking_quantiles(scores, expected.parameters()), 1e-5));
  EXPECT_LT((general.linking_scores(quantiles, fit.parameters()) - scores).abs().maxCoeff(), 1e-9);
}

/// Student's t with an unknown squared scale and degrees of freedom, and a rough constant.
struct Student {
  using Link = sa::IdentityLink;
  static constexpr std::array parameters{sa::DensityParameter{"square"},
                                         sa::DensityParameter{"degrees"}};

  static std::array<double, 2> start(const ArrayXd& /*y*/) { return {1, 4}; }
  static double log_density(double y, double latent, sa::DensityValues own) {
    return (std::log(own[1] / (own[1] + 0.5) / own[0]) / 2) -
           ((own[1] + 1) / 2 * std::log1p(std::pow(y - latent, 2) / (own[0] * own[1])));
  }
  static double draw(double latent, sa::DensityValues /*own*/, const sa::Draw& source) {
    return latent + (0.3 * std::tan(3 * (source.uniform() - 0.5)));
  }
};

// With two units an area and long tails, many posteriors have two peaks.
TEST(UnitLevel, FitsTwoOwnParametersWhereThePosteriorsHaveTwoPeaks) {
  const sa::UnitLevel<Student> model{balanced(30, 2)};
  const ArrayXd y =
      model.simulate({Eigen::VectorXd{{0.0}}, 2, Eigen::VectorXd{{1.0, 1.0}}}, sa::Stream{3})
          .data.response;
  const auto log_likelihood = [&](const ArrayXd& at) {
    const std::array own{at[2], at[3]};
    return tabulate(30,
                    [&](Index area) {
                      return 0.02 * tabulate(801, [&](Index k) {
                                      const double z = 0.02 * static_cast<double>(k - 400);
                                      const double latent = at[0] + (std::sqrt(at[1]) * z);
                                      return std::exp(
                                          Student::log_density(y[2 * area], latent, own) +
                                          Student::log_density(y[(2 * area) + 1], latent, own) -
                                          ((z * z + sa::detail::log_two_pi) / 2));
                                    }).sum();
                    })
        .log()
        .sum();
  };
  const auto fit = sa::fit(model, y);
  const ArrayXd peak = values_of(fit.parameters());
  EXPECT_NEAR(fit.summary().log_likelihood, log_likelihood(peak), 1e-7);
  for (Index k = 0; k < 4; ++k) {
    const ArrayXd step = 1e-4 * peak[k] * Eigen::VectorXd::Unit(4, k).array();
    EXPECT_NEAR(log_likelihood(peak + step), log_likelihood(peak - step), 1e-9) << k;
  }
}

TEST(UnitCounts, TheNegativeBinomialDrawsItsDensity) {
  constexpr Index draws = 4000;
  for (const auto& [mean, dispersion] :
       {std::array{3.0, 2.0}, {40.0, 0.0}, {40.0, 0.2}, {400.0, 0.5}, {400.0, 5e-5}}) {
    const std::array own{dispersion};
    const double latent = std::log(mean);
    const ArrayXd counts = tabulate(draws, [&](Index k) {
      return sa::NegativeBinomialUnits::draw(latent, own, sa::Draw{{}, k, 1});
    });
    const ArrayXd mass = tabulate(10'000, [&](Index k) {
      return std::exp(sa::NegativeBinomialUnits::log_density(static_cast<double>(k), latent, own));
    });
    EXPECT_NEAR(mass.sum(), 1, 1e-10);
    for (const double by : {-0.7, 0.0, 1.5}) {
      const double cut = mean + (by * std::sqrt(mean * (1 + dispersion * mean)));
      const double chance = mass.head(static_cast<Index>(std::ceil(cut))).sum();
      EXPECT_NEAR((counts < cut).cast<double>().mean(), chance,
                  4.5 * std::sqrt(chance * (1 - chance) / draws));
    }
  }
}

TEST(UnitCounts, WithoutOverdispersionTheFitIsPoissonsAndFlagged) {
  const sa::Units units = balanced(8, 3);
  const ArrayXd y =
      tabulate(24, [](Index k) { return static_cast<double>((k - (k % 3)) + (k % 2)); });
  const auto poisson = sa::fit(sa::UnitPoisson{units}, y);
  const auto fit = sa::fit(sa::UnitNegativeBinomial{units}, y);
  EXPECT_EQ(poisson.status(), sa::Status::converged);
  EXPECT_EQ(fit.flags().count(sa::Flag::boundary), 8);
  EXPECT_EQ(fit.parameters().density_parameters[0], 0);
  EXPECT_TRUE(close(fit.estimate(), poisson.estimate(), 1e-7));
  EXPECT_TRUE(close(sa::fit(sa::UnitLevel<PlainNegativeBinomial>{units}, y).estimate(),
                    poisson.estimate(), 1e-6));
}

TEST(UnitCounts, AlikeAreasGetTheirCommonMean) {
  const ArrayXd y = tabulate(24, [](Index k) { return static_cast<double>(4 * (k % 3)); });
  const auto fit = sa::fit(sa::UnitPoisson{balanced(8, 3)}, y);
  EXPECT_EQ(fit.parameters().area_variance, 0);
  EXPECT_TRUE(close(fit.estimate(), ArrayXd::Constant(8, 4), 1e-8));
  // Each area's sum is nearly normal on the log scale, with a variance of 1/12.
  EXPECT_NEAR(fit.summary().area_variance_se.value_or(0), std::sqrt(2.0 / 8) / 12, 1e-8);
  EXPECT_GT(sa::fit(fit.model().adjusted(), y).parameters().area_variance, 0);
}

TEST(UnitCounts, NeitherTheOrderOfTheRowsNorTheUnitsMatter) {
  Counts counts;
  const sa::Bootstrap engine{.replicates = 16};
  const auto fit = sa::fit(sa::UnitNegativeBinomial{counts.units, counts.options}, counts.y);
  std::reverse(counts.units.area.begin(), counts.units.area.end());
  counts.units.covariates.colwise().reverseInPlace();
  counts.options.exposure = 1e6 * counts.options.exposure.reverse().eval();
  for (sa::Units* some : {&counts.units, &counts.options.population})
    some->covariates.col(1) = (1e5 * some->covariates.col(1)).array() + 1e7;
  const auto other =
      sa::fit(sa::UnitNegativeBinomial{counts.units, counts.options}, counts.y.reverse().eval());
  EXPECT_TRUE(close(1e6 * other.estimate(), fit.estimate(), 1e-7));
  EXPECT_TRUE(close(1e12 * sa::mspe(other, engine).value, sa::mspe(fit, engine).value, 1e-5));
}

TEST(UnitCounts, DeletingAnAreaIsFittingWithoutItAndHoldingCopiesIt) {
  const Counts counts;
  const auto fit = sa::fit(sa::UnitPoisson{counts.units, counts.options}, counts.y);
  const auto kept =
      sa::detail::indices_where(counts.y.size(), [&](Index k) { return counts.r["area"][k] != 9; });
  const auto rest = sa::fit(
      sa::UnitPoisson{units_of(counts.r["area"](kept), counts.units.covariates(kept, Eigen::all)),
                      {counts.options.exposure(kept), counts.options.population}},
      counts.y(kept).eval());
  const sa::UnitPoisson& model = fit.model();
  EXPECT_TRUE(close(values_of(model.estimate_without(fit.data(), 9, fit.parameters()).parameters),
                    values_of(rest.parameters()), 1e-7));
  auto data = model.simulate(fit.parameters(), sa::Stream{1}).data;
  model.hold(data, fit.data(), 9);
  EXPECT_EQ(model.predict(data, fit.parameters())[9], fit.estimate()[9]);
  EXPECT_NE(model.predict(data, fit.parameters())[8], fit.estimate()[8]);

  const Eigen::VectorXd vector = model.to_vector(fit.parameters());
  EXPECT_TRUE(close(values_of(model.from_vector(vector).value_or(sa::UnitLevelParameters{})),
                    values_of(fit.parameters()), 1e-12));
  EXPECT_FALSE(model.from_vector(-vector).has_value());
}

/// The mean of some independent values, with its squared standard error.
std::array<double, 2> mean_of(const ArrayXd& values) {
  return {values.mean(),
          (values - values.mean()).square().mean() / static_cast<double>(values.size() - 1)};
}

template <class Model>
void expect_the_simulated_truth(const Eigen::VectorXd& own) {
  const Model model{balanced(20, 3)};
  const sa::UnitLevelParameters truth{Eigen::VectorXd{{1.0}}, 0.3, own};
  const auto [actual, actual_noise] = mean_of(tabulate(600, [&](Index k) {
    const auto sample = model.simulate(truth, sa::Stream{1}.advanced(k));
    const auto fitted = model.estimate(sample.data, &truth);
    EXPECT_NE(fitted.status, sa::Status::failed);
    return (model.predict(sample.data, fitted.parameters) - sample.target).square().mean();
  }));
  const auto [estimated, noise] = mean_of(tabulate(100, [&](Index k) {
    const auto fit = sa::fit(model, model.simulate(truth, sa::Stream{2}.advanced(k)).data);
    return sa::mspe(fit, sa::TelescopingBootstrap{.replicates = 8,
                                                  .seed = static_cast<std::uint64_t>(k)})
        .value.mean();
  }));
  EXPECT_NEAR(estimated, actual, 4.5 * std::sqrt(actual_noise + noise));

  // At known parameters, the mean squared error is the mean posterior variance.
  const auto [m1, m1_noise] = mean_of(model.target_errors(truth, 3, sa::Stream{3}, 10'000));
  const auto [variance, variance_noise] = mean_of(tabulate(300, [&](Index k) {
    return model.posterior(model.simulate(truth, sa::Stream{4}.advanced(k)).data, truth)
        .variance.mean();
  }));
  EXPECT_NEAR(m1, variance, 4.5 * std::sqrt(m1_noise + variance_noise));
}

TEST(UnitCounts, TheBootstrapFindsTheSimulatedTruth) {
  expect_the_simulated_truth<sa::UnitPoisson>({});
  expect_the_simulated_truth<sa::UnitNegativeBinomial>(Eigen::VectorXd{{0.3}});
}

TEST(UnitCounts, RefusalsNameTheCause) {
  const Counts counts;
  const sa::UnitPoisson model{counts.units, counts.options};
  for (const double bad : {-1.0, 0.5, sa::no_sample}) {
    ArrayXd y = counts.y;
    y[0] = bad;
    EXPECT_THAT(fault_of([&] { return sa::fit(model, y); }).areas,
                ElementsAre(counts.units.area[0]));
    sa::UnitLevelOptions options = counts.options;
    options.exposure[0] = bad - 0.5;
    EXPECT_EQ(fault_of([&] { return sa::UnitPoisson{counts.units, options}; }).argument,
              "exposure");
  }
  EXPECT_THAT(fault_of([&] { return sa::fit(model, (0 * counts.y).eval()); }).cause,
              HasSubstr("complete separation"));
  const sa::Fault lacking = fault_of([&] { return sa::UnitPoisson{counts.units}; });
  EXPECT_THAT(lacking.areas, ElementsAre(3));
  EXPECT_THAT(lacking.columns, ElementsAre(1));
  EXPECT_THAT(fault_of([] { return sa::UnitNegativeBinomial{balanced(9, 1)}; }).cause,
              HasSubstr("no area has two units"));

  Counts apart;
  apart.units.covariates.col(1) = (counts.y == 0).cast<double>();
  const sa::UnitPoisson separated{apart.units, apart.options};
  EXPECT_THAT(fault_of([&] { return sa::fit(separated, counts.y); }).columns, ElementsAre(1));
  // A replicate that is separated fails too.
  const sa::UnitLevelParameters parent{Eigen::VectorXd::Zero(3), 0.5};
  EXPECT_EQ(separated.estimate(separated.observe(counts.y), &parent).status, sa::Status::failed);
}

}  // namespace
}  // namespace test::unit_counts
