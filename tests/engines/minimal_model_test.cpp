#include <cmath>

#include <smallarea/area_level.hpp>

#include "support/expect.hpp"
#include "support/scale_model.hpp"

namespace test::minimal_model {
namespace {

constexpr Index replicates = 20'000;
constexpr double corrected = 2 - ScaleModel::bias_factor;

template <class Model>
ArrayXd times_m1(const sa::Fit<Model>& fit, double factor) {
  return ArrayXd::Constant(ScaleModel::size, factor * fit.parameters() / 2);
}

static_assert(sa::TwoLevelModel<ScaleModel> && !sa::TwoLevelModel<int>);
static_assert(sa::RunsOn<sa::TelescopingBootstrap, ScaleModel>);
static_assert(!sa::RunsOn<sa::Jackknife, ScaleModel> && !sa::RunsOn<sa::PlugIn, ScaleModel>);
static_assert(!sa::RunsOn<sa::G2AtBoundary<sa::Bootstrap>, ScaleModel>);

TEST(MinimalModel, RunsTheBootstrapAndAllThreeDoubleBootstraps) {
  const auto fit = sa::fit(ScaleModel{}, ScaleModel::example());
  const auto h1 = sa::Correction::h1;
  const sa::Mspe plain = sa::mspe(fit, sa::Bootstrap{replicates});
  EXPECT_TRUE(agrees(plain, times_m1(fit, 1)));
  // A squared normal error has a coefficient of variation of sqrt(2). Its kurtosis of 15 gives the
  // estimate of that a relative standard error of sqrt(14 / (4 B)).
  EXPECT_TRUE(close(plain.monte_carlo_se, times_m1(fit, std::sqrt(2.0 / replicates)),
                    4.5 * std::sqrt(3.5 / replicates)));
  EXPECT_EQ(plain.replicates, replicates);

  const sa::Mspe twice = sa::mspe(fit, sa::DoubleBootstrap{replicates, 3, 1, h1});
  EXPECT_TRUE(agrees(twice, times_m1(fit, corrected)));
  EXPECT_EQ(twice.replicates, 4 * replicates);
  const sa::Mspe fast = sa::mspe(fit, sa::FastDoubleBootstrap{replicates, 1, h1});
  const sa::Mspe telescoping = sa::mspe(fit, sa::TelescopingBootstrap{replicates, 1, h1});
  EXPECT_TRUE(agrees(fast, times_m1(fit, corrected)));
  EXPECT_TRUE(agrees(telescoping, times_m1(fit, corrected)));
  EXPECT_TRUE((telescoping.monte_carlo_se < 0.7 * fast.monte_carlo_se).all());
}

TEST(MinimalModel, GainsEnginesWithItsCapabilities) {
  const auto fit = sa::fit(CapableScaleModel{}, ScaleModel::example());
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::ButarLahiri{replicates}), times_m1(fit, corrected)));
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::PfeffermannGlickman{replicates}), times_m1(fit, corrected)));
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::LahiriMaiti{replicates}), times_m1(fit, corrected)));
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::LahiriMaiti{.replicates = replicates, .m1_draws = 5000}),
                     times_m1(fit, corrected)));
}

/// Its M1 overflows above a limit.
struct OverflowingModel : CapableScaleModel {
  double limit = 0;

  [[nodiscard]] Data m1(double s) const { return CapableScaleModel::m1(s > limit ? HUGE_VAL : s); }
};

TEST(MinimalModel, LahiriMaitiMakesNoMoveToWhereM1Overflows) {
  const double s = sa::fit(ScaleModel{}, ScaleModel::example()).parameters();
  // The differences reach about 1.11 s, and the move 1.25 s.
  for (const double limit : {1.01 * s, 1.18 * s}) {
    const auto fit = sa::fit(OverflowingModel{{}, limit}, ScaleModel::example());
    const sa::Mspe error = sa::mspe(fit, sa::LahiriMaiti{});
    EXPECT_EQ(error.flags.count(sa::Flag::uncorrected), ScaleModel::size);
    EXPECT_TRUE(close(error.value, times_m1(fit, 1), 1e-15));
  }
}

/// Areas of two targets each.
struct PairedModel : CapableScaleModel {
  static Index area_of(Index target) { return target / 2; }
  static void hold(Data& simulated, const Data& observed, Index area) {
    simulated.segment(2 * area, 2) = observed.segment(2 * area, 2);
  }
};

