#include <cmath>

#include <smallarea/models/mixed_anova.hpp>
#include <smallarea/models/multinomial.hpp>
#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>

#include "support/standard_error.hpp"

namespace test::vector_se {
namespace {

Eigen::MatrixXd ones(Index rows) { return Eigen::MatrixXd::Ones(rows, 1); }

/// In a balanced one-way design the estimate is a difference of two independent mean squares.
TEST(AreaVarianceSe, IsThatOfTheAnalysisOfVariance) {
  sa::FactorRows units{.covariates = ones(36), .levels = {{}}};
  for (Index unit = 0; unit < 36; ++unit) units.levels[0].push_back(unit / 4);
  const sa::MixedAnova model{units, {.covariates = ones(1), .levels = {{0}}}};
  const sa::MixedParameters at{Eigen::VectorXd::Ones(1), Eigen::VectorXd{{2, 3}}};
  EXPECT_NEAR(model.summary(model.simulate(at, {}).data, at).area_variance_se.value_or(0),
              std::sqrt(2.0 / 16 * (11.0 * 11 / 9 + 3.0 * 3 / 27)), 1e-10);
}

TEST(AreaVarianceSe, IsTheSpreadInLinearMixedModels) {
  sa::Panel panel{.covariates = ones(900), .sampling_variance = ArrayXd::Constant(900, 0.5)};
  sa::Units units{.covariates = Eigen::MatrixXd::Ones(900, 2)};
  for (Index row = 0; row < 900; ++row) {
    panel.area.push_back(row / 6);
    panel.period.push_back(row % 6);
    units.covariates(row, 1) = static_cast<double>(2 + (row % 6));
  }
  EXPECT_TRUE(has_its_standard_error(sa::RaoYu{panel},
                                     {Eigen::VectorXd::Ones(1), Eigen::VectorXd{{2, 1, 0.3}}},
                                     [](const auto& at) { return at.variances[0]; }));

  // The intercept lies outside the data, so its variance mixes the model's own parameters.
  units.area = panel.area;
  const sa::RandomSlopes slopes{units, Eigen::MatrixXd::Ones(150, 2), {1}};
  EXPECT_TRUE(has_its_standard_error(
      slopes, slopes.parameters(Eigen::VectorXd::Ones(2), Eigen::MatrixXd{{3, 0}, {0, 1}}, 1),
      [&](const auto& at) { return slopes.covariance(at)(0, 0); }));
}

TEST(AreaVarianceSe, IsTheSpreadInMultinomialModels) {
  const ArrayXd trials = ArrayXd::Constant(100, 20);
  const Eigen::MatrixXd coefficients{{0.3, -0.2}};
  EXPECT_TRUE(
      has_its_standard_error(sa::DirichletMultinomial{ones(100), trials, 3}, {coefficients, 0.1}));
  EXPECT_TRUE(has_its_standard_error(sa::MultinomialLogitNormal{ones(100), trials, 2},
                                     {coefficients.leftCols(1), Eigen::MatrixXd{{0.5}}},
                                     [](const auto& at) { return at.area_covariance(0, 0); }));
}

}  // namespace
}  // namespace test::vector_se
