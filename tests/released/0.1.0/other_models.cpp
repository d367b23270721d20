// The unit-level models, and those with several targets an area.
#include <concepts>
#include <vector>

#include <gtest/gtest.h>

#include <smallarea/engines.hpp>
#include <smallarea/engines/matrix_mspe.hpp>
#include <smallarea/models/linear_mixed.hpp>
#include <smallarea/models/mixed_anova.hpp>
#include <smallarea/models/multinomial.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>
#include <smallarea/models/unit_logit.hpp>

#include "data.hpp"

namespace released_0_1_0::other_models {

/// Twelve areas of ten units each.
class Records : public testing::Test {
 protected:
  sa::Units units{.area = {}, .covariates = Eigen::MatrixXd::Ones(120, 2)};
  Eigen::MatrixXd means = Eigen::MatrixXd::Ones(12, 2);
  Eigen::VectorXd response = Eigen::VectorXd::Zero(120);
  Eigen::VectorXd is_case = Eigen::VectorXd::Zero(120);

  void SetUp() override {
    for (sa::Index unit = 0; unit < 120; ++unit) {
      const sa::Index area = unit / 10;
      means(area, 1) = wobble(area, 1);
      const double x = means(area, 1) + wobble(unit, 2);
      const double effect = 1.5 * wobble(area, 2.6);
      units.area.push_back(area);
      units.covariates(unit, 1) = x;
      response[unit] = 10 + effect + ((2 + 0.6 * wobble(3 * area, 4)) * x) + wobble(2 * unit, 5);
      is_case[unit] = effect + x + (2.5 * wobble(2 * unit, 5)) > 0 ? 1 : 0;
    }
  }
};

static_assert(std::same_as<sa::NestedError<>, sa::NestedError<sa::Reml>>);

TEST_F(Records, NestedError) {
  const auto fit = sa::fit(sa::NestedError<sa::Reml>{units, means}, response);
  EXPECT_TRUE(all_near(fit.parameters().coefficients, Eigen::ArrayXd{{10.27795, 2.064724}}));
  EXPECT_TRUE(is_near(fit.parameters().area_variance, 2.299363));
  EXPECT_TRUE(is_near(fit.parameters().unit_variance, 1.214618));
  EXPECT_TRUE(is_near(fit.estimate()[0], 12.33379));
  const double linearized = sa::mspe(fit, sa::Linearization{}).value[0];
  EXPECT_TRUE(is_near(linearized, 0.1185651));
  // Both are right to the second order, and differ here by far less than the noise.
  const sa::Mspe robust = sa::mspe(
      fit,
      sa::HallMaitiBootstrap{
          .replicates = 400, .inner_replicates = 2, .seed = 7, .correction = sa::Correction::h1});
  EXPECT_NEAR(robust.value[0], linearized, 7 * robust.monte_carlo_se[0]);
}

TEST_F(Records, ACensusGetsItsSampleMean) {
  Eigen::VectorXd sizes = Eigen::VectorXd::Constant(12, 50);
  sizes[0] = 10;
  means(0, 1) = units.covariates.col(1).head(10).mean();
  const auto fit = sa::fit(sa::NestedError<sa::Reml>{units, means, sizes}, response);
  EXPECT_TRUE(is_near(fit.estimate()[0], response.head(10).mean()));
  const sa::Mspe error = sa::mspe(fit, sa::Linearization{});
  EXPECT_NEAR(error.value[0], 0, 1e-12);
  EXPECT_TRUE(is_near(error.value[1], 0.09621039));
}

TEST_F(Records, RandomSlopes) {
  const sa::RandomSlopes model{units, means, {1}};
  const auto fit = sa::fit(model, response);
  EXPECT_EQ(fit.parameters().variances.size(), 4);
  EXPECT_TRUE(is_near(model.covariance(fit.parameters())(1, 1), 0.2368790));
  EXPECT_TRUE(is_near(model.unit_variance(fit.parameters()), 0.9688213));
  EXPECT_TRUE(is_near(fit.estimate()[0], 12.48102));
  EXPECT_TRUE(is_near(
      sa::fit(sa::RandomSlopes{units, means, {1}, sa::Ml{}}, response).estimate()[0], 12.47462));
}

/// The nested-error model's covariances, as a user would write them.
struct OwnStructure {
  static sa::Covariances covariances(const Eigen::VectorXd& variances) {
    return {.effects = Eigen::MatrixXd::Constant(1, 1, variances[0]), .unit = variances[1]};
  }
  static sa::Covariances slope(const Eigen::VectorXd& /*variances*/, sa::Index k) {
    return covariances(Eigen::VectorXd::Unit(2, k));
  }
  static sa::Domain domain() {
    return {.bounds = {{.index = 1, .lower = 0}}, .blocks = {{.first = 0, .size = 1}}};
  }
  static std::vector<Eigen::VectorXd> starts(double scale) {
    return {Eigen::VectorXd::Constant(2, scale / 2)};
  }
  static std::vector<sa::NamedValue> describe(const Eigen::VectorXd& variances) {
    return {{"area_variance", variances[0]}, {.name = "noise", .value = variances[1]}};
  }
};

TEST_F(Records, MixedModelsWithOneEffectAreNestedError) {
  const auto nested = sa::fit(sa::NestedError<sa::Reml>{units, means}, response);
  const Eigen::ArrayXd variances{
      {nested.parameters().area_variance, nested.parameters().unit_variance}};
  std::vector<sa::Index> areas{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};

  const sa::MixedRows rows{.units = units,
                           .effects = Eigen::MatrixXd::Ones(120, 1),
                           .sampling_variance = {},
                           .targets = {areas, means},
                           .target_effects = Eigen::MatrixXd::Ones(12, 1)};
  const auto own = sa::fit(sa::LinearMixed{rows, OwnStructure{}, sa::Reml{}}, response);
  EXPECT_TRUE(all_near(own.estimate(), nested.estimate()));
  EXPECT_TRUE(all_near(own.parameters().variances, variances));
  EXPECT_EQ(own.summary().other_parameters.at(0).name, "noise");
  EXPECT_TRUE(
      all_near(sa::fit(sa::LinearMixed{rows, sa::Unstructured{.size = 1}}, response).estimate(),
               nested.estimate()));

  areas.back() = sa::no_level;
  const sa::FactorRows plots{.covariates = units.covariates, .levels = {units.area}};
  const sa::FactorRows targets{.covariates = means, .levels = {areas}};
  const auto anova = sa::fit(sa::MixedAnova{plots, targets, sa::Reml{}}, response);
  EXPECT_TRUE(all_near(anova.parameters().variances, variances));
  EXPECT_TRUE(all_near(anova.estimate().head(11), nested.estimate().head(11)));
  EXPECT_TRUE(is_near(anova.estimate()[11], means.row(11).dot(nested.parameters().coefficients)));
  EXPECT_TRUE(is_near(sa::mspe(anova, sa::Linearization{}).value[0],
                      sa::mspe(nested, sa::Linearization{}).value[0]));
}

TEST_F(Records, UnitLogit) {
  const sa::UnitLogit model{units};
  const auto fit = sa::fit(model, is_case);
  EXPECT_TRUE(all_near(fit.parameters().coefficients, Eigen::ArrayXd{{0.1014680, 0.7255669}}));
  EXPECT_TRUE(is_near(fit.parameters().area_variance, 0.2994640));
  EXPECT_EQ(model.modelled_covariates(), std::vector<sa::Index>{1});
  EXPECT_TRUE(is_near(fit.parameters().covariate_mean[0], units.covariates.col(1).mean()));
  EXPECT_TRUE(is_near(fit.parameters().covariate_between(0, 0), 1.070794));
  EXPECT_TRUE(is_near(fit.parameters().covariate_within(0, 0), 1.029826));
  EXPECT_TRUE(is_near(fit.estimate()[0], 0.7723883));
  EXPECT_FALSE(model.has_floor());

  const sa::UnitLogitOptions options{
      .area_covariates = means, .wang_fuller_floor = true, .min_area_variance = 6};
  const sa::UnitLogit floored{units, sa::RandomMeanCovariates{}, options};
  EXPECT_TRUE(floored.has_floor());
  EXPECT_TRUE(is_near(sa::fit(floored, is_case).parameters().area_variance, 6));
}

TEST_F(Records, DistributionsOfTheCovariates) {
  const auto first = [&](const auto& distribution) {
    return sa::fit(sa::UnitLogit{units, distribution}, is_case).estimate()[0];
  };
  Eigen::MatrixXd deviations = Eigen::MatrixXd::Ones(12, 2);
  deviations.col(0).setZero();
  EXPECT_TRUE(
      is_near(first(sa::KnownNormalCovariates{.means = means, .standard_deviations = deviations}),
              0.7562957));
  EXPECT_TRUE(is_near(first(sa::RandomMeanCovariates{.extra = units}), 0.7805818));
  const double listed = first(sa::ListedPopulation{.population = units});
  EXPECT_TRUE(is_near(listed, 0.7878098));
  EXPECT_TRUE(is_near(first(sa::SampleCovariates{}), listed));
  const Eigen::ArrayXd weights = Eigen::ArrayXd::Constant(120, 3);
  EXPECT_TRUE(is_near(
      first(sa::SampleCovariates{.extra = units, .weights = weights, .extra_weights = weights}),
      listed));
}

TEST(SeveralTargets, RaoYuAndTheMatrixMspe) {
  sa::Panel panel{.area = {},
                  .period = {},
                  .covariates = Eigen::MatrixXd::Ones(72, 1),
                  .sampling_variance = Eigen::ArrayXd::Constant(72, 0.3)};
  Eigen::VectorXd direct(72);
  double process = 0;
  for (sa::Index row = 0; row < 72; ++row) {
    panel.area.push_back(row / 6);
    panel.period.push_back(2026 - (row % 6));
    process = (0.5 * process) + wobble(row, 1);
    direct[row] = 10 + (2 * wobble(row / 6, 2.6)) + process + (0.5 * wobble(2 * row, 5));
  }
  const auto fit = sa::fit(sa::RaoYu{panel}, direct);
  EXPECT_EQ(fit.model().target_of(0), 5);
  EXPECT_EQ(fit.model().area_of(6), 1);
  EXPECT_TRUE(
      all_near(fit.parameters().variances, Eigen::ArrayXd{{3.113599, 3.102674, 0.8163290}}, 1e-3));
  EXPECT_TRUE(is_near(fit.estimate()[5], 12.13541));

  const Eigen::VectorXd change{{0, 0, 0, 0, -1, 1}};
  const sa::MatrixMspe error = sa::matrix_mspe(fit, sa::Linearization{});
  EXPECT_TRUE(is_near(error.of(0, change), 0.3960025));
  EXPECT_TRUE(is_near(error.value[0](5, 5), error.diagonal.value[5]));
  EXPECT_EQ(error.monte_carlo_se[0](4, 5), 0);
  EXPECT_TRUE(
      is_near(sa::matrix_mspe(fit, sa::Jackknife{}, sa::Serial{}).of(0, change), 0.3942002, 1e-3));
}

TEST(SeveralTargets, Multinomial) {
  const Eigen::MatrixXd counts{{30, 5, 15}, {12, 18, 20}, {22, 20, 8}, {8, 9, 33},
                               {35, 10, 5}, {15, 27, 8},  {20, 6, 24}, {10, 22, 18}};
  const Eigen::MatrixXd intercept = Eigen::MatrixXd::Ones(8, 1);
  const Eigen::VectorXd trials = Eigen::VectorXd::Constant(8, 50);

  const auto fit = sa::fit(sa::DirichletMultinomial{intercept, trials, 3}, counts);
  EXPECT_TRUE(is_near(fit.parameters().area_variance, 0.1030760));
  EXPECT_TRUE(is_near(fit.parameters().coefficients(0, 0), 0.1589426));
  EXPECT_TRUE(all_near(fit.estimate().head(3), Eigen::ArrayXd{{0.5673750, 0.1290555, 0.3035694}}));
  // The first two shares miss by as much as the third, so their sum's MSPE is about its own.
  const auto error = sa::matrix_mspe(fit, sa::Bootstrap{.replicates = 64});
  EXPECT_TRUE(is_near(error.of(0, Eigen::VectorXd{{1, 1, 0}}), error.diagonal.value[2], 0.01));

  const auto joint =
      sa::fit(sa::MultinomialLogitNormal{intercept, trials, 3, sa::JointLogitNormal{21}}, counts);
  EXPECT_TRUE(is_near(joint.parameters().area_covariance(0, 1), 0.4837321, 1e-3));
  EXPECT_TRUE(
      all_near(joint.estimate().head(3), Eigen::ArrayXd{{0.5682246, 0.1372000, 0.2945754}}));
}

}  // namespace released_0_1_0::other_models