TEST(MinimalModel, ConditionalBootstrapsHoldAllOfAnAreasData) {
  const auto fit = sa::fit(PairedModel{}, ScaleModel::example());
  ASSERT_EQ(fit.areas(), 3);
  const double s = fit.parameters();
  ArrayXd expected(6);
  for (Index target = 0; target < 6; ++target) {
    const double held = fit.data().segment(target - target % 2, 2).square().sum();
    expected[target] = s - ScaleModel::bias_factor * (held + 4 * 2 * s) / 6 / 2 / 2;
  }
  const auto h1 = sa::Correction::h1;
  EXPECT_TRUE(
      agrees(sa::mspe(fit, sa::Conditional{sa::DoubleBootstrap{4000, 2, 1, h1}}), expected));
  EXPECT_TRUE(
      agrees(sa::mspe(fit, sa::Conditional{sa::TelescopingBootstrap{4000, 1, h1}}), expected));
}

/// Its refits fail, or predict NaN, where the last area's value is extreme.
struct FragileModel : ScaleModel {
  double limit = 0;
  bool fails_silently = false;

  [[nodiscard]] sa::Estimate<double> estimate(const Data& y, const double* start) const {
    if (start == nullptr || y[5] < limit * std::sqrt(2 * *start))
      return ScaleModel::estimate(y, start);
    return {sa::no_sample, fails_silently ? sa::Status::converged : sa::Status::failed};
  }
  [[nodiscard]] static Data predict(const Data& y, double s) { return y / 2 + 0 * s; }
};

TEST(FailedReplicates, AreCountedAndLeftOutOfTheDivisor) {
  for (const bool silently : {false, true}) {
    const auto fit = sa::fit(FragileModel{{}, 2, silently}, ScaleModel::example());
    double total = 0;
    Index failed = 0;
    for (std::uint32_t k = 0; k < 2003; ++k) {
      const auto [target, y] = ScaleModel::simulate(fit.parameters(), {1, 1, k});
      const bool fails = y[5] >= 2 * std::sqrt(2 * fit.parameters());
      failed += fails ? 1 : 0;
      total += fails ? 0 : std::pow(y[0] / 2 - target[0], 2);
    }
    const sa::Mspe error = sa::mspe(fit, sa::Bootstrap{2003});
    EXPECT_GT(failed, 20);
    EXPECT_EQ(error.failed_replicates, failed);
    EXPECT_NEAR(error.value[0], total / static_cast<double>(2003 - failed), 1e-12);
    // The stream alone decides a failure, so none that passed the first level fails the second.
    EXPECT_EQ(sa::mspe(fit, sa::TelescopingBootstrap{2003}).failed_replicates, failed);
    EXPECT_GT(sa::mspe(fit, sa::DoubleBootstrap{2003, 2}).failed_replicates, 2 * failed);
  }
}

TEST(FailedReplicates, OverFivePercentAreAnError) {
  const auto fit = sa::fit(FragileModel{{}, 1.4}, ScaleModel::example());
  EXPECT_THAT(
      fault_of<sa::ComputationFailed>([&] { return sa::mspe(fit, sa::Bootstrap{2000}); }).cause,
      HasSubstr("over 5%"));
}

TEST(Replicates, MustBeEnoughForAMonteCarloError) {
  const auto fit = sa::fit(ScaleModel{}, ScaleModel::example());
  for (const Index count : {-1, 0, 1}) {
    EXPECT_EQ(fault_of([&] { return sa::mspe(fit, sa::Bootstrap{count}); }).argument, "replicates");
  }
  EXPECT_EQ(fault_of([&] { return sa::mspe(fit, sa::DoubleBootstrap{10, 0}); }).argument,
            "inner_replicates");
  for (const Index count : {2, 3, 7, 8, 9}) {
    EXPECT_GT(sa::mspe(fit, sa::TelescopingBootstrap{count}).value.minCoeff(), 0);
  }
}

/// A refit fails now and then, but only where area 3 has its observed datum.
struct FailsWithOneAreaHeld : CapableScaleModel {
  [[nodiscard]] static sa::Estimate<double> estimate(const Data& y, const double* start) {
    const bool fails = start != nullptr && y[3] == example()[3] && y[0] > 1.5;
    return {ScaleModel::estimate(y, start).parameters,
            fails ? sa::Status::failed : sa::Status::converged};
  }
};

