#include <cmath>

#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/unit_logit.hpp>

#include "support/standard_error.hpp"

namespace test::unit_level_se {
namespace {

sa::Units balanced(Index areas, Index size) {
  sa::Units units{.covariates = Eigen::MatrixXd::Ones(areas * size, 1)};
  for (Index unit = 0; unit < areas * size; ++unit) units.area.push_back(unit / size);
  return units;
}

/// In a balanced design the estimate is a difference of two independent mean squares.
TEST(AreaVarianceSe, IsThatOfTheAnalysisOfVariance) {
  const auto variance = [](const sa::NormalTheory& estimator) {
    const sa::NestedError model{balanced(9, 4), Eigen::MatrixXd::Ones(9, 1), estimator};
    const sa::NestedErrorParameters at{Eigen::VectorXd::Ones(1), 2, 3};
    return std::pow(model.summary(model.simulate(at, {}).data, at).area_variance_se.value_or(0), 2);
  };
  EXPECT_NEAR(variance(sa::Ml{}), 2.0 / 16 * (11.0 * 11 / 9 + 3.0 * 3 / 27), 1e-10);
  EXPECT_NEAR(variance(sa::PrasadRaoMoments{}), 2.0 / 16 * (11.0 * 11 / 8 + 3.0 * 3 / 27), 1e-10);
}

TEST(AreaVarianceSe, OfTheUnitLogitModel) {
  // Every area has two cases among four units, and so six pairs.
  ArrayXd cases(600);
  for (Index unit = 0; unit < cases.size(); ++unit) cases[unit] = unit % 2 == 0 ? 1 : 0;
  const auto fit = sa::fit(sa::UnitLogit{balanced(150, 4), sa::SampleCovariates{}}, cases);
  EXPECT_EQ(fit.status(), sa::Status::boundary);
  EXPECT_NEAR(fit.summary().area_variance_se.value_or(0), 4 / std::sqrt(150.0 * 6), 1e-8);

  sa::UnitLogitParameters truth = fit.parameters();
  truth.area_variance = 1;
  EXPECT_TRUE(has_its_standard_error(fit.model(), truth));
}

}  // namespace
}  // namespace test::unit_level_se
