#include <array>
#include <string>

#include <smallarea/area_level.hpp>

#include "support/designs.hpp"

namespace test::closed_form {
namespace {

TEST(ClosedFormEngines, MatchMetaforAndDenseAlgebra) {
  const Reference reference("fay_herriot");
  const std::array<std::string, 4> names{"reml.", "ml.", "fay_herriot.", "prasad_rao."};
  for (std::size_t k = 0; k < names.size(); ++k) {
    const auto fit = reference_data().fit(all_methods[k]);
    const auto expect = [&](const sa::Mspe& got, const std::string& what) {
      EXPECT_TRUE(close(got.value, reference[names[k] + what], 1e-10)) << names[k] << what;
      EXPECT_EQ(got.monte_carlo_se.maxCoeff(), 0);
    };
    expect(sa::mspe(fit, sa::Naive{}), "naive");
    expect(sa::mspe(fit, sa::Linearization{}), "linearization");
    expect(sa::mspe(fit, sa::Jackknife{}), "jackknife.equal");
    expect(sa::mspe(fit, sa::Jackknife{sa::JackknifeWeights::leverage}), "jackknife.leverage");
    expect(sa::mspe(fit, sa::LohrRao{}), "lohr_rao");
    expect(sa::mspe(fit, sa::ChenLahiri{}), "chen_lahiri.leverage");
    expect(sa::mspe(fit, sa::ChenLahiri{sa::JackknifeWeights::equal}), "chen_lahiri.equal");
    expect(sa::mspe(fit, sa::ChenLahiriApprox{}), "approx.leverage");
    expect(sa::mspe(fit, sa::ChenLahiriApprox{sa::JackknifeWeights::equal}), "approx.equal");
  }
  EXPECT_TRUE(close(
      sa::mspe(reference_data().fit(sa::VarianceMethod::adjusted_reml), sa::Linearization{}).value,
      reference["adjusted_reml.linearization"], 1e-10));
}

TEST(ClosedFormEngines, GiveAnUnsampledAreaTheSyntheticError) {
  AreaData data = reference_data();
  data.unsample(3);
  const auto fit = data.fit();
  const Eigen::VectorXd x = data.x.row(3);
  const double a = fit.parameters().area_variance;
  EXPECT_EQ(sa::mspe(fit, sa::PlugIn{}).value[3], a);
  const sa::Mspe error = sa::mspe(fit, sa::Linearization{});
  EXPECT_NEAR(error.value[3], a + x.dot(fit.summary().coefficient_covariance * x), 1e-12);
  EXPECT_EQ(error.flags.text(3), "unsampled");
}

TEST(ClosedFormEngines, LinearizationDropsABiasTermThatIsTooLarge) {
  // With one precise area, the moment estimator's bias term swamps the others' MSPE at A = 0.
  AreaData data{Eigen::MatrixXd::Ones(8, 1), ArrayXd::Ones(8), ArrayXd::LinSpaced(8, 0, 0.1)};
  data.d[0] = 0.01;
  const auto fit = data.fit(sa::VarianceMethod::fay_herriot);
  const sa::Mspe error = sa::mspe(fit, sa::Linearization{});
  EXPECT_EQ(error.flags.text(0), "boundary");
  EXPECT_EQ(error.flags.text(1), "boundary uncorrected");
  EXPECT_NEAR(error.value[1], 1 / 107.0 + 2 * 16 / (107.0 * 107.0), 1e-15);
  EXPECT_NEAR(sa::mspe(fit, sa::G2AtBoundary{sa::Linearization{}}).value[1], 1 / 107.0, 1e-15);
}

TEST(ClosedFormEngines, JackknivesDropABiasTermThatIsTooLarge) {
  // A is 0, and leaving out either central area makes it positive. With equal variances of 1, it
  // is then the sample variance less 1, and the mean stays 0.
  const AreaData data{Eigen::MatrixXd::Ones(6, 1), ArrayXd::Ones(6),
                      ArrayXd{{-1.1, 1.1, -1.1, 1.1, 0, 0}}};
  const auto fit = data.fit();
  const double a = 1.21 - 1;
  const double weight = 5.0 / 6;
  const sa::Mspe jackknife = sa::mspe(fit, sa::Jackknife{});
  EXPECT_EQ(jackknife.flags.text(4), "boundary uncorrected");
  EXPECT_NEAR(jackknife.value[4], weight * 4 * std::pow(1.1 / 5, 2), 1e-13);
  const sa::Mspe chen_lahiri = sa::mspe(fit, sa::ChenLahiri{});
  EXPECT_EQ(chen_lahiri.flags.text(4), "boundary uncorrected");
  EXPECT_NEAR(chen_lahiri.value[4], 1.0 / 6 + weight * 2 * a * a, 1e-13);
}

TEST(ClosedFormEngines, OnlyTheJackknifeThatNeedsItsCoefficientsRefusesALoneArea) {
  const AreaData plain = reference_data();
  AreaData lone = plain;
  lone.x.conservativeResize(19, 4);
  lone.x.col(3).setZero();
  lone.x.row(18) << 1, 0.5, 20, 1;
  lone.d.conservativeResize(19);
  lone.y.conservativeResize(19);
  lone.d[18] = lone.y[18] = 2;
  EXPECT_THAT(fault_of([&] { return sa::mspe(lone.fit(), sa::Jackknife{}); }).areas,
              ElementsAre(18));
  // An area with a coefficient of its own changes nothing for the others.
  EXPECT_TRUE(close(sa::mspe(lone.fit(), sa::ChenLahiri{}).value.head(18),
                    sa::mspe(plain.fit(), sa::ChenLahiri{}).value, 1e-10));
}

TEST(ClosedFormEngines, JackknivesNeedAnAreaToSpare) {
  const auto fit = random_data(1, 3, 2, 1, 1).fit();
  EXPECT_THAT(fault_of([&] { return sa::mspe(fit, sa::Jackknife{}); }).cause, HasSubstr("too few"));
  EXPECT_THAT(fault_of([&] { return sa::mspe(fit, sa::ChenLahiri{}); }).cause,
              HasSubstr("too few"));
}

TEST(NormalInterval, UsesTheNormalQuantile) {
  const auto fit = reference_data().fit();
  const sa::Mspe error = sa::mspe(fit, sa::Linearization{});
  EXPECT_TRUE(close(sa::normal_interval(fit, error).upper - fit.estimate(),
                    1.959963984540054 * error.value.sqrt(), 1e-13));
  EXPECT_TRUE(close(fit.estimate() - sa::normal_interval(fit, error, 0.9).lower,
                    1.644853626951472 * error.value.sqrt(), 1e-13));
  EXPECT_EQ(fault_of([&] { return sa::normal_interval(fit, error, 95); }).argument, "level");
}

TEST(MatrixMspe, IsTheScalarOneForScalarAreas) {
  const auto fit = random_data(1, 12, 2, 1, 1).fit();
  const auto expect_scalar = [&](const auto& engine) {
    const sa::MatrixMspe matrices = sa::matrix_mspe(fit, engine);
    const sa::Mspe scalar = sa::mspe(fit, engine);
    ASSERT_EQ(matrices.value.size(), 12U);
    EXPECT_EQ(matrices.of(3, Eigen::VectorXd{{2.0}}), 4 * scalar.value[3]);
    EXPECT_DOUBLE_EQ(matrices.monte_carlo_se[3](0, 0), scalar.monte_carlo_se[3]);
  };
  expect_scalar(sa::Linearization{});
  expect_scalar(sa::Jackknife{});
  expect_scalar(sa::G2AtBoundary{sa::Bootstrap{16}});
}

}  // namespace
}  // namespace test::closed_form
