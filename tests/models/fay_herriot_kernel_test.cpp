#include <cmath>
#include <vector>

#include <smallarea/area_level.hpp>

#include "support/designs.hpp"

namespace test::fay_herriot_kernel {
namespace {

struct Shape {
  Index areas;
  Index coefficients;
  double area_variance;
  double orders;
};

class FayHerriotKernel : public testing::TestWithParam<Shape> {};

/// The generic path finds the global maximum, so this also shows that the kernel never settles on a
/// lower peak, unless the two are all but level.
TEST_P(FayHerriotKernel, AgreesWithTheGenericPathInEveryReplicate) {
  const auto [m, p, area_variance, orders] = GetParam();
  const AreaData data = random_data(4, m, p, area_variance, orders);
  const sa::AreaParameters truth{Eigen::VectorXd::Ones(p), area_variance};
  sa::LaneParameters<sa::AreaParameters> parents{};
  parents.fill(&truth);
  std::vector<sa::Estimate<sa::AreaParameters>> estimates(sa::lanes);
  sa::LaneArray target(sa::lanes, m);

  for (const auto method : all_methods) {
    const AnyFayHerriot model{data.x, data.d, {method}};
    auto batch = model.batch();
    for (std::uint32_t first = 0; first < 20'000 / (m + p * p); first += sa::lanes) {
      const sa::Stream stream{9, 1, first};
      batch.simulate(parents, stream, sa::LaneMask{}.set(), target);
      batch.estimate(parents, sa::LaneMask{}.set(), estimates);
      for (std::size_t lane = 0; lane < sa::lanes; ++lane) {
        const auto sample = model.simulate(truth, stream.advanced(static_cast<Index>(lane)));
        const auto expected = model.estimate(sample.data, &truth);
        const auto& got = estimates[lane].parameters;
        const ArrayXd deviation = (data.d + expected.parameters.area_variance).sqrt();
        ASSERT_TRUE(within(batch.data(lane), sample.data, 1e-12 * (1 + deviation)));
        ASSERT_EQ(estimates[lane].status, expected.status) << first + lane;
        ASSERT_NEAR(got.area_variance, expected.parameters.area_variance,
                    1e-9 * deviation.square().minCoeff())
            << first + lane;
        ASSERT_TRUE(within(model.predict(sample.data, got),
                           model.predict(sample.data, expected.parameters), 1e-9 * deviation));
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Shapes, FayHerriotKernel,
                         testing::Values(Shape{15, 1, 1, 1}, Shape{12, 2, 0, 0},
                                         Shape{43, 4, 0.1, 2}, Shape{6, 3, 1, 3},
                                         Shape{8, 1, 0.01, 4}, Shape{10, 2, 0, 8},
                                         Shape{60, 11, 100, 2}, Shape{500, 7, 0.5, 3},
                                         Shape{90, 33, 1, 1}, Shape{5000, 3, 1, 1}));

/// Chen and Lahiri's formula, with a refit for each area.
ArrayXd chen_lahiri_by_refits(const sa::Fit<AnyFayHerriot>& fit) {
  const AnyFayHerriot& model = fit.model();
  const auto naive = [&](const sa::AreaParameters& at) -> ArrayXd {
    return model.m1(at) + model.coefficient_error(at);
  };
  const ArrayXd weights = 1 - model.leverage();
  ArrayXd sum = naive(fit.parameters());
  for (Index area = 0; area < fit.areas(); ++area) {
    const auto at = model.estimate_variances_without(fit.data(), area, fit.parameters()).parameters;
    sum += weights[area] * (naive(fit.parameters()) - naive(at) +
                            (model.predict(fit.data(), at) - fit.estimate()).square());
  }
  return sum;
}

TEST(ChenLahiriOnManyAreas, AgreesWithARefitForEachArea) {
  for (const double area_variance : {0.05, 1.0, 30.0}) {
    const AreaData data = random_data(7, 150, 4, area_variance, 2);
    for (const auto method : all_methods) {
      const auto fit = sa::fit(AnyFayHerriot{data.x, data.d, {method}}, data.y);
      const ArrayXd expected = chen_lahiri_by_refits(fit);
      const ArrayXd got = sa::mspe(fit, sa::ChenLahiri{}).value;
      // The others are repaired.
      const auto positive = expected > 0;
      ASSERT_GT(positive.count(), 75);
      EXPECT_TRUE(close(positive.select(got, expected), expected, 1e-7));
    }
  }
}

}  // namespace
}  // namespace test::fay_herriot_kernel
