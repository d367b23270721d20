#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include <smallarea/adaptors/transformed.hpp>
#include <smallarea/engines.hpp>
#include <smallarea/models/bayesian.hpp>

#include "support/batches.hpp"
#include "support/designs.hpp"

namespace test::transformed {
namespace {

constexpr std::array transforms{sa::Transform::log, sa::Transform::logit, sa::Transform::arcsine};

double back(sa::Transform transform, double t) {
  if (transform == sa::Transform::log) return std::exp(t);
  if (transform == sa::Transform::logit) return 1 / (1 + std::exp(-t));
  return std::pow(std::sin(std::clamp(t, 0.0, std::numbers::pi / 2)), 2);
}

/// The mean over a normal, by the midpoint rule.
double normal_mean(const std::function<double(double)>& f, double centre, double deviation,
                   int steps) {
  constexpr double reach = 14;
  double total = 0;
  for (int k = 0; k < steps; ++k) {
    const double z = reach * ((2 * k + 1.0) / steps - 1);
    total += f(centre + (deviation * z)) * std::exp(-z * z / 2);
  }
  return total * 2 * reach / steps / std::sqrt(2 * std::numbers::pi);
}

sa::Moments brute_force(sa::Transform transform, double centre, double deviation, int steps) {
  const double mean =
      normal_mean([&](double t) { return back(transform, t); }, centre, deviation, steps);
  return {mean, normal_mean([&](double t) { return std::pow(back(transform, t) - mean, 2); },
                            centre, deviation, steps)};
}

TEST(BackTransforms, HaveTheMomentsOfABruteForceIntegral) {
  for (const sa::Transform transform : transforms) {
    const sa::Curve curve = sa::detail::way_back(transform).curve;
    for (const double centre : {-3.0, -0.05, 0.0, 0.04, 0.7, 1.5, 1.7, 4.0}) {
      for (const double deviation : {0.0, 1e-6, 0.01, 0.1, 0.29, 0.31, 0.59, 0.61, 2.0, 7.0}) {
        if (transform == sa::Transform::log && deviation > 2) continue;
        const sa::Moments expected = brute_force(transform, centre, deviation, 40'000);
        const sa::Posterior got = curve.moments(
            {ArrayXd::Constant(1, centre), ArrayXd::Constant(1, deviation * deviation)});
        // At the arcsine's bends, the midpoint rule is good to the cube of its step.
        const double bends =
            transform == sa::Transform::arcsine ? std::pow(7e-4 * deviation, 3) : 0;
        SCOPED_TRACE(testing::Message()
                     << static_cast<int>(transform) << ' ' << centre << ' ' << deviation);
        EXPECT_NEAR(got.mean[0], expected.mean, 1e-14 + bends + (1e-10 * expected.mean));
        EXPECT_NEAR(got.variance[0], expected.variance, 1e-14 + bends + (1e-9 * expected.variance));
      }
    }
  }
}

TEST(BackTransforms, HaveTheM1OfADoubleIntegral) {
  for (const sa::Transform transform : transforms) {
    for (const auto& [centre, prior, m1] :
         {std::array{0.3, 0.04, 0.002}, {0.8, 0.003, 0.001}, {0.1, 0.5, 0.3}, {0.2, 0.01, 0.01}}) {
      const double expected = normal_mean(
          [&, own = m1](double t) {
            return brute_force(transform, t, std::sqrt(own), 1000).variance;
          },
          centre, std::sqrt(prior - m1), 400);
      EXPECT_NEAR(sa::detail::way_back(transform).m1({centre, prior}, m1), expected,
                  1e-5 * expected);
    }
  }
}

/// Shares near 0.2, and one unsampled area.
AreaData shares() {
  AreaData data = random_data(3, 24, 2, 1, 1);
  data.y = 1 / (1 + (1.8 - 0.4 * data.y).exp());
  data.d *= 0.001;
  data.unsample(5);
  return data;
}

sa::Transformed<AnyFayHerriot> model_of(const AreaData& data, sa::Transform transform) {
  return {AnyFayHerriot{data.x, sa::transformed_variance(transform, data.y, data.d)}, transform};
}

TEST(Transformed, IsTheModelWithThatTarget) {
  const AreaData data = shares();
  const auto fit = sa::fit(model_of(data, sa::Transform::log), data.y);
  const auto other = sa::fit(sa::TwoLevel{sa::NormalErrors{data.d / data.y.square()},
                                          sa::Normal{data.x}, sa::NormalTheory{}, sa::Exp{}},
                             data.y.log());
  EXPECT_TRUE(close(fit.estimate(), other.estimate(), 1e-10));
  EXPECT_TRUE(close(fit.model().m1(fit.parameters()), other.model().m1(other.parameters()), 1e-9));
  EXPECT_TRUE(fit.flags().has(5, sa::Flag::unsampled));
  EXPECT_NEAR(fit.model().direct(fit.data())[0], data.y[0], 1e-15);
  static_assert(!sa::RunsOn<sa::Linearization, sa::Transformed<AnyFayHerriot>>);
}

TEST(Transformed, KeepsTheTunedKernel) {
  const AreaData data = shares();
  for (const sa::Transform transform : transforms) {
    const auto fit = sa::fit(model_of(data, transform), data.y);
    EXPECT_TRUE(batch_agrees(fit.model(), fit.parameters(), 1e-6));
  }
}

TEST(Transformed, ScalesWithTheUnitsUnderALog) {
  AreaData data = shares();
  const auto error = [&] {
    return sa::mspe(sa::fit(model_of(data, sa::Transform::log), data.y), sa::Bootstrap{64}).value;
  };
  const ArrayXd before = error();
  data.y *= 1e6;
  data.d *= 1e12;
  EXPECT_TRUE(close(error(), 1e12 * before, 1e-6));
}

TEST(Transformed, GoesThroughThePosterior) {
  const AreaData data = shares();
  const ArrayXd variance = data.d / data.y.square();
  const auto fit = sa::fit(
      sa::Transformed{sa::FayHerriot<sa::Bayes>{data.x, variance}, sa::Transform::log}, data.y);
  const auto other =
      sa::fit(sa::TwoLevel{sa::NormalErrors{variance}, sa::Normal{data.x}, sa::Bayes{}, sa::Exp{}},
              data.y.log());
  EXPECT_TRUE(close(fit.estimate(), other.estimate(), 1e-10));
  EXPECT_TRUE(close(sa::mspe(fit, sa::PosteriorVariance{}).value,
                    sa::mspe(other, sa::PosteriorVariance{}).value, 1e-9));
  EXPECT_TRUE(close(sa::interval(fit, sa::PosteriorInterval{}).upper,
                    sa::interval(other, sa::PosteriorInterval{}).upper, 1e-10));
}

TEST(Transformed, NamesTheAreasThatItCannotTake) {
  const ArrayXd y{{0.2, 0, 1, sa::no_sample, 1.5}};
  const auto areas = [&](sa::Transform transform) {
    return fault_of([&] { return sa::transformed(transform, y); }).areas;
  };
  EXPECT_THAT(areas(sa::Transform::log), ElementsAre(1));
  EXPECT_THAT(areas(sa::Transform::logit), ElementsAre(1, 2, 4));
  EXPECT_THAT(areas(sa::Transform::arcsine), ElementsAre(4));
  EXPECT_THAT(fault_of([&] {
                return sa::transformed_variance(sa::Transform::arcsine, y.head(3), y.head(3));
              }).areas,
              ElementsAre(1, 2));
}

}  // namespace
}  // namespace test::transformed