TEST(Conditional, LimitsTheFailuresOfEachHeldArea) {
  // A sixth of that area's fits fail, which is under 3% of all the areas'.
  const auto fit = sa::fit(FailsWithOneAreaHeld{}, ScaleModel::example());
  const sa::Fault fault = fault_of<sa::ComputationFailed>(
      [&] { return sa::mspe(fit, sa::Conditional{sa::FastDoubleBootstrap{2000}}); });
  EXPECT_THAT(fault.areas, ElementsAre(3));
  EXPECT_THAT(fault.cause, HasSubstr("over 5%"));
}

TEST(MinimalModel, PairingLowersTheNoiseOfTheFastDoubleBootstrap) {
  const auto fit = sa::fit(ScaleModel{}, ScaleModel::example());
  sa::FastDoubleBootstrap engine{.replicates = replicates, .correction = sa::Correction::h1};
  const sa::Mspe plain = sa::mspe(fit, engine);
  engine.paired = true;
  const sa::Mspe paired = sa::mspe(fit, engine);
  EXPECT_TRUE(agrees(paired, times_m1(fit, corrected)));
  EXPECT_EQ(paired.replicates, 3 * replicates);
  EXPECT_LT(paired.monte_carlo_se.maxCoeff(), plain.monte_carlo_se.minCoeff());
}

/// Half the fits are on the floor, by a sign that no squared error or estimate depends on.
struct HalfOnFloor : ScaleModel {
  static sa::Estimate<double> estimate(const Data& y, const double* start) {
    return {ScaleModel::estimate(y, start).parameters,
            y[0] < 0 ? sa::Status::boundary : sa::Status::converged};
  }
};

TEST(MinimalModel, ReplicatesOnTheFloorAddNoBiasIfAsked) {
  const auto fit = sa::fit(HalfOnFloor{}, ScaleModel::example());
  const auto h1 = sa::Correction::h1;
  const ArrayXd half = times_m1(fit, (1 + corrected) / 2);
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::DoubleBootstrap{replicates, 2, 1, h1, true}), half));
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::FastDoubleBootstrap{replicates, 1, h1, true, true}), half));
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::TelescopingBootstrap{replicates, 1, h1, true}), half));
  EXPECT_TRUE(
      agrees(sa::mspe(fit, sa::TelescopingBootstrap{replicates, 1, h1}), times_m1(fit, corrected)));
}

TEST(MinimalModel, LohrRaosBootstrapCorrectsGivenTheAreasData) {
  const auto fit = sa::fit(CapableScaleModel{}, ScaleModel::example());
  const double s = fit.parameters();
  const ArrayXd mean_refit = ScaleModel::bias_factor * (fit.data().square() + 5 * 2 * s) / 12;
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::LohrRaoBootstrap{replicates}), s - mean_refit / 2));
}

/// A deletion always lowers the estimate by a tenth of the area's squared datum.
struct Deletable : ScaleModel {
  static sa::Estimate<double> estimate_without(const Data& y, Index area, double start) {
    return {start - (y[area] * y[area] / 10)};
  }
};

TEST(MinimalModel, SimulatesM1AndReportsItsNoise) {
  const auto fit = sa::fit(Deletable{}, ScaleModel::example());
  const auto expect = [&](auto engine, double exact) {
    constexpr int seeds = 200;
    ArrayXd z(seeds);
    for (int seed = 0; seed < seeds; ++seed) {
      engine.seed = static_cast<std::uint64_t>(seed);
      const sa::Mspe error = sa::mspe(fit, engine);
      z[seed] = (error.value[0] - exact) / error.monte_carlo_se[0];
    }
    EXPECT_NEAR(z.mean(), 0, 4.5 / std::sqrt(seeds));
    EXPECT_NEAR(z.square().mean(), 1, 4.5 * std::sqrt(2.0 / seeds));
  };
  const double m1 = fit.parameters() / 2;
  expect(sa::Jackknife{.m1_draws = 900}, m1 + (5.0 / 6 * fit.data().square().sum() / 20));
  expect(sa::PfeffermannGlickman{.replicates = 300, .m1_draws = 900}, corrected * m1);
  EXPECT_TRUE(agrees(sa::mspe(fit, sa::ButarLahiri{replicates}), times_m1(fit, corrected)));

  const auto refused = [&](const sa::Jackknife& engine) {
    return fault_of([&] { return sa::mspe(fit, engine); }).argument;
  };
  EXPECT_EQ(refused({.m1_draws = -1}), "m1_draws");
  EXPECT_EQ(refused({.chen_lahiri_repair = true}), "chen_lahiri_repair");
  EXPECT_EQ(refused({.weights = sa::JackknifeWeights::precision}), "weights");
}

}  // namespace
}  // namespace test::minimal_model
