#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/you_rao.hpp>

#include "support/plain_census.hpp"

namespace test::census_fit {
namespace {

using Parameters = sa::EmpiricalBestParameters;

TEST(CensusFit, IsThePeakOfTheDenseRestrictedLikelihood) {
  for (const Country::Plan& plan : country_plans()) {
    const Country country(plan);
    const Parameters found = sa::fit(country.model(closed_forms()), country.response).parameters();
    Parameters best = found;
    const double top = country.restricted_likelihood(best);
    EXPECT_TRUE(close(found.coefficients, best.coefficients, 1e-9));
    EXPECT_NEAR(found.unit_variance / best.unit_variance, 1, 1e-9);
    std::vector<double Parameters::*> free{&Parameters::area_variance};
    if (plan.subareas) free.push_back(&Parameters::subarea_variance);
    if (plan.scale.estimated())
      free.push_back(plan.scale.kind == sa::UnitScale::Kind::box_cox ? &Parameters::lambda
                                                                     : &Parameters::shift);
    for (const auto member : free) {
      for (const double step : {-0.3, -1e-5, 1e-5, 0.3}) {
        Parameters other = found;
        other.*member +=
            step * std::max(found.unit_variance, member == &Parameters::shift ? 3.0 : 1.0);
        if (other.*member >= 0 || member == &Parameters::shift) {
          EXPECT_LT(country.restricted_likelihood(other) - top, 0);
        }
      }
    }
  }
}

TEST(CensusFit, WithoutAScaleItsMeansAndSummaryAreTheNestedErrorModels) {
  Country country({.linked = true, .scale = {}});
  country.census.sizes.resize(0);
  Eigen::MatrixXd means(6, 2);
  for (Index area = 0; area < 6; ++area)
    means.row(area) = country.census.covariates.middleRows(90 * area, 90).colwise().mean();
  const auto plain =
      sa::fit(sa::NestedError<>{sa::Units{country.sample.area, country.sample.covariates}, means,
                                ArrayXd::Constant(6, 90)},
              country.response);
  const auto fit = sa::fit(country.model({sa::Indicator::mean()}), country.response);
  EXPECT_TRUE(close(fit.estimate(), plain.estimate(), 1e-12));
  const sa::Summary own = fit.summary();
  const sa::Summary other = plain.summary();
  EXPECT_NEAR(own.bic, other.bic, 1e-9);
  EXPECT_NEAR(own.restricted_log_likelihood.value_or(0),
              other.restricted_log_likelihood.value_or(1), 1e-9);
  EXPECT_TRUE(
      close(own.coefficient_covariance.reshaped(), other.coefficient_covariance.reshaped(), 1e-10));
  EXPECT_TRUE(
      close(own.standardized_residuals.head(5), other.standardized_residuals.head(5), 1e-10));
  const sa::Mspe expected = sa::mspe(plain, sa::Bootstrap{20'000});
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::Bootstrap{2000}), expected.value, expected.monte_carlo_se));
}

/// You and Rao's equation makes the estimates add up to the survey's regression estimate.
TEST(YouRao, SolvesItsEquationAndHasItsCovariance) {
  const Country country({.weighted = true, .scale = {}});
  const sa::CensusSample& sample = country.sample;
  Eigen::MatrixXd means = Eigen::MatrixXd::Ones(6, 2);
  means.col(1).setLinSpaced(0, 2);
  const sa::YouRao model({sample.area, sample.covariates}, sample.weights, means);
  const auto fit = sa::fit(model, country.response);
  const Parameters& at = fit.parameters();
  Eigen::Array2d equation = Eigen::Array2d::Zero();
  for (Index area = 0; area < 5; ++area) {
    const ArrayXd w = sample.weights.segment(9 * area, 9);
    const ArrayXd r = country.residuals(at).segment(9 * area, 9);
    const double gamma =
        at.area_variance / (at.area_variance + (at.unit_variance * (w / w.sum()).square().sum()));
    for (Index j = 0; j < 2; ++j) {
      const ArrayXd x = sample.covariates.col(j).segment(9 * area, 9);
      equation[j] += (w * (x - gamma * (w * x).sum() / w.sum()) * r).sum();
    }
    EXPECT_NEAR(fit.estimate()[area],
                means.row(area).dot(at.coefficients) + (gamma * (w * r).sum() / w.sum()), 1e-11);
  }
  EXPECT_LT(equation.abs().maxCoeff(), 1e-9);
  const Parameters pseudo = sa::fit(country.model(closed_forms()), country.response).parameters();
  EXPECT_TRUE(close(pseudo.coefficients, at.coefficients, 1e-12));

  // The formula takes the variances as known, which moves it by less than the noise here.
  constexpr Index runs = 1000;
  const ArrayXd slopes = sa::detail::tabulate(runs, [&](Index k) {
    return model.estimate(model.simulate(at, sa::Stream{3}.advanced(k)).data, &at)
        .parameters.coefficients[1];
  });
  EXPECT_NEAR(
      (slopes - at.coefficients[1]).square().mean() / fit.summary().coefficient_covariance(1, 1), 1,
      4 * std::sqrt(2.0 / runs));
}

TEST(CensusFit, AnEstimatedLambdaKeepsEveryReplicateInItsDomain) {
  const Country country({.scale = sa::UnitScale::box_cox()});
  const sa::EmpiricalBest model = country.model(closed_forms());
  // Every unit is normal around the edge less 2, so its excess has the mean 0.3732.
  const Parameters at{.coefficients = Eigen::Vector2d{-3, 0}, .lambda = 1};
  double total = 0;
  for (Index k = 0; k < 100; ++k) {
    const ArrayXd y = model.simulate(at, sa::Stream{1}.advanced(k)).data.response;
    EXPECT_GT(y.minCoeff(), 0);
    total += y.mean() / 100;
  }
  EXPECT_NEAR(total, 0.3732, 4 * 0.338 / std::sqrt(4500));
}

TEST(CensusFit, RefusalsNameTheArea) {
  const auto refusal = [](Country::Plan plan, const auto& change) {
    Country country(plan);
    change(country);
    return fault_of([&] { return sa::fit(country.model(closed_forms()), country.response); });
  };
  EXPECT_THAT(refusal({}, [](Country& c) { c.response[10] = 0; }).areas, ElementsAre(1));
  EXPECT_THAT(refusal({}, [](Country& c) { c.census.sizes[200] = 0; }).areas, ElementsAre(2));
  EXPECT_THAT(refusal({}, [](Country& c) { c.census.covariates(0, 1) = sa::no_sample; }).columns,
              ElementsAre(1));
  EXPECT_THAT(refusal({}, [](Country& c) { c.sample.area[0] = 6; }).areas, ElementsAre(6));
  EXPECT_THAT(refusal({.linked = true}, [](Country& c) { c.sample.census_row[0] = 95; }).cause,
              HasSubstr("not in its area"));
  EXPECT_THAT(refusal({.linked = true}, [](Country& c) { c.sample.census_row[0] = 11; }).cause,
              HasSubstr("same row"));
  EXPECT_EQ(refusal({.subareas = true, .weighted = true}, [](Country&) {}).argument, "weights");
  EXPECT_THAT(refusal({.subareas = true}, [](Country& c) { c.sample.subarea.assign(45, 0); }).cause,
              HasSubstr("two or more sampled subareas"));
}

}  // namespace
}  // namespace test::census_fit
