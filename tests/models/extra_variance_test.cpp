#include <cmath>
#include <limits>
#include <string>
#include <type_traits>

#include <smallarea/area_level.hpp>

#include "support/designs.hpp"
#include "support/engines.hpp"

namespace test::extra_variance {
namespace {

/// The data of tests/reference/extra_variance.txt.
struct ExtraVariance : testing::Test {
  Reference reference{"extra_variance"};
  Index m = reference["y"].size();
  Eigen::MatrixXd x = reference.matrix("x", m);
  ArrayXd d = reference["d"];
  ArrayXd e = reference["e"];
  ArrayXd y = reference["y"];

  ExtraVariance() { d[m - 1] = y[m - 1] = sa::no_sample; }

  [[nodiscard]] sa::Fit<AnyFayHerriot> fit(
      sa::VarianceMethod method = sa::VarianceMethod::reml) const {
    return sa::fit(AnyFayHerriot{x, d, e, {method}}, y);
  }
};

TEST_F(ExtraVariance, IsNotTakenForAnEstimator) {
  static_assert(std::is_same_v<decltype(sa::FayHerriot{x, d}), sa::FayHerriot<>>);
  static_assert(std::is_same_v<decltype(sa::FayHerriot{x, d, e}), sa::FayHerriot<>>);
  static_assert(std::is_same_v<decltype(sa::FayHerriot{x, d, 4 / e}), sa::FayHerriot<>>);
  static_assert(std::is_same_v<decltype(sa::FayHerriot{x, d, e.matrix()}), sa::FayHerriot<>>);
  static_assert(std::is_same_v<decltype(sa::FayHerriot{x, d, sa::Ml{}}), sa::FayHerriot<sa::Ml>>);
  static_assert(
      std::is_same_v<decltype(sa::FayHerriot{x, d, e, sa::Ml{}}), sa::FayHerriot<sa::Ml>>);
  EXPECT_EQ(AnyFayHerriot(x, d, {}).densities().linking.extra_variance.size(), 0);
}

TEST_F(ExtraVariance, MatchesMetaforAndDenseAlgebra) {
  for (std::size_t k = 0;
       const std::string name : {"reml.", "ml.", "fay_herriot.", "prasad_rao."}) {
    SCOPED_TRACE(name);
    const auto fitted = fit(all_methods.at(k++));
    const sa::Summary summary = fitted.summary();
    const double a = reference[name + "area_variance"][0];
    EXPECT_NEAR(summary.area_variance, a, 1e-8);
    EXPECT_NEAR(summary.area_variance_se.value_or(0), reference[name + "se"][0], 1e-8);
    EXPECT_NEAR(summary.log_likelihood, reference[name + "log_likelihood"][0], 1e-8);
    EXPECT_TRUE(close(summary.shrinkage, d.isNaN().select(1.0, d / (a + e + d)), 1e-8));
    EXPECT_TRUE(close(fitted.estimate(), reference[name + "estimate"], 1e-7));
    EXPECT_TRUE(close(sa::mspe(fitted, sa::Linearization{}).value,
                      reference[name + "linearization"], 1e-7));
    EXPECT_TRUE(
        close(sa::mspe(fitted, sa::Jackknife{}).value, reference[name + "jackknife"], 1e-7));
    EXPECT_NEAR(fitted.model()
                    .estimate_variances_without(y, 1, fitted.parameters())
                    .parameters.area_variance,
                reference[name + "without_second"][0], 1e-8);
  }
}

TEST_F(ExtraVariance, TheKernelAgreesWithTheGenericPathUnderEveryEngine) {
  for (const auto method : all_methods) {
    const auto tuned = fit(method);
    const auto plain = generic(tuned);
    for_each_engine<AnyFayHerriot>(64, [&](const auto& engine) {
      EXPECT_TRUE(close(sa::mspe(tuned, engine).value, sa::mspe(plain, engine).value, 1e-6));
    });
  }
}

TEST_F(ExtraVariance, ZerosChangeNoBit) {
  e.setZero();
  const auto with = fit();
  const auto without = sa::fit(AnyFayHerriot{x, d}, y);
  for_each_engine<AnyFayHerriot>(64, [&](const auto& engine) {
    EXPECT_TRUE(identical(sa::mspe(with, engine).value, sa::mspe(without, engine).value));
  });
}

/// The truth is drawn here, and not by the model. Leaving e out would miss some MSPEs by half.
TEST_F(ExtraVariance, LinearizationMeetsASimulatedTruth) {
  constexpr Index areas = 120;
  constexpr int samples = 1500;
  constexpr double a = 1;
  AreaData data = random_data(3, areas, 2, a, 1);
  data.unsample(0);
  const ArrayXd extra = 6 / ArrayXd::LinSpaced(areas, 1, areas);
  const AnyFayHerriot model{data.x, data.d, extra};
  ArrayXd errors = ArrayXd::Zero(areas);
  ArrayXd claimed = errors;
  for (int sample = 0; sample < samples; ++sample) {
    const sa::Stream stream = sa::Stream{.seed = 8}.advanced(sample);
    ArrayXd truth = data.x.rowwise().sum();
    for (Index i = 0; i < areas; ++i) {
      truth[i] += std::sqrt(a + extra[i]) * stream.normal(i, 0);
      data.y[i] = truth[i] + (std::sqrt(data.d[i]) * stream.normal(i, 1));
    }
    const auto fitted = sa::fit(model, data.y);
    errors += (fitted.estimate() - truth).square();
    claimed += sa::mspe(fitted, sa::Linearization{}).value;
  }
  // A squared normal error has the relative variance 2.
  const double noise = std::sqrt(2.0 / samples);
  EXPECT_TRUE(close(errors, claimed, 4.5 * noise));
  EXPECT_NEAR((errors / claimed).mean(), 1, 4.5 * noise / std::sqrt(double{areas}));
}

TEST_F(ExtraVariance, TheLinkingQuantilesAndTargetsHaveIt) {
  const auto fitted = fit();
  const sa::AreaParameters& at = fitted.parameters();
  const ArrayXd mean = x * at.coefficients;
  EXPECT_TRUE(close(fitted.model().linking_quantiles(ArrayXd::Ones(m), at),
                    mean + (at.area_variance + e).sqrt(), 1e-12));
  const sa::TwoLevel on_logs{sa::NormalErrors{d}, sa::Normal{x, e}, sa::Reml{}, sa::Exp{}};
  const ArrayXd g1 = (at.area_variance + e) * fitted.summary().shrinkage;
  EXPECT_TRUE(close(on_logs.predict(y, at), (fitted.estimate() + g1 / 2).exp(), 1e-12));
  EXPECT_TRUE(identical(fitted.model().adjusted().densities().linking.extra_variance, e));
}

TEST_F(ExtraVariance, MaximumLikelihoodHasIt) {
  const auto normal =
      sa::fit(sa::TwoLevel{sa::NormalErrors{d}, sa::Normal{x, e}, sa::MaximumLikelihood{}}, y);
  EXPECT_TRUE(close(normal.estimate(), reference["ml.estimate"], 1e-7));

  // The same extra variance everywhere only moves the area variance, down to 0.
  const auto laplace = [&](double extra) {
    const sa::Normal linking{x, ArrayXd::Constant(m, extra)};
    return sa::fit(sa::TwoLevel{sa::LaplaceErrors{d}, linking, sa::MaximumLikelihood{}}, y)
        .parameters()
        .area_variance;
  };
  EXPECT_NEAR(laplace(0.5), laplace(0) - 0.5, 1e-6);
  EXPECT_EQ(laplace(50), 0);
}

TEST_F(ExtraVariance, IsChecked) {
  const auto fault = [&] { return fault_of([&] { return fit(); }); };
  for (const double bad : {-1.0, sa::no_sample, std::numeric_limits<double>::infinity(), 1e200}) {
    e[2] = e[m - 1] = bad;
    EXPECT_EQ(fault().argument, "extra_variance");
    EXPECT_THAT(fault().areas, ElementsAre(2, m - 1));
  }
  e.setOnes(3);
  EXPECT_THAT(fault().cause, HasSubstr("3 values, where 17"));
}

}  // namespace
}  // namespace test::extra_variance
