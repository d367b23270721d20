#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include <Eigen/LU>

#include <smallarea/area_level.hpp>

#include "support/designs.hpp"
#include "support/slopes.hpp"

namespace test::variants {
namespace {

/// Area 3 is unsampled, and every area has an extra linking variance.
struct Extended : AreaData {
  ArrayXd extra = ArrayXd::LinSpaced(d.size(), 0.05, 0.4);

  explicit Extended(const AreaData& data) : AreaData(data) { unsample(3); }

  [[nodiscard]] AnyFayHerriot model(sa::VarianceMethod method = sa::VarianceMethod::reml) const {
    return {x, d, extra, {method}};
  }
  /// The diagonal of X (X'WX)^-1 X'.
  [[nodiscard]] ArrayXd synthetic(const ArrayXd& w) const {
    const Eigen::Matrix2d information =
        x.transpose().lazyProduct((x.array().colwise() * w).matrix());
    return x.lazyProduct(information.inverse().eval()).cwiseProduct(x).rowwise().sum();
  }
};

TEST(AnalyticEngines, MatchTheirFayHerriotFormulas) {
  const Extended data(random_data(2, 20, 2, 1, 1));
  const auto fit = sa::fit(data.model(sa::VarianceMethod::ml), data.y);
  const double a = fit.parameters().area_variance;
  const ArrayXd w = data.d.isNaN().select(0, (a + data.extra + data.d).inverse());
  const ArrayXd shrinkage = 1 - (a + data.extra) * w;
  const ArrayXd r =
      data.d.isNaN().select(0, data.y - (data.x * fit.parameters().coefficients).array());
  const double v = 2 / w.square().sum();
  const double b = -(w.square() * data.synthetic(w)).sum() * v / 2;
  const ArrayXd g2 = shrinkage.square() * data.synthetic(w);
  const ArrayXd g3 = shrinkage.square() * w * v;
  const ArrayXd moved = a + data.extra - b + w * v;
  const ArrayXd moved_g1 = data.d.isNaN().select(moved, moved * data.d / (moved + data.d));
  EXPECT_TRUE(close(sa::mspe(fit, sa::LahiriMaitiAnalytic{}).value, moved_g1 + g2 + g3, 1e-11));
  const ArrayXd rest = (a + data.extra) * shrinkage + g2 - b * shrinkage.square();
  EXPECT_TRUE(close(sa::mspe(fit, sa::AreaSpecific{}).value, rest + g3 * (1 + w * r * r), 1e-11));
  EXPECT_TRUE(close(sa::mspe(fit, sa::AreaSpecific{true}).value, rest + 2 * g3 * w * r * r, 1e-11));
  for (const sa::VarianceMethod method : all_methods)
    expect_right_slopes(sa::fit(data.model(method), data.y));
}

TEST(AnalyticEngines, LahiriMaitiRefusesAMoveOutOfTheParameterSpace) {
  // With one precise area, the moment estimator's bias would take A from 0 to below it.
  AreaData data{Eigen::MatrixXd::Ones(8, 1), ArrayXd::Ones(8), ArrayXd::LinSpaced(8, 0, 0.1)};
  data.d[0] = 0.01;
  const sa::Mspe error =
      sa::mspe(data.fit(sa::VarianceMethod::fay_herriot), sa::LahiriMaitiAnalytic{});
  EXPECT_EQ(error.flags.text(1), "boundary uncorrected");
  EXPECT_NEAR(error.value[1], 1 / 107.0 + 16 / (107.0 * 107.0), 1e-15);
}

TEST(Jackknife, PrecisionWeightsAreThoseOfTheWeightedRegression) {
  const Extended data(random_data(2, 20, 2, 1, 1));
  const auto fit = sa::fit(data.model(), data.y);
  const ArrayXd precision = data.d.isNaN().select(0, (data.d + data.extra).inverse());
  const ArrayXd weights = 1 - precision * data.synthetic(precision);
  const ArrayXd m1 = fit.model().m1(fit.parameters());
  ArrayXd expected = m1;
  for (const Index area : fit.sampled_areas()) {
    Extended others = data;
    others.unsample(area);
    const auto deleted = sa::fit(others.model(), others.y).parameters();
    expected += weights[area] * ((fit.model().predict(data.y, deleted) - fit.estimate()).square() -
                                 (fit.model().m1(deleted) - m1));
  }
  EXPECT_TRUE(
      close(sa::mspe(fit, sa::Jackknife{sa::JackknifeWeights::precision}).value, expected, 1e-7));
}

TEST(Jackknife, ChenAndLahirisRepairPutsG3InPlaceOfTheBias) {
  // A is 0, and 0.21 without either central area. Without another area the mean moves by 0.22.
  const AreaData data{Eigen::MatrixXd::Ones(6, 1), ArrayXd::Ones(6),
                      ArrayXd{{-1.1, 1.1, -1.1, 1.1, 0, 0}}};
  const sa::Jackknife repaired{.chen_lahiri_repair = true};
  const sa::Mspe error = sa::mspe(data.fit(), repaired);
  EXPECT_EQ(error.flags.text(4), "boundary uncorrected");
  EXPECT_NEAR(error.value[4], 5.0 / 6 * (4 * 0.22 * 0.22 + 2 * 0.21 * 0.21), 1e-12);
  const auto usual = reference_data().fit();
  EXPECT_TRUE(identical(sa::mspe(usual, repaired).value, sa::mspe(usual, sa::Jackknife{}).value));
}

TEST(HallMaiti, DrawsTheFourthMomentsThatItEstimates) {
  Extended data(random_data(3, 20, 2, 1, 1));
  data.y[0] += 6;
  constexpr double kappa = 5;
  const auto fit = sa::fit(data.model().moment_matching_given(kappa), data.y);
  const double a = fit.parameters().area_variance;
  ASSERT_GT(fit.parameters().area_kurtosis, 2);
  const ArrayXd mean = data.x * fit.parameters().coefficients;
  const auto sampled_sum = [&](const ArrayXd& values) {
    return data.d.isNaN().select(0, values).sum();
  };

  constexpr int draws = 10'000;
  Eigen::ArrayXXd moments(draws, 4);
  for (int k = 0; k < draws; ++k) {
    const auto sample = fit.model().simulate(fit.parameters(), sa::Stream{}.advanced(k));
    moments.row(k) << (sample.target - mean).square().sum(),
        sampled_sum((sample.data - sample.target).square()),
        sampled_sum((sample.data - sample.target).square().square()),
        sampled_sum((sample.data - mean).square().square());
  }
  const ArrayXd got = moments.colwise().mean();
  const ArrayXd squares = moments.square().colwise().mean();
  const ArrayXd expected{{(a + data.extra).sum(), sampled_sum(data.d),
                          kappa * sampled_sum(data.d.square()),
                          sampled_sum((data.y - mean).square().square())}};
  EXPECT_TRUE(within(got, expected, 4.5 * ((squares - got.square()) / draws).sqrt()));

  const auto plain = sa::fit(data.model(), data.y);
  const auto run = [&](std::optional<double> kurtosis) {
    return sa::mspe(plain, sa::HallMaitiBootstrap{.replicates = 8, .sampling_kurtosis = kurtosis})
        .value;
  };
  EXPECT_TRUE(identical(run(std::nullopt), run(3)));
  EXPECT_FALSE(identical(run(kappa), run(3)));
  EXPECT_EQ(fault_of([&] { return run(0.5); }).argument, "sampling_kurtosis");
}

struct Untuned : decltype(std::declval<AnyFayHerriot>().moment_matching()) {
  void batch() const = delete;
};

TEST(HallMaiti, TheKernelGivesWhatTheModelGives) {
  const Extended data(random_data(3, 12, 2, 0.5, 1));
  const auto expected = sa::mspe(sa::fit(Untuned{data.model().moment_matching()}, data.y),
                                 sa::DoubleBootstrap{21, 2});
  EXPECT_TRUE(close(sa::mspe(sa::fit(data.model(), data.y), sa::HallMaitiBootstrap{21, 2}).value,
                    expected.value, 1e-7));
}

/// Fay-Herriot, but for its M1.
struct WithoutM1 : AnyFayHerriot {
  void m1() const = delete;
};

TEST(SimulatedM1, AgreesWithTheExactOne) {
  const Extended data(random_data(2, 20, 2, 1, 1));
  const auto exact = sa::fit(data.model(), data.y);
  const auto fit = sa::fit(WithoutM1{data.model()}, data.y);
  // The posterior variance of this model is M1 whatever the data, so the simulation has no noise.
  const auto expect = [&](const auto& engine) {
    const sa::Mspe error = sa::mspe(fit, engine);
    EXPECT_TRUE(close(error.value, sa::mspe(exact, engine).value, 1e-9));
    EXPECT_TRUE(identical(error.value, sa::mspe(fit, engine, sa::OpenMp{3}).value));
  };
  expect(sa::Jackknife{.weights = sa::JackknifeWeights::leverage, .m1_draws = 100});
  expect(sa::ButarLahiri{100});
}

/// The mean over the areas of each new engine's result, in this order for any data.
ArrayXd mean_results(const sa::Fit<AnyFayHerriot>& fit, std::uint64_t seed) {
  const auto of = [&](const auto& engine) { return sa::mspe(fit, engine).value.mean(); };
  return ArrayXd{{of(sa::LahiriMaitiAnalytic{}), of(sa::AreaSpecific{}), of(sa::AreaSpecific{true}),
                  of(sa::Jackknife{sa::JackknifeWeights::precision, true}),
                  of(sa::LohrRaoBootstrap{8, seed}),
                  of(sa::HallMaitiBootstrap{16, 1, seed, sa::Correction::h1}),
                  of(sa::FastDoubleBootstrap{32, seed, sa::Correction::h1, true, true})}};
}

TEST(Variants, DoNotDependOnTheUnits) {
  const Extended data(random_data(2, 20, 2, 1, 1));
  for (const double scale : {1e-20, 1e20}) {
    Extended other = data;
    other.y *= scale;
    other.d *= scale * scale;
    other.extra *= scale * scale;
    other.x.col(1) = (other.x.col(1).array() + 5) * scale;
    EXPECT_TRUE(close(mean_results(sa::fit(other.model(), other.y), 1),
                      scale * scale * mean_results(sa::fit(data.model(), data.y), 1), 1e-6));
  }
}

TEST(Variants, AreNearlyUnbiasedForTheSimulatedTruth) {
  const Extended data(random_data(4, 24, 2, 1, 0.5));
  const AnyFayHerriot model = data.model();
  const sa::AreaParameters truth{Eigen::VectorXd::Ones(2), 2};
  const sa::Mspe simulated = sa::mspe(sa::Fit{model, data.y, {truth}}, sa::Bootstrap{50'000});
  constexpr int sets = 400;
  ArrayXd mean = ArrayXd::Zero(7);
  ArrayXd square = mean;
  for (std::uint32_t k = 0; k < sets; ++k) {
    const ArrayXd results = mean_results(sa::fit(model, model.simulate(truth, {99, 0, k}).data), k);
    mean += results / sets;
    square += results.square() / sets;
  }
  const ArrayXd variance =
      (square - mean.square()) / sets + std::pow(simulated.monte_carlo_se.mean(), 2);
  EXPECT_TRUE(within(mean, ArrayXd::Constant(7, simulated.value.mean()), 4.5 * variance.sqrt()));
}

}  // namespace
}  // namespace test::variants
