#include <cmath>

#include "support/counts.hpp"

namespace test::unmatched {
namespace {

TEST(Unmatched, MatchesABruteForceFitWithANegativeDirectEstimate) {
  const auto fit = direct_estimates().fit<sa::NormalErrors, sa::LogNormal>();
  expect_reference(fit, "unmatched");
  EXPECT_LT(fit.data()[2], 0);
  EXPECT_GT(fit.estimate().minCoeff(), 0);
}

TEST(Unmatched, EstimatingEquationsAreSolved) {
  const PairData data = direct_estimates();
  const auto fit = data.fit<sa::NormalErrors, sa::LogNormal>(sa::EstimatingEquations{});
  const auto& [beta, a] = fit.parameters();
  const ArrayXd mu = (beta[0] + beta[1] * data.x + a / 2).exp();
  const ArrayXd v = data.size + mu.square() * std::expm1(a);
  EXPECT_GT(a, 0);
  EXPECT_NEAR((mu * (data.y - mu) / v).sum(), 0, 1e-9);
  EXPECT_NEAR((data.x * mu * (data.y - mu) / v).sum(), 0, 1e-9);
  EXPECT_NEAR((mu.square() * ((data.y - mu).square() - v) / v.square()).sum(), 0, 1e-9);

  const PairData exact{data.x, data.size, (0.5 * data.x).exp()};
  EXPECT_EQ((exact.fit<sa::NormalErrors, sa::LogNormal>(sa::EstimatingEquations{}).status()),
            sa::Status::boundary);
}

TEST(Unmatched, TheSandwichCovarianceIsThatOfRepeatedSamples) {
  constexpr std::uint32_t samples = 300;
  const ArrayXd x = ArrayXd::LinSpaced(600, -1, 1);
  const sa::TwoLevel model{sa::NormalErrors{ArrayXd::Constant(600, 0.3)},
                           sa::LogNormal{with_intercept(x)}, sa::EstimatingEquations{}};
  const sa::AreaParameters truth{Eigen::VectorXd{{0.2, 0.5}}, 0.3};
  ArrayXd squares = ArrayXd::Zero(2);
  ArrayXd reported = squares;
  for (std::uint32_t k = 0; k < samples; ++k) {
    const ArrayXd y = model.simulate(truth, {1, 1, k}).data;
    const sa::AreaParameters fitted = model.estimate(y, &truth).parameters;
    squares += (fitted.coefficients - truth.coefficients).array().square();
    reported += sa::EstimatingEquations::coefficient_covariance(model.densities(), y, fitted)
                    .diagonal()
                    .array();
  }
  EXPECT_TRUE(close(squares, reported, 4.5 * std::sqrt(2.0 / samples)));
}

TEST(Unmatched, M1HasItsLimitsWhereNoiseAndSpreadAreFarApart) {
  const sa::TwoLevel model{sa::NormalErrors{ArrayXd::Ones(3)},
                           sa::LogNormal{Eigen::MatrixXd::Ones(3, 1)}, sa::EstimatingEquations{}};
  for (const double a : {1e-6, 0.16, 3.0}) {
    for (const double location : {-250.0, -78.0, -41.0, 22.0, 29.0, 43.0, 150.0}) {
      // The datum then says nothing, or the linking density does.
      const double limit = location < 0 ? std::exp((2 * location) + a) * std::expm1(a) : 1;
      EXPECT_NEAR(model.target_m1({Eigen::VectorXd{{location}}, a}, 0) / limit, 1, 1e-6)
          << a << ' ' << location;
    }
  }
}

TEST(Unmatched, RescalesWithTheUnits) {
  const PairData data = direct_estimates();
  const auto expect = [&](const auto& estimator) {
    const auto fit = data.fit<sa::NormalErrors, sa::LogNormal>(estimator);
    for (const double unit : {1e-9, 1e9}) {
      const auto other = PairData{data.x, data.size * unit * unit, data.y * unit}
                             .fit<sa::NormalErrors, sa::LogNormal>(estimator);
      EXPECT_TRUE(close(other.estimate(), unit * fit.estimate(), 1e-7));
      EXPECT_TRUE(close(sa::mspe(other, sa::PlugIn{}).value,
                        unit * unit * sa::mspe(fit, sa::PlugIn{}).value, 1e-7));
    }
  };
  expect(sa::MaximumLikelihood{});
  expect(sa::EstimatingEquations{});
}

}  // namespace
}  // namespace test::unmatched
