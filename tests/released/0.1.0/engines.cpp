// Fay-Herriot with every engine, interval and executor, from the two headers that the README uses.
#include <atomic>
#include <cmath>
#include <concepts>
#include <exception>
#include <string>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include <smallarea/engines.hpp>
#include <smallarea/models/fay_herriot.hpp>

#include "data.hpp"

namespace released_0_1_0::engines {

using Model = sa::FayHerriot<sa::Reml>;

static_assert(std::same_as<sa::FayHerriot<>, Model>);
static_assert(sa::Executor<sa::Serial> && sa::Executor<sa::OpenMp>);
static_assert(std::derived_from<sa::Error, std::exception> &&
              std::derived_from<sa::InvalidArgument, sa::Error> &&
              std::derived_from<sa::ComputationFailed, sa::Error> &&
              std::derived_from<sa::Cancelled, sa::Error>);
static_assert(sa::Status::failed != sa::Status::converged);

class Engines : public testing::Test {
 protected:
  Areas areas;
  sa::Fit<Model> fit = sa::fit(Model{areas.covariates, areas.variance}, areas.direct);

  /// The MSPE of the first area and of the unsampled one.
  static Eigen::ArrayXd ends(const sa::Mspe& error) {
    EXPECT_TRUE((error.monte_carlo_se == 0).all());
    return Eigen::ArrayXd{{error.value[0], error.value[9]}};
  }

