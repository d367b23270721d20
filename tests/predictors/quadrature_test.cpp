#include <cmath>
#include <functional>

#include "support/counts.hpp"
#include "support/one_area.hpp"

namespace test::quadrature {
namespace {

template <class Sampling, class Linking, class Target = sa::Identity>
void expect_closed_form(double size, double y, double location, double variance) {
  SCOPED_TRACE((ArrayXd{{size, y, location, variance}}));
  const OneArea<Sampling, Linking, Target> closed(size);
  const OneArea<Sampling, Opaque<Linking>, Target> generic(size);
  EXPECT_TRUE(close(both(generic.at(location, variance).posterior(y)),
                    both(closed.at(location, variance).posterior(y)), 1e-8));
  EXPECT_NEAR(generic.at(location, variance).m1() / closed.at(location, variance).m1(), 1, 1e-7);
  EXPECT_TRUE(close(both(generic.at(location, variance).prior()),
                    both(closed.at(location, variance).prior()), 1e-8));
}

TEST(Quadrature, MatchesTheConjugateClosedForms) {
  for (const double variance : {1e-6, 0.05, 0.7}) {
    for (const double n : {1.0, 7.0, 400.0, 1e6}) {
      for (const double y : {0.0, std::floor(0.3 * n), n}) {
        if (n * variance > 0.5 || n < 1000)
          expect_closed_form<sa::Binomial, sa::Beta>(n, y, -1.1, variance);
      }
      expect_closed_form<sa::Poisson, sa::Gamma>(n / 10, 0, -1.1, 5 * variance);
      expect_closed_form<sa::Poisson, sa::Gamma>(n / 10, std::floor(n / 20), -1.1, 5 * variance);
    }
    for (const double d : {1e-8, 0.5, 1e6}) {
      expect_closed_form<sa::NormalErrors, sa::Normal>(d, 2.5, 1, variance);
      expect_closed_form<sa::NormalErrors, sa::Normal, sa::Exp>(d, 2.5, 1, 4 * variance);
    }
  }
}

using Function = std::function<double(double)>;

/// The midpoint rule with 400,000 cells, over the latent value of a standard normal linking
/// density.
sa::Moments brute_force(const Function& likelihood, const Function& target, double from,
                        double to) {
  constexpr int cells = 400'000;
  std::array<double, 3> sums{};
  for (int k = 0; k < cells; ++k) {
    const double z = from + (to - from) * (k + 0.5) / cells;
    const double weight = likelihood(z) * std::exp(-z * z / 2);
    sums = {sums[0] + weight, sums[1] + weight * target(z),
            sums[2] + weight * target(z) * target(z)};
  }
  return {sums[1] / sums[0], sums[2] / sums[0] - std::pow(sums[1] / sums[0], 2)};
}

TEST(Quadrature, MatchesBruteForceOnSkewedAndTwoPeakedPosteriors) {
  const auto expect = [](const auto& area, double y, const sa::Moments& expected) {
    EXPECT_TRUE(close(both(area.posterior(y)), both(expected), 1e-8)) << y;
  };
  const auto rate = [](double z) { return std::exp(-3 + 1.1 * z); };
  const OneArea<sa::NormalErrors, sa::LogNormal> unmatched(1);
  for (const double y : {-30.0, -1.0, 4.3, 4.9, 25.0}) {  // The third and fourth have two peaks.
    expect(unmatched.at(-3, 1.21), y,
           brute_force([&](double z) { return std::exp(-std::pow(y - rate(z), 2) / 2); }, rate, -12,
                       12));
  }

  const auto p = [](double z) { return 1 / (1 + std::exp(-0.5 - 3 * z)); };
  const OneArea<sa::Binomial, sa::LogitNormal> logit(400);
  for (const double y : {0.0, 1.0, 130.0}) {
    expect(logit.at(0.5, 9), y,
           brute_force([&](double z) { return std::pow(p(z), y) * std::pow(1 - p(z), 400 - y); }, p,
                       -12, 12));
  }

  // The kink and the jump fall on the edge of a cell.
  const auto cube = [](double z) { return z * z * z; };
  expect(OneArea<sa::LaplaceErrors, sa::Normal, Function>(2, cube).at(0, 1), 1.5,
         brute_force([](double z) { return std::exp(-std::abs(1.5 - z)); }, cube, -10, 10));
  for (const double y : {1.5, -7.0}) {
    expect(OneArea<sa::ShiftedExponentialErrors, sa::Normal, Function>(0.25, cube).at(0, 1), y,
           brute_force([](double z) { return std::exp(2 * z); }, cube, y < 0 ? -11 : -9, y + 0.5));
  }
}

/// M1 is the mean squared error of the posterior mean.
template <class Area>
void expect_m1_of_draws(const Area& area) {
  constexpr Index n = 20'000;
  const auto [target, data] = area.draw(sa::Stream{.seed = 8}, n);
  const ArrayXd errors =
      (data.unaryExpr([&](double y) { return area.posterior(y).mean; }) - target).square();
  EXPECT_NEAR(area.m1(), errors.mean(),
              4.5 * std::sqrt((errors - errors.mean()).square().mean() / n));
}

TEST(Quadrature, M1IsTheSimulatedErrorForPairsWithNoClosedForm) {
  expect_m1_of_draws(OneArea<sa::Binomial, sa::LogitNormal>(3000).at(-2, 1.5));
  expect_m1_of_draws(OneArea<sa::Poisson, sa::LogNormal>(12).at(0.5, 0.8));
  expect_m1_of_draws(OneArea<sa::Poisson, sa::Beta>(12).at(0.5, 0.2));
  expect_m1_of_draws(OneArea<sa::NormalErrors, sa::LogNormal>(0.3).at(-0.5, 0.8));
  expect_m1_of_draws(OneArea<sa::LaplaceErrors, sa::Gamma>(0.3).at(0, 0.5));
  expect_m1_of_draws(
      OneArea<sa::ShiftedExponentialErrors, sa::Normal, sa::Logistic>(0.5).at(0.3, 1));
  expect_m1_of_draws(OneArea<sa::NormalErrors, sa::Normal, sa::Logistic>(2).at(6, 30));
  expect_m1_of_draws(OneArea<sa::NormalErrors, TwoPoints>(0.4).at(3, 1));
}

TEST(Quadrature, M1OfHugeCountsIsTheirSamplingVariance) {
  const OneArea<sa::Poisson, sa::LogNormal> wide(50);
  EXPECT_NEAR(wide.at(3, 17.5).m1() / (std::exp(3 + 17.5 / 2) / 50), 1, 1e-5);
  expect_closed_form<sa::Binomial, sa::Beta>(1e8, 3e7, -1.1, 0.05);
}

TEST(Quadrature, ADiscreteLinkingDensityIsSummed) {
  const double pull = std::tanh(2 * (3.7 - 3) / 0.5);
  EXPECT_TRUE(close(both(OneArea<sa::NormalErrors, TwoPoints>(0.5).at(3, 4).posterior(3.7)),
                    ArrayXd{{3 + 2 * pull, 4 * (1 - pull * pull)}}, 1e-12));
}

TEST(LinearPredictor, IsTheBestPredictorOfAConjugatePair) {
  const auto expect = [](const auto& area) {
    EXPECT_NEAR(sa::LinearPredictor::prepare(area)(3), area.posterior(3).mean, 1e-14);
    EXPECT_NEAR(sa::LinearPredictor::m1(area), area.m1(), 1e-14);
  };
  expect(OneArea<sa::Binomial, sa::Beta>(11).at(0.4, 0.2));
  expect(OneArea<sa::Poisson, sa::Gamma>(2.5).at(0.4, 0.6));
}

}  // namespace
}  // namespace test::quadrature
