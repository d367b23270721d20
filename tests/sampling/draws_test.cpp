#include <cmath>

#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/poisson.hpp>

#include "support/one_area.hpp"

namespace test::draws {
namespace {

using sa::detail::simd::ReadyDraw;

TEST(CountDraws, AreTheQuantilesOfTheirUniforms) {
  const auto expect = [](const auto& sampling, double value, const auto& distribution) {
    for (const double u : {1e-12, 1e-4, 0.1234, 0.5001, 0.77, 0.9999, 1 - 1e-9}) {
      const double k = sampling.draw(0, value, ReadyDraw{u});
      EXPECT_GE(cdf(distribution, k), u) << value << ' ' << u;
      EXPECT_LT(k == 0 ? 0 : cdf(distribution, k - 1), u) << value << ' ' << u;
      EXPECT_NEAR(sampling.log_density(0, k, value), std::log(pdf(distribution, k)), 1e-8);
    }
  };
  for (const double n : {1.0, 12.0, 299.0, 5000.0, 1e6}) {
    for (const double p : {1e-5, 0.2, 0.5, 0.93}) {
      expect(sa::Binomial{ArrayXd::Constant(1, n)}, p, boost::math::binomial(n, p));
      expect(sa::Poisson{ArrayXd::Constant(1, n)}, p, boost::math::poisson(n * p));
    }
  }
  const sa::Binomial binomial{ArrayXd::Constant(1, 20)};
  EXPECT_EQ(binomial.draw(0, 0, ReadyDraw{1 - 0x1p-53}), 0);
  EXPECT_EQ(binomial.draw(0, 1, ReadyDraw{0x1p-53}), 20);
  EXPECT_LE(binomial.draw(0, 0.5, ReadyDraw{1 - 0x1p-53}), 20);
}

/// Both levels have the mean and variance that they claim, drawn singly or in lanes.
template <class Area>
void expect_moments(const Area& area) {
  constexpr Index n = 30'000;
  const auto expect_mean = [](const ArrayXd& values, double mean) {
    EXPECT_NEAR(values.mean(), mean, 4.5 * std::sqrt((values - values.mean()).square().mean() / n));
  };
  const sa::Stream stream{.seed = 12};
  const auto [value, data] = area.draw(stream, n);
  const sa::Moments prior = area.prior();
  const ArrayXd error = data.unaryExpr([&](double y) { return area.direct(y); }) - value;
  expect_mean(value, prior.mean);
  expect_mean((value - prior.mean).square(), prior.variance);
  expect_mean(error, 0);
  expect_mean(error.square(), area.error_variance(prior));
  EXPECT_NEAR(area.draw(stream.advanced(13))[1], data[13], 1e-12);
}

TEST(Densities, HaveTheirMoments) {
  expect_moments(OneArea<sa::LaplaceErrors, sa::Normal>(0.7).at(1, 2));
  expect_moments(OneArea<sa::ShiftedExponentialErrors, sa::LogNormal>(0.7).at(0.3, 0.2));
  expect_moments(OneArea<sa::Binomial, sa::LogitNormal>(15).at(-1, 2));
  for (const double variance : {1e-9, 0.1, 0.95}) {
    expect_moments(OneArea<sa::Binomial, sa::Beta>(15).at(-1, variance));
    expect_moments(OneArea<sa::Poisson, sa::Gamma>(3).at(0.5, 4 * variance));
  }
  expect_moments(OneArea<sa::Poisson, sa::Gamma>(1e9).at(0.5, 0.1));
}

}  // namespace
}  // namespace test::draws