  /// The noisiest area's MSPE is within six standard errors of the release's, which came from so
  /// many more replicates that its own error does not count.
  static void expect_about(const sa::Mspe& error, double released) {
    EXPECT_NEAR(error.value[8], released, 6 * error.monte_carlo_se[8]);
    EXPECT_LT(error.monte_carlo_se[8], 0.1 * released);
    EXPECT_GE(error.replicates, 4'000);
    EXPECT_EQ(error.failed_replicates, 0);
    EXPECT_TRUE(error.flags.has(9, sa::Flag::unsampled));
  }
};

TEST_F(Engines, TheFitHasItsMembers) {
  EXPECT_EQ(fit.areas(), 10);
  EXPECT_EQ(fit.status(), sa::Status::converged);
  EXPECT_TRUE(is_near(fit.parameters().area_variance, 5.283821));
  EXPECT_TRUE(all_near(fit.parameters().coefficients, Eigen::ArrayXd{{2.424056, 2.171612}}));
  EXPECT_TRUE(fit.model().sampled(0));
  EXPECT_EQ(fit.flags().count(sa::Flag::unsampled), 1);
  EXPECT_EQ(fit.flags().count(sa::Flag::boundary), 0);
  EXPECT_TRUE(fit.flags().text(9).find("unsampled") != std::string::npos);

  const sa::Summary summary = fit.summary();
  EXPECT_TRUE(all_near(summary.coefficients, fit.parameters().coefficients));
  EXPECT_TRUE(is_near(summary.area_variance, fit.parameters().area_variance));
  EXPECT_TRUE(is_near(summary.coefficient_covariance(1, 1), 0.3253325));
  EXPECT_TRUE(is_near(summary.shrinkage[0], 0.1850761));
  EXPECT_TRUE(is_near(summary.residuals[0], 0.7723342));
  EXPECT_TRUE(is_near(summary.standardized_residuals[0], 0.3033121));
  EXPECT_TRUE(is_near(summary.log_likelihood, -20.81215));
  EXPECT_TRUE(is_near(summary.restricted_log_likelihood.value_or(0), -17.03625));
  EXPECT_TRUE(is_near(summary.aic, (2 * 3) - (2 * summary.log_likelihood)));
  EXPECT_TRUE(is_near(summary.bic, (std::log(9) * 3) - (2 * summary.log_likelihood)));
}

TEST_F(Engines, TheFormulasAreTheDocumentedOnes) {
  const double a = fit.parameters().area_variance;
  const Eigen::ArrayXd w = 1 / (a + areas.variance.head(9).array());
  const double b = areas.variance[0] * w[0];
  const Eigen::Vector2d x = areas.covariates.row(0);
  const Eigen::Matrix2d q = fit.summary().coefficient_covariance;
  const Eigen::Vector2d beta = fit.parameters().coefficients;
  const double g1 = a * b;
  const double g2 = b * b * x.dot(q * x);
  const double g3 = b * b * w[0] * 2 / w.square().sum();

  EXPECT_TRUE(is_near(fit.estimate()[0], (b * x.dot(beta)) + ((1 - b) * areas.direct[0])));
  EXPECT_TRUE(is_near(fit.estimate()[9], beta[0] + (4.8 * beta[1])));
  EXPECT_TRUE(all_near(ends(sa::mspe(fit, sa::PlugIn{})), Eigen::ArrayXd{{g1, a}}));
  EXPECT_TRUE(is_near(sa::mspe(fit, sa::Naive{}).value[0], g1 + g2));
  EXPECT_TRUE(is_near(sa::mspe(fit, sa::Linearization{}).value[0], g1 + g2 + (2 * g3)));
  EXPECT_TRUE(
      is_near(sa::mspe(fit, sa::G2AtBoundary{sa::Linearization{}}).value[0], g1 + g2 + (2 * g3)));
}

TEST_F(Engines, AFitAtTheBoundaryIsFlaggedAndCanReportG2) {
  const Model model{Eigen::MatrixXd::Ones(4, 1), Eigen::VectorXd::Constant(4, 2.0)};
  const auto flat = sa::fit(model, Eigen::VectorXd{{1.0, 1.1, 0.9, 1.0}});
  EXPECT_EQ(flat.status(), sa::Status::boundary);
  const sa::Mspe error = sa::mspe(flat, sa::G2AtBoundary{sa::Linearization{}});
  EXPECT_TRUE(is_near(error.value[0], 2.0 / 4));
  EXPECT_EQ(error.flags.count(sa::Flag::boundary), 4);
}

TEST_F(Engines, Jackknives) {
  EXPECT_TRUE(all_near(ends(sa::mspe(fit, sa::Jackknife{})), Eigen::ArrayXd{{1.033037, 4.790712}}));
  EXPECT_TRUE(all_near(ends(sa::mspe(fit, sa::LohrRao{})), Eigen::ArrayXd{{1.069558, 4.641495}}));
  EXPECT_TRUE(
      all_near(ends(sa::mspe(fit, sa::ChenLahiri{})), Eigen::ArrayXd{{1.030099, 5.641218}}));
  EXPECT_TRUE(
      all_near(ends(sa::mspe(fit, sa::ChenLahiriApprox{})), Eigen::ArrayXd{{1.044989, 6.097289}}));
  EXPECT_TRUE(is_near(
      sa::mspe(fit, sa::Jackknife{.weights = sa::JackknifeWeights::leverage}).value[0], 1.046359));
  EXPECT_EQ(sa::Jackknife{}.weights, sa::JackknifeWeights::equal);
  EXPECT_EQ(sa::LohrRao{}.weights, sa::JackknifeWeights::equal);
  EXPECT_EQ(sa::ChenLahiri{}.weights, sa::JackknifeWeights::leverage);
  EXPECT_EQ(sa::ChenLahiriApprox{}.weights, sa::JackknifeWeights::leverage);
}

TEST_F(Engines, Bootstraps) {
  expect_about(sa::mspe(fit, sa::Bootstrap{.replicates = 4'000, .seed = 7}), 2.805);
  expect_about(sa::mspe(fit, sa::ButarLahiri{.replicates = 4'000, .seed = 7}), 3.314);
  expect_about(sa::mspe(fit, sa::PfeffermannGlickman{.replicates = 4'000, .seed = 7}), 3.094);
  expect_about(sa::mspe(fit, sa::Sumca{.replicates = 4'000, .seed = 7}), 3.094);
  expect_about(sa::mspe(fit, sa::LahiriMaiti{.replicates = 4'000,
                                             .seed = 7,
                                             .directions = sa::Directions::all,
                                             .m1_draws = 0}),
               3.054);
}

TEST_F(Engines, DoubleBootstraps) {
  expect_about(sa::mspe(fit, sa::DoubleBootstrap{.replicates = 4'000,
                                                 .inner_replicates = 2,
                                                 .seed = 7,
                                                 .correction = sa::Correction::h2}),
               3.138);
  expect_about(sa::mspe(fit,
                        sa::FastDoubleBootstrap{
                            .replicates = 4'000, .seed = 7, .correction = sa::Correction::h1}),
               3.138);
  expect_about(sa::mspe(fit,
                        sa::TelescopingBootstrap{
                            .replicates = 4'000, .seed = 7, .correction = sa::Correction::clamp}),
               3.136);
  expect_about(sa::mspe(fit, sa::Conditional{sa::TelescopingBootstrap{.replicates = 4'000}}),
               3.121);
}

TEST_F(Engines, ToPrecisionIsThePlainEngineWithTheChosenReplicates) {
  const sa::Mspe found = sa::mspe(fit, sa::ToPrecision{sa::Bootstrap{}, 0.04});
  EXPECT_TRUE((found.monte_carlo_se <= 0.04 * found.value).all());
  const sa::Bootstrap plain{.replicates = found.chosen_replicates};
  EXPECT_TRUE(all_near(found.value, sa::mspe(fit, plain).value, 0));

  const sa::ToPrecision<sa::Bootstrap> capped{
      .engine = {}, .precision = 1e-4, .max_replicates = 600};
  EXPECT_TRUE(sa::mspe(fit, capped).flags.has(0, sa::Flag::imprecise));
}

template <class Method>
void expect_usual_draws(const Method& method) {
  EXPECT_EQ(method.replicates, 10'000);
  EXPECT_EQ(method.seed, 1U);
}

template <class Engine>
void expect_usual_correction(const Engine& engine) {
  expect_usual_draws(engine);
  EXPECT_EQ(engine.correction, sa::Correction::h4);
}

template <class Method>
void expect_usual_interval(const Method& method) {
  expect_usual_draws(method);
  EXPECT_EQ(method.level, 0.95);
  EXPECT_EQ(method.memory, sa::Index{256} * 1024 * 1024);
}

TEST_F(Engines, Defaults) {
  expect_usual_draws(sa::Bootstrap{});
  expect_usual_draws(sa::ButarLahiri{});
  expect_usual_draws(sa::PfeffermannGlickman{});
  expect_usual_draws(sa::Sumca{});
  expect_usual_draws(sa::LahiriMaiti{});
  expect_usual_correction(sa::DoubleBootstrap{});
  expect_usual_correction(sa::FastDoubleBootstrap{});
  expect_usual_correction(sa::TelescopingBootstrap{});
  expect_usual_correction(sa::HallMaitiBootstrap{});
  expect_usual_interval(sa::BootstrapInterval{});
  expect_usual_interval(sa::HallMaitiInterval{});
  EXPECT_EQ(sa::DoubleBootstrap{}.inner_replicates, 10);
  EXPECT_EQ(sa::HallMaitiBootstrap{}.inner_replicates, 10);
  EXPECT_EQ(sa::LahiriMaiti{}.directions, sa::Directions::one);
  EXPECT_EQ(sa::LahiriMaiti{}.m1_draws, 0);
  EXPECT_EQ(sa::HallMaitiInterval{}.linking_draws, 1'000);
  EXPECT_EQ(sa::ToPrecision<sa::Bootstrap>{}.precision, 0.01);
  EXPECT_EQ(sa::ToPrecision<sa::Bootstrap>{}.max_replicates, 1'000'000);
  EXPECT_EQ(sa::OpenMp{}.threads, 0);
}

TEST_F(Engines, OptionsKeepTheirPlaces) {
  const sa::DoubleBootstrap engine{20, 3, 7, sa::Correction::h3};
  EXPECT_EQ(engine.replicates, 20);
  EXPECT_EQ(engine.inner_replicates, 3);
  EXPECT_EQ(engine.seed, 7U);
  EXPECT_EQ(engine.correction, sa::Correction::h3);
}

TEST_F(Engines, FlagsKeepTheirWords) {
  for (const auto& [flag, word] : {std::pair{sa::Flag::unsampled, "unsampled"},
                                   {sa::Flag::boundary, "boundary"},
                                   {sa::Flag::uncorrected, "uncorrected"},
                                   {sa::Flag::clamped, "clamped"},
                                   {sa::Flag::imprecise, "imprecise"},
                                   {sa::Flag::one_cluster, "one-cluster"},
                                   {sa::Flag::zero_variance, "zero-variance"},
                                   {sa::Flag::vanished, "vanished"},
                                   {sa::Flag::undefined, "undefined"},
                                   {sa::Flag::inconsistent, "inconsistent"},
                                   {sa::Flag::smoothed, "smoothed"}}) {
    sa::Flags flags(1);
    flags.set(0, flag);
    EXPECT_EQ(flags.text(0), word);
  }
}

TEST_F(Engines, TheNormalInterval) {
  const sa::Mspe error = sa::mspe(fit, sa::Linearization{});
  EXPECT_TRUE(all_near(sa::normal_interval(fit, error).upper,
                       fit.estimate() + 1.95996 * error.value.sqrt()));
  EXPECT_TRUE(all_near(sa::normal_interval(fit, error, 0.9).lower,
                       fit.estimate() - 1.64485 * error.value.sqrt()));
}

/// The upper end for the unsampled area. A quantile's standard error is itself rough, hence eight.
void expect_upper_end(const sa::Intervals& ends, double released) {
  EXPECT_NEAR(ends.upper[9], released, 8 * ends.upper_monte_carlo_se[9]);
  EXPECT_LT(ends.upper_monte_carlo_se[9], 0.1 * (ends.upper[9] - ends.lower[9]));
  EXPECT_GT(ends.lower_monte_carlo_se[9], 0);
  EXPECT_GE(ends.replicates, 4'000);
  EXPECT_EQ(ends.failed_replicates, 0);
}

TEST_F(Engines, ResamplingIntervals) {
  expect_upper_end(
      sa::interval(
          fit,
          sa::BootstrapInterval{.level = 0.8, .replicates = 4'000, .seed = 7, .memory = 1 << 24},
          sa::OpenMp{.threads = 2}),
      16.61);
  expect_upper_end(sa::interval(fit, sa::HallMaitiInterval{.level = 0.8,
                                                           .replicates = 4'000,
                                                           .seed = 7,
                                                           .memory = 1 << 24,
                                                           .linking_draws = 500}),
                   16.62);
}

TEST_F(Engines, ExecutorsAgreeReportProgressAndCancel) {
  const sa::Bootstrap engine{.replicates = 2'000};
  std::atomic<bool> stop = false;
  std::atomic<bool> finished = false;
  const auto report = [&](sa::Index done, sa::Index total) {
    if (done == total) finished = true;
  };
  const sa::Serial serial{.progress = report, .cancel = &stop};
  const sa::OpenMp threads{.threads = 2, .progress = report, .cancel = &stop};
  const sa::Mspe one = sa::mspe(fit, engine, serial);
  EXPECT_TRUE(finished.load());
  EXPECT_TRUE(all_near(sa::mspe(fit, engine, threads).value, one.value, 0));
  stop = true;
  EXPECT_THROW(static_cast<void>(sa::mspe(fit, engine, serial)), sa::Cancelled);
  EXPECT_THROW(static_cast<void>(sa::mspe(fit, engine, threads)), sa::Cancelled);
}

TEST_F(Engines, AnErrorNamesWhatIsAtFault) {
  EXPECT_THROW(static_cast<void>(sa::mspe(fit, sa::Bootstrap{.replicates = 1})),
               sa::InvalidArgument);
  areas.variance[3] = -1;
  try {
    static_cast<void>(sa::fit(Model{areas.covariates, areas.variance}, areas.direct));
    ADD_FAILURE() << "a negative variance was accepted";
  } catch (const sa::InvalidArgument& error) {
    EXPECT_EQ(error.fault().areas, std::vector<sa::Index>{3});
    EXPECT_TRUE(error.fault().columns.empty());
    EXPECT_FALSE(error.fault().argument.empty());
    EXPECT_FALSE(error.fault().cause.empty());
  }
}

}  // namespace released_0_1_0::engines
