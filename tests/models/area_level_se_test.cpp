#include <cmath>

#include <smallarea/area_level.hpp>

#include "support/designs.hpp"
#include "support/standard_error.hpp"

namespace test::area_level_se {
namespace {

Eigen::MatrixXd ones(Index m) { return Eigen::MatrixXd::Ones(m, 1); }
sa::AreaParameters truth(double area_variance) { return {Eigen::VectorXd{{0.5}}, area_variance}; }

TEST(AreaVarianceSe, IsTheSpreadOfEachNormalTheoryEstimator) {
  const ArrayXd d = random_data(1, 600, 1, 1, 1.5).d;
  for (const auto method : all_methods) {
    const sa::NormalTheory estimator{method};
    EXPECT_TRUE(has_its_standard_error(AnyFayHerriot{ones(600), d, estimator}, truth(0.6)));
    const sa::TwoLevel skewed{sa::ShiftedExponentialErrors{d}, sa::Normal{ones(600)}, estimator};
    EXPECT_TRUE(has_its_standard_error(skewed, truth(0.6)));
  }
}

TEST(AreaVarianceSe, IsTheSpreadOfTheOtherEstimators) {
  const ArrayXd size = ArrayXd::LinSpaced(200, 4, 30).round();
  const sa::MaximumLikelihood ml;
  EXPECT_TRUE(has_its_standard_error(sa::TwoLevel{sa::Binomial{size}, sa::Beta{ones(200)}, ml},
                                     truth(0.1)));
  EXPECT_TRUE(has_its_standard_error(sa::TwoLevel{sa::Poisson{size}, sa::Gamma{ones(200)}, ml},
                                     truth(0.3)));
  const sa::TwoLevel unmatched{sa::NormalErrors{2 / size}, sa::LogNormal{ones(200)},
                               sa::EstimatingEquations{}};
  EXPECT_TRUE(has_its_standard_error(unmatched, truth(0.05)));
}

/// At 0 the score is half of a squared residual less its mean, whose variance is known.
TEST(AreaVarianceSe, ComesFromTheExpectedInformationAtTheBoundary) {
  constexpr Index m = 8;
  const ArrayXd ten = ArrayXd::Constant(m, 10);
  const auto variance = [&](const auto& sampling, const auto& linking) {
    const auto fit =
        sa::fit(sa::TwoLevel{sampling, linking, sa::MaximumLikelihood{}}, ArrayXd::Constant(m, 4));
    EXPECT_EQ(fit.status(), sa::Status::boundary);
    return std::pow(fit.summary().area_variance_se.value_or(0), 2);
  };
  EXPECT_NEAR(variance(sa::NormalErrors{ten}, sa::Normal{ones(m), ten}), 2.0 * 20 * 20 / m, 1e-8);
  EXPECT_NEAR(variance(sa::Poisson{ten}, sa::Gamma{ones(m)}), 2.0 / (m * 4 * 4), 1e-8);
  EXPECT_NEAR(variance(sa::Binomial{ten}, sa::Beta{ones(m)}), 2.0 / (m * 10 * 9), 1e-8);
  EXPECT_NEAR(variance(sa::Binomial{ten}, sa::LogitNormal{ones(m)}), 2 / (m * 10 * 9 * 0.24 * 0.24),
              1e-8);
}

}  // namespace
}  // namespace test::area_level_se
