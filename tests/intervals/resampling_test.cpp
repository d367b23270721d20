#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/area_level.hpp>

#include "support/counts.hpp"
#include "support/designs.hpp"
#include "support/scale_model.hpp"

namespace test::resampling_intervals {
namespace {

void expect_ends(const sa::Intervals& got, const ArrayXd& lower, const ArrayXd& upper) {
  EXPECT_TRUE(within(got.lower, lower, 4.5 * got.lower_monte_carlo_se));
  EXPECT_TRUE(within(got.upper, upper, 4.5 * got.upper_monte_carlo_se));
}

TEST(BootstrapInterval, HasTheQuantilesOfItsPivot) {
  // With M1 the pivot is a multiple of Student's t with 6 degrees of freedom. Without, it is
  // normal.
  const auto capable = sa::fit(CapableScaleModel{}, ScaleModel::example());
  const double root = std::sqrt(capable.parameters() / 2);
  const double t = 2.446911851144969 * root / std::sqrt(ScaleModel::bias_factor);
  const ArrayXd& centre = capable.estimate();
  expect_ends(sa::interval(capable, sa::BootstrapInterval{.replicates = 40'000}), centre - t,
              centre + t);

  const auto minimal = sa::fit(ScaleModel{}, ScaleModel::example());
  const sa::Intervals normal = sa::interval(minimal, sa::BootstrapInterval{.replicates = 40'000});
  expect_ends(normal, centre - 1.959963984540054 * root, centre + 1.959963984540054 * root);
  // A quantile's standard error, which is itself estimated from the 62 values around it.
  EXPECT_TRUE(close(normal.lower_monte_carlo_se,
                    ArrayXd::Constant(6, root * std::sqrt(0.025 * 0.975 / 40'000) / 0.058445),
                    4.5 / std::sqrt(62)));
}

TEST(BootstrapInterval, IsAnOrderStatisticOfTheAdjustedFitsReplicates) {
  const AreaData data = reference_data();
  const auto adjusted = data.fit(sa::VarianceMethod::adjusted_reml);
  const AnyFayHerriot& model = adjusted.model();
  std::vector<double> pivots;
  for (std::uint32_t k = 0; k < 199; ++k) {
    const auto [target, y] = model.simulate(adjusted.parameters(), {1, 1, k});
    const auto refit = model.estimate(y, nullptr).parameters;
    pivots.push_back((target[3] - model.predict(y, refit)[3]) / std::sqrt(model.m1(refit)[3]));
  }
  std::sort(pivots.begin(), pivots.end());
  const sa::Intervals ends =
      sa::interval(data.fit(sa::VarianceMethod::ml), sa::BootstrapInterval{0.9, 199});
  const double root = std::sqrt(model.m1(adjusted.parameters())[3]);
  EXPECT_NEAR(ends.lower[3], adjusted.estimate()[3] + pivots[9] * root, 1e-9);
  EXPECT_NEAR(ends.upper[3], adjusted.estimate()[3] + pivots[189] * root, 1e-9);
}

/// Hides the model's quantiles, so that they are simulated.
struct WithoutQuantiles : AnyFayHerriot {
  explicit WithoutQuantiles(const AnyFayHerriot& model) : AnyFayHerriot(model) {}
  void linking_scores() const = delete;
  void adjusted() const = delete;
};

TEST(HallMaitiInterval, CoversItsLevelAtTheParametersThatCalibratedIt) {
  constexpr Index n = 4000;
  const auto fit = reference_data().fit(sa::VarianceMethod::adjusted_reml);
  const AnyFayHerriot& model = fit.model();
  const sa::Intervals ends = sa::interval(fit, sa::HallMaitiInterval{0.9, n});
  const auto locations = [&](const sa::AreaParameters& at) {
    return model.densities().design.locations(at.coefficients);
  };
  EXPECT_TRUE(close(ends.lower + ends.upper, 2 * locations(fit.parameters()), 1e-12));
  const ArrayXd score = (ends.upper - ends.lower) / 2 / std::sqrt(fit.parameters().area_variance);
  ArrayXd covered = ArrayXd::Zero(18);
  for (std::uint32_t k = 0; k < n; ++k) {
    const auto [target, y] = model.simulate(fit.parameters(), {77, 1, k});
    const auto refit = model.estimate(y, nullptr).parameters;
    covered += ((target - locations(refit)).abs() <= score * std::sqrt(refit.area_variance))
                   .cast<double>() /
               n;
  }
  EXPECT_TRUE(within(covered, ArrayXd::Constant(18, 0.9),
                     ArrayXd::Constant(18, 4.5 * std::sqrt(2 * 0.09 / n))));

  // The same replicates, with 2,000 draws for each quantile: a normal one's standard error at 5% is
  // 0.047.
  const sa::HallMaitiInterval few{.level = 0.9, .replicates = 99, .linking_draws = 2000};
  EXPECT_TRUE(
      within(sa::interval(sa::fit(WithoutQuantiles{model}, fit.data()), few).upper,
             sa::interval(fit, few).upper,
             ArrayXd::Constant(18, 4.5 * 0.047 * std::sqrt(2 * fit.parameters().area_variance))));
}

template <class Model>
void expect_sound_intervals(const sa::Fit<Model>& fit) {
  const auto expect = [&](auto method) {
    method.replicates = 59;
    const sa::Intervals ends = sa::interval(fit, method);
    EXPECT_TRUE((ends.lower < ends.upper).all());
    EXPECT_GE(ends.lower.minCoeff(), fit.model().range().lower);
    EXPECT_LE(ends.upper.maxCoeff(), fit.model().range().upper);
    // Neither the threads nor the memory change a bit.
    method.memory = 1500;
    const sa::Intervals in_parts = sa::interval(fit, method, sa::OpenMp{3});
    EXPECT_TRUE(identical(in_parts.lower, ends.lower) &&
                identical(in_parts.upper_monte_carlo_se, ends.upper_monte_carlo_se));
  };
  expect(sa::BootstrapInterval{});
  expect(sa::HallMaitiInterval{});
}

TEST(ResamplingIntervals, WorkAtTheBoundaryAndForUnsampledAreas) {
  AreaData data = reference_data();
  data.y = data.x.col(1).array() + 0.01 * data.y;
  data.unsample(4);
  ASSERT_EQ(data.fit().status(), sa::Status::boundary);
  expect_sound_intervals(data.fit());

  PairData counts = cases();
  counts.y = (0.03 * counts.size).round();
  const auto fit = counts.unsampled(4).fit<sa::Binomial, sa::Beta>();
  ASSERT_EQ(fit.status(), sa::Status::boundary);
  expect_sound_intervals(fit);
}

TEST(ResamplingIntervals, ScoresAndQuantilesAreInverses) {
  const auto expect = [](const auto& fit) {
    const ArrayXd scores = ArrayXd::LinSpaced(24, -4, 4);
    const ArrayXd values = fit.model().linking_quantiles(scores, fit.parameters());
    EXPECT_TRUE(close(fit.model().linking_scores(values, fit.parameters()), scores, 1e-8));
  };
  expect(cases().fit<sa::Binomial, sa::Beta>());
  expect(events().fit<sa::Poisson, sa::Gamma>());
  expect(direct_estimates().fit<sa::NormalErrors, sa::Normal>(sa::Reml{}, sa::Logistic{}));
}

TEST(ResamplingIntervals, SayWhyTheyFailOnTooFewInformativeAreas) {
  const auto fit = PairData{ArrayXd{{-1, 0, 1}}, ArrayXd::Constant(3, 4), ArrayXd{{1, 3, 2}}}
                       .fit<sa::Binomial, sa::Beta>();
  EXPECT_THAT(fault_of<sa::ComputationFailed>([&] {
                return sa::interval(fit, sa::HallMaitiInterval{.replicates = 200});
              }).cause,
              HasSubstr("adjusted likelihood"));
}

TEST(ResamplingIntervals, NameBadArguments) {
  const auto fit = reference_data().fit();
  EXPECT_THAT(fault_of([&] { return sa::interval(fit, sa::BootstrapInterval{0.95, 38}); }).cause,
              HasSubstr("at least 39"));
  EXPECT_EQ(fault_of([&] { return sa::interval(fit, sa::HallMaitiInterval{1.5}); }).argument,
            "level");
}

}  // namespace
}  // namespace test::resampling_intervals
