#include "support/counts.hpp"

#include <cmath>
#include <string>

namespace test::counts {
namespace {

TEST(CountModels, MatchLme4MassAndOptim) {
  expect_reference(cases().fit<sa::Binomial, sa::LogitNormal>(), "logit_normal");
  expect_reference(cases().fit<sa::Binomial, sa::Beta>(), "beta_binomial");
  expect_reference(events().fit<sa::Poisson, sa::LogNormal>(), "poisson_lognormal");
  expect_reference(events().fit<sa::Poisson, sa::Gamma>(), "poisson_gamma");
}

/// Calls `visit(fit_function)` for each of the four count models.
template <class Visit>
void for_each_count_model(const Visit& visit) {
  visit([](const PairData& data) { return data.fit<sa::Binomial, sa::LogitNormal>(); });
  visit([](const PairData& data) { return data.fit<sa::Binomial, sa::Beta>(); });
  visit([](const PairData& data) { return data.fit<sa::Poisson, sa::LogNormal>(); });
  visit([](const PairData& data) { return data.fit<sa::Poisson, sa::Gamma>(); });
}

TEST(CountModels, FlagTheBoundaryWithoutOverdispersion) {
  PairData data = cases();
  data.size *= 5;
  data.y = 0.4 * data.size;
  data.y = data.y.round();
  for_each_count_model([&](const auto& fit_to) {
    const auto fit = fit_to(data);
    EXPECT_EQ(fit.parameters().area_variance, 0);
    EXPECT_EQ(fit.flags().count(sa::Flag::boundary), 24);
    EXPECT_TRUE(close(fit.estimate(), ArrayXd::Constant(24, 0.4), 1e-9));
    EXPECT_GT(sa::mspe(fit, sa::TelescopingBootstrap{40}).value.minCoeff(), 0);
  });
}

TEST(CountModels, TakeNoCasesAllCasesOneTrialAndAMillion) {
  PairData data = cases().unsampled(10);
  data.size.head(6) << 1, 1, 1e6, 1e6, 1e6, 30;
  data.y.head(6) << 0, 1, 0, 1e6, 312'345, 30;
  for_each_count_model([&](const auto& fit_to) {
    const auto fit = fit_to(data);
    EXPECT_TRUE(within(fit.estimate().segment(2, 3), ArrayXd{{0, 1, 0.312345}},
                       ArrayXd::Constant(3, 2e-5)));
    const sa::Mspe error = sa::mspe(fit, sa::TelescopingBootstrap{40});
    EXPECT_EQ(error.failed_replicates, 0);
    // With a million trials the model adds nothing: M1 is the mean sampling variance.
    const auto& parameters = fit.parameters();
    const sa::Identity target;
    const sa::detail::Area area(fit.model().densities(), target, 4,
                                parameters.coefficients[0] + parameters.coefficients[1] * data.x[4],
                                parameters.area_variance);
    EXPECT_NEAR(sa::mspe(fit, sa::PlugIn{}).value[4] / area.error_variance(area.prior()), 1, 1e-3);
    const sa::Intervals interval = sa::normal_interval(fit, error);
    EXPECT_EQ(interval.lower.minCoeff(), 0);
    EXPECT_LE(interval.upper.maxCoeff(), fit.model().range().upper);
  });
}

TEST(CountModels, TakeABillionTrials) {
  PairData data = cases();
  data.y = (1e9 * (data.y + 0.5) / (data.size + 1)).round();
  data.size.setConstant(1e9);
  for_each_count_model([&](const auto& fit_to) {
    const auto fit = fit_to(data);
    EXPECT_TRUE(close(fit.estimate(), data.y / 1e9, 1e-6));
    EXPECT_EQ(sa::mspe(fit, sa::TelescopingBootstrap{40}).failed_replicates, 0);
  });
}

TEST(CountModels, IgnoreTheCovariatesScaleAndTheOrderOfTheRows) {
  const PairData data = cases().unsampled(10);
  for_each_count_model([&](const auto& fit_to) {
    const auto fit = fit_to(data);
    const auto wild = fit_to({1e12 + 1e8 * data.x, data.size, data.y});
    const sa::LahiriMaiti engine{40, 1, sa::Directions::all};
    EXPECT_TRUE(close(sa::mspe(wild, engine).value, sa::mspe(fit, engine).value, 1e-6));
    const auto reversed = fit_to({data.x.reverse(), data.size.reverse(), data.y.reverse()});
    EXPECT_TRUE(close(sa::mspe(reversed, sa::LohrRao{}).value.reverse(),
                      sa::mspe(fit, sa::LohrRao{}).value, 1e-7));
  });
}

TEST(CountModels, RescaleWithTheUnitsOfTheExposure) {
  const PairData data = events();
  const auto expect = [&]<class Linking>() {
    const sa::TelescopingBootstrap engine{40};
    const ArrayXd expected = sa::mspe(data.fit<sa::Poisson, Linking>(), engine).value;
    for (const double unit : {1e-20, 1e20}) {
      const auto fit = PairData{data.x, data.size * unit, data.y}.fit<sa::Poisson, Linking>();
      EXPECT_TRUE(close(sa::mspe(fit, engine).value * unit * unit, expected, 1e-6));
    }
  };
  expect.operator()<sa::LogNormal>();
  expect.operator()<sa::Gamma>();
}

TEST(CountModels, NameTheAreaOrColumnOfBadInput) {
  const auto binomial = [](const auto& spoil) {
    PairData data = cases();
    spoil(data);
    return fault_of([&] { return data.fit<sa::Binomial, sa::Beta>(); });
  };
  EXPECT_THAT(binomial([](PairData& a) { a.y[1] = 3; }).areas, ElementsAre(1));
  EXPECT_THAT(binomial([](PairData& a) { a.y[4] = -1; }).areas, ElementsAre(4));
  EXPECT_THAT(binomial([](PairData& a) { a.y[5] = 0.5; }).cause, HasSubstr("whole number"));
  EXPECT_EQ(binomial([](PairData& a) { a.size[5] = 7.5; }).argument, "trials");
  EXPECT_THAT(binomial([](PairData& a) { a.y.setZero(); }).cause,
              HasSubstr("no area has any case"));
  EXPECT_THAT(binomial([](PairData& a) {
                a.size.setOnes();
                a.y = ArrayXd::LinSpaced(24, 0, 1).round();
              }).cause,
              HasSubstr("cannot be estimated"));
  const sa::Fault separated = binomial([](PairData& a) {
    a.x.setZero();
    a.x[6] = a.x[9] = 1;
    a.y[6] = a.y[9] = 0;
  });
  EXPECT_THAT(separated.cause, HasSubstr("separation"));
  EXPECT_THAT(separated.columns, ElementsAre(1));
  EXPECT_THAT(separated.areas, ElementsAre(6, 9));

  PairData data = events();
  data.size[2] = 0;
  data.size[3] = -1;
  EXPECT_THAT(fault_of([&] { return data.fit<sa::Poisson, sa::Gamma>(); }).areas,
              ElementsAre(2, 3));
}

}  // namespace
}  // namespace test::counts
