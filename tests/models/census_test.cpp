#include <smallarea/adaptors/aggregated.hpp>
#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/execution/openmp.hpp>
#include <smallarea/intervals/normal_interval.hpp>

#include "support/plain_census.hpp"

namespace test::census {
namespace {

using Parameters = sa::EmpiricalBestParameters;

/// The areas' own targets, without their subareas'.
ArrayXd of_areas(const sa::EmpiricalBest& model, const ArrayXd& values) {
  const Index each = std::ssize(model.indicators());
  ArrayXd kept(each * model.areas());
  for (Index k = 0; const auto& [area, subarea] : model.domains()) {
    if (subarea == sa::CensusDomain::whole)
      kept.segment(each * area, each) = values.segment(k, each);
    k += each;
  }
  return kept;
}

TEST(Census, ClosedFormsAreTheIntegralsOverTheDensePosterior) {
  for (const Country::Plan& plan : country_plans()) {
    const Country country(plan);
    const auto fit = sa::fit(country.model(closed_forms()), country.response);
    EXPECT_TRUE(
        close(of_areas(fit.model(), fit.estimate()), country.predict(fit.parameters()), 1e-7));
  }
}

TEST(Census, BoxCoxIsRightOnEitherSideOfItsEdge) {
  for (const double lambda : {1e-3, 0.1, 0.5, 0.9, 1.3, 1.8, 2.0}) {
    const Country country({.scale = sa::UnitScale::box_cox(1, lambda)});
    const Parameters at{.lambda = lambda, .shift = 1};
    for (const double s : {0.3, 1.5}) {
      const sa::detail::Expectations expected(
          {country.plan.scale, 0.0, 0.0}, sa::detail::WantedSums(closed_forms()), s, Country::line);
      for (const double mu : {-3.0, -1.0, 0.0, 2.0, 4.0, 9.0}) {
        const ArrayXd right = country.expected(mu, s, at);
        const ArrayXd found = sa::detail::tabulate(4, [&](Index k) {
          return sa::detail::simd::first(expected(mu).of[static_cast<std::size_t>(k)]);
        });
        EXPECT_TRUE(within(found, right, 1e-7 * right.abs() + 1e-10)) << lambda << ' ' << mu;
      }
    }
  }
}

TEST(Census, AReplicatesTruthIsThatOfAPlainlyDrawnCensus) {
  for (const Country::Plan& plan : country_plans()) {
    const Country country(plan);
    const auto fit = sa::fit(country.model(six_indicators()), country.response);
    const sa::Stream stream{7, 1, 3};
    const ArrayXd y = country.draw(fit.parameters(), stream);
    const ArrayXd truth =
        of_areas(fit.model(), fit.model().simulate(fit.parameters(), stream).target);
    for (Index area = 0; area < plan.areas; ++area)
      EXPECT_TRUE(close(truth.segment(6 * area, 6), country.figures(y, 90 * area, 90), 1e-11));
    const auto pooled = fit.model().pooled({sa::no_group, 1, 1, 0, 0, 0});
    const ArrayXd groups = pooled.simulate(fit.parameters(), stream).target;
    EXPECT_TRUE(close(groups.tail(6), country.figures(y, 90, 180), 1e-11));
  }
}

TEST(Census, TheKernelGivesWhatTheModelDoes) {
  const auto marked = [](const ArrayXd& values) -> ArrayXd {
    return values.isNaN().select(-1, values);
  };
  for (Country::Plan plan : country_plans()) {
    plan.size = 270;  // Enough rows for the kernel to interpolate.
    const Country country(plan);
    const auto fit = sa::fit(country.model(six_indicators(), 11), country.response);
    const sa::EmpiricalBest& model = fit.model();
    auto batch = model.batch();
    sa::LaneParameters<Parameters> lanes{};
    lanes.fill(&fit.parameters());
    const auto all = sa::LaneMask{}.set();
    sa::LaneArray truth(sa::lanes, model.targets());
    sa::LaneArray predicted = truth;
    std::vector<sa::Estimate<Parameters>> fits(sa::lanes);
    batch.simulate(lanes, {2, 1, 8}, all, truth);
    batch.estimate(lanes, all, fits);
    for (std::size_t lane = 0; lane < sa::lanes; ++lane) lanes[lane] = &fits[lane].parameters;
    batch.predict(lanes, all, predicted);
    for (const std::uint32_t lane : {0U, 5U}) {
      const auto [target, data] = model.simulate(fit.parameters(), {2, 1, 8 + lane});
      EXPECT_TRUE(identical(marked(truth.row(lane)), marked(target)));
      const ArrayXd own = marked(model.predict(data, model.estimate(data, nullptr).parameters));
      EXPECT_TRUE(within(marked(predicted.row(lane)), own, 1e-6 * own.abs().max(1)));
    }
  }
}

TEST(Census, DrawsAverageToTheClosedFormWithinTheirError) {
  const auto share_below = [](std::span<const double> y, std::span<const double> w) {
    const auto poor = std::ranges::lower_bound(y, Country::line) - y.begin();
    return std::reduce(w.begin(), w.begin() + poor) / std::reduce(w.begin(), w.end());
  };
  const Country country({.linked = true, .subareas = true});
  const auto fit =
      sa::fit(country.model({sa::Indicator::headcount(), sa::Indicator::of(share_below)}, 4003),
              country.response);
  const auto both = fit.estimate().reshaped(2, 24);
  const ArrayXd error =
      fit.model().prediction_se(fit.data(), fit.parameters()).reshaped(2, 24).row(1);
  const ArrayXd scores = (both.row(1) - both.row(0)).transpose() / error;
  EXPECT_LT(scores.abs().maxCoeff(), 4.5);
  EXPECT_GT(scores.abs().maxCoeff(), 0.5);
}

TEST(Census, NeitherRowsNorUnitsNorThreadsNorFactorsChangeTheMspe) {
  const Country country({.linked = true, .weighted = true});
  const sa::TelescopingBootstrap engine{24};
  const auto run = [&](const sa::EmpiricalBest& model, const ArrayXd& y) {
    return sa::mspe(sa::fit(model, y), engine).value;
  };
  const ArrayXd base = run(country.model(six_indicators()), country.response);
  EXPECT_TRUE(identical(base, sa::mspe(sa::fit(country.model(six_indicators()), country.response),
                                       engine, sa::OpenMp{3})
                                  .value));

  Country other = country;
  std::ranges::reverse(other.census.area);
  other.census.covariates.colwise().reverseInPlace();
  other.census.sizes.reverseInPlace();
  for (Index& row : other.sample.census_row) row = 539 - row;
  EXPECT_TRUE(identical(base, run(other.model(six_indicators()), country.response)));

  const sa::EmpiricalBest cents(country.sample, country.census,
                                {six_indicators(), 100 * Country::line, sa::UnitScale::log(), 5});
  const ArrayXd factor = ArrayXd{{1e4, 1, 1, 1, 1, 1e4}}.replicate(6, 1);
  EXPECT_TRUE(close(run(cents, 100 * country.response), base * factor, 1e-8));

  // The intercept as a factor of one level, and a line for each unit.
  other = country;
  other.sample.covariates.rowwise().reverseInPlace();
  other.census.covariates = country.census.covariates.col(1);
  other.census.factors = {std::vector<int>(540, 1)};
  other.census.poverty_lines.setConstant(540, Country::line);
  EXPECT_TRUE(
      close(run({other.sample, other.census, {six_indicators(), {}, sa::UnitScale::log(), 5}},
                country.response),
            base, 1e-8));
}

TEST(Census, EachUnitIsHeldToItsOwnLine) {
  Country country({.linked = true});
  const auto with_lines = [&](double even, double odd) {
    country.census.poverty_lines = ArrayXd{{even, odd}}.replicate(270, 1);
    return sa::fit(sa::EmpiricalBest{country.sample,
                                     country.census,
                                     {{sa::Indicator::headcount()}, {}, sa::UnitScale::log()}},
                   country.response);
  };
  EXPECT_TRUE(close(with_lines(5, 20).estimate() + with_lines(20, 5).estimate(),
                    with_lines(5, 5).estimate() + with_lines(20, 20).estimate(), 1e-13));
  // Nobody is below the one, and all are below the other.
  const auto fit = with_lines(1e-9, 1e9);
  EXPECT_TRUE(
      close(fit.model().simulate(fit.parameters(), {}).target, ArrayXd::Constant(6, 0.5), 1e-14));
}

TEST(Census, ARatioWithoutAPositiveDenominatorIsFlagged) {
  const Country country({.scale = {}});
  const auto fit =
      sa::fit(country.model({sa::Indicator::headcount(), sa::Indicator::quintile_share()}, 50),
              country.response);
  const sa::Mspe error = sa::mspe(fit, sa::TelescopingBootstrap{16});
  const sa::Intervals interval = sa::normal_interval(fit, error, 0.99999);
  EXPECT_GT(fit.flags().count(sa::Flag::undefined), 0);
  EXPECT_EQ(error.failed_replicates, 0);
  for (Index target = 0; target < 12; target += 2) {
    EXPECT_GT(error.value[target], 0);
    EXPECT_EQ(std::isnan(error.value[target + 1]),
              error.flags.has(target + 1, sa::Flag::undefined));
    EXPECT_TRUE(interval.lower[target] >= 0 && interval.upper[target] <= 1);
  }
  EXPECT_THAT(
      fault_of([&] { return sa::Aggregated{fit.model(), sa::Groups{ArrayXd::Ones(12)}}; }).cause,
      HasSubstr("pooled"));
}

}  // namespace
}  // namespace test::census
