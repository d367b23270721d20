#include <cmath>
#include <numbers>

#include <smallarea/area_level.hpp>
#include <smallarea/study/study.hpp>

#include "support/designs.hpp"
#include "support/scale_model.hpp"

namespace test::study {
namespace {

void expect_near(sa::Measured ours, double exact) {
  EXPECT_NEAR(ours.value, exact, 4.5 * ours.monte_carlo_se);
}

TEST(Study, GivesTheClosedFormsOfTheScaleModel) {
  const sa::StudyPlan<CapableScaleModel> plan{.engines = {{"plug-in", sa::PlugIn{}},
                                                          {"corrected", sa::ButarLahiri{16}},
                                                          {"again", sa::ButarLahiri{16, 2}}},
                                              .simulations = 10'000};
  const auto result = sa::study(CapableScaleModel{}, 4.0, plan);
  const sa::Performance plug_in = result.at(0, 2);
  constexpr double c = ScaleModel::bias_factor;
  expect_near(plug_in.true_mspe, 2);
  expect_near(plug_in.mean_mspe, 2 * c);
  expect_near(plug_in.relative_bias, c - 1);
  // The estimate is a multiple of a chi-square with 6 degrees of freedom, independent of the error.
  expect_near(plug_in.cv, c * std::numbers::inv_sqrt3);
  expect_near(plug_in.relative_rmse, std::hypot(c * std::numbers::inv_sqrt3, c - 1));
  const double t = 1.959963984540054 * std::sqrt(c);
  const double x = t / std::sqrt(6 + t * t);
  expect_near(plug_in.coverage, x * (15 - 10 * x * x + 3 * std::pow(x, 4)) / 8);
  expect_near(plug_in.mean_width, 2 * t * std::sqrt(2.0 / 3) * std::tgamma(3.5) / 2);
  expect_near(result.at(1, 2).relative_bias, c * (2 - c) - 1);
  // An estimate from 40 groups has a relative standard error of 1 / sqrt(78).
  EXPECT_NEAR(plug_in.mean_mspe.monte_carlo_se / (2 * c * std::numbers::inv_sqrt3 / 100), 1,
              4.5 / std::sqrt(78));

  const auto ranks = result.ranking();
  EXPECT_EQ(ranks[2].engine, 0);
  EXPECT_TRUE(ranks[0].tied);
  EXPECT_FALSE(ranks[1].tied);
}

TEST(Study, RepeatsFromItsSeedOnAnyNumberOfThreads) {
  AreaData data = reference_data();
  data.unsample(2);
  const auto fit = data.fit();
  const auto run = [&](std::uint64_t seed, int threads) {
    const sa::StudyPlan<AnyFayHerriot> plan{
        .engines = {{"bootstrap", sa::G2AtBoundary{sa::Bootstrap{8}}}},
        .simulations = 333,
        .seed = seed};
    const sa::Performance mean =
        sa::study(fit.model(), fit.parameters(), plan, sa::OpenMp{threads}).average(0, 0, 18);
    return ArrayXd{{mean.true_mspe.value, mean.mean_mspe.value, mean.cv.monte_carlo_se,
                    mean.mean_width.value}};
  };
  EXPECT_TRUE(identical(run(1, 1), run(1, 3)));
  EXPECT_TRUE((run(1, 1) != run(2, 1)).all());
}

/// It fails in a given share of the simulations, each of which must give it another seed.
struct Unreliable {
  double share = 0;
  std::uint64_t seed = 1;

  [[nodiscard]] sa::Mspe run(const sa::Fit<CapableScaleModel>& fit,
                             sa::ExecutorRef executor) const {
    if (sa::Stream{seed}.uniform(0, 0) < share) throw sa::ComputationFailed({.cause = "no luck"});
    return sa::PlugIn{}.run(fit, executor);
  }
};

TEST(Study, CountsAnEnginesFailuresAndRefusesTooMany) {
  const auto run = [](double share) {
    return sa::study(
        CapableScaleModel{}, 1.0,
        {.engines = {{"sound", sa::PlugIn{}}, {"shaky", Unreliable{share}}}, .simulations = 5000});
  };
  const auto result = run(0.02);
  EXPECT_EQ(result.simulations(0), 5000);
  EXPECT_NEAR(static_cast<double>(result.simulations(1)), 4900, 4.5 * std::sqrt(98));
  expect_near(result.at(1, 0).mean_mspe, ScaleModel::bias_factor / 2);
  EXPECT_THAT(fault_of<sa::ComputationFailed>([&] { return run(0.1); }).cause,
              HasSubstr("shaky gave no result"));
}

TEST(Study, NamesBadArguments) {
  const auto fit = reference_data().fit();
  const auto run = [&](const sa::AreaParameters& truth, Index simulations) {
    return fault_of([&] { return sa::study(fit.model(), truth, {.simulations = simulations}); })
        .argument;
  };
  EXPECT_EQ(run(fit.parameters(), 0), "simulations");
  EXPECT_EQ(run({fit.parameters().coefficients, -1}, 10), "truth");
  EXPECT_EQ(run({Eigen::VectorXd::Ones(5), 1}, 10), "coefficients");
}

}  // namespace
}  // namespace test::study
