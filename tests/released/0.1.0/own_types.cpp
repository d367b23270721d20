// What a user may write: models, batches, densities, estimators, engines and executors.
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include <smallarea/smallarea.hpp>

#include "data.hpp"

namespace released_0_1_0::own_types {

/// Targets are N(mean, 1), and each is measured with an error of variance 1. With four areas, M1 is
/// 1/2 and g2 is 1/8, so the MSPE is 5/8 at any mean.
struct CommonMean {
  using Data = Eigen::ArrayXd;
  using Parameters = double;

  sa::Index areas = 4;

  [[nodiscard]] sa::Sample<Data> simulate(double mean, const sa::Stream& stream) const {
    sa::Sample<Data> sample{Data(areas), Data(areas)};
    for (sa::Index area = 0; area < areas; ++area) {
      sample.target[area] = mean + stream.normal(area, 0);
      sample.data[area] = sample.target[area] + stream.normal(area, 1);
    }
    return sample;
  }
  static sa::Estimate<double> estimate(const Data& data, const double* /*start*/) {
    return {data.mean(), sa::Status::converged};
  }
  static Eigen::ArrayXd predict(const Data& data, double mean) { return (data + mean) / 2; }
};

inline Eigen::ArrayXd each(double value) { return Eigen::ArrayXd::Constant(4, value); }
inline Eigen::ArrayXd observed() { return Eigen::ArrayXd{{1.0, 3.0, 2.0, 6.0}}; }

/// The same model with the optional members and the capabilities.
struct Capable : CommonMean {
  static void check(const Data& data) {
    if (data.size() != 4)
      throw sa::InvalidArgument({.argument = "data", .cause = "four are needed"});
  }
  static bool sampled(sa::Index area) { return area != 2; }
  static sa::Index area_of(sa::Index target) { return target; }
  static bool target_sampled(sa::Index target) { return sampled(target); }
  static bool has_floor() { return false; }
  static sa::Range range() { return {.lower = 1.5, .upper = 100}; }
  [[nodiscard]] Capable adjusted() const { return *this; }
  [[nodiscard]] CommonMean moment_matching() const { return {.areas = areas}; }
  static double summary(const Data& data, double mean) { return data[3] - mean; }

  static Eigen::ArrayXd m1(double /*mean*/) { return each(0.5); }
  static Eigen::ArrayXd coefficient_error(double /*mean*/) { return each(0.125); }
  static sa::LinearizationTerms linearization(double mean) {
    return {.m1 = m1(mean),
            .coefficient_error = coefficient_error(mean),
            .variance_error = each(0.1),
            .m1_bias = each(0.025)};
  }
  static sa::Estimate<double> estimate_without(const Data& data, sa::Index area, double /*start*/) {
    return {.parameters = (data.sum() - data[area]) / 3, .status = sa::Status::converged};
  }
  static Eigen::ArrayXd leverage() { return each(0.25); }
  static Eigen::VectorXd variance_components(double /*mean*/) { return Eigen::VectorXd::Ones(1); }
  static sa::Estimate<double> estimate_variances_without(const Data& /*data*/, sa::Index /*area*/,
                                                         double start) {
    return {start, sa::Status::converged};
  }
  static Eigen::ArrayXd variance_error(double /*mean*/, const Eigen::MatrixXd& covariance) {
    return each(covariance(0, 0));
  }
  static Eigen::ArrayXd observed_variance_error(const Data& /*data*/, double mean,
                                                const Eigen::MatrixXd& covariance) {
    return variance_error(mean, covariance);
  }
  static Eigen::VectorXd to_vector(double mean) { return Eigen::VectorXd::Constant(1, mean); }
  static std::optional<double> from_vector(const Eigen::VectorXd& vector) { return vector[0]; }
  static sa::Posterior posterior(const Data& data, double mean) {
    return {.mean = predict(data, mean), .variance = m1(mean)};
  }
  static Eigen::MatrixXd posterior_covariance(const Data& /*data*/, double /*mean*/,
                                              sa::Index /*area*/) {
    return Eigen::MatrixXd::Constant(1, 1, 0.5);
  }
  static void hold(Data& simulated, const Data& data, sa::Index area) {
    simulated[area] = data[area];
  }
  static Eigen::ArrayXd linking_scores(const Eigen::ArrayXd& targets, double mean) {
    return targets - mean;
  }
  static Eigen::ArrayXd linking_quantiles(const Eigen::ArrayXd& scores, double mean) {
    return scores + mean;
  }
};

/// A batch with only the operations that it must have, which counts its uses.
struct OwnBatch {
  using Lanes = sa::LaneParameters<double>;

  int* uses = nullptr;
  std::vector<Eigen::ArrayXd> held = std::vector<Eigen::ArrayXd>(sa::lanes, each(0));

  void simulate(const Lanes& means, const sa::Stream& stream, sa::LaneMask /*wanted*/,
                sa::LaneArray& target) {
    ++*uses;
    for (std::size_t lane = 0; lane < sa::lanes; ++lane) {
      const auto row = static_cast<sa::Index>(lane);
      const auto sample = CommonMean{}.simulate(*means[lane], stream.advanced(row));
      target.row(row) = sample.target.transpose();
      held[lane] = sample.data;
    }
  }
  void estimate(const Lanes& starts, sa::LaneMask /*wanted*/,
                std::span<sa::Estimate<double>> found) const {
    for (std::size_t lane = 0; lane < sa::lanes; ++lane)
      found[lane] = CommonMean::estimate(held[lane], starts[lane]);
  }
  void predict(const Lanes& means, sa::LaneMask /*wanted*/, sa::LaneArray& prediction) const {
    for (std::size_t lane = 0; lane < sa::lanes; ++lane)
      prediction.row(static_cast<sa::Index>(lane)) =
          CommonMean::predict(held[lane], *means[lane]).transpose();
  }
  void load(std::size_t lane, const Eigen::ArrayXd& values) { held[lane] = values; }
  [[nodiscard]] Eigen::ArrayXd data(std::size_t lane) const { return held[lane]; }
};

struct Batched : CommonMean {
  int* uses = nullptr;
  [[nodiscard]] OwnBatch batch() const { return {.uses = uses}; }
};

static_assert(sa::lanes == 8);
static_assert(sa::TwoLevelModel<CommonMean> && !sa::TwoLevelModel<int>);
static_assert(sa::RunsOn<sa::Bootstrap, CommonMean> &&
              sa::RunsOn<sa::DoubleBootstrap, CommonMean> &&
              sa::RunsOn<sa::FastDoubleBootstrap, CommonMean>);
static_assert(!sa::HasM1<CommonMean> && !sa::RunsOn<sa::PlugIn, CommonMean>);
static_assert(sa::HasM1<Capable> && sa::HasCoefficientError<Capable> &&
              sa::HasLinearization<Capable> && sa::HasDeleteOne<Capable> &&
              sa::HasLeverage<Capable> && sa::HasVarianceComponents<Capable> &&
              sa::HasParameterVector<Capable> && sa::HasPosterior<Capable> &&
              sa::HasHold<Capable> && sa::HasMomentMatching<Capable> &&
              sa::HasPosteriorCovariance<Capable> && sa::HasLinkingQuantiles<Capable>);
static_assert(sa::HasBatch<Batched> && sa::BatchOf<OwnBatch, Batched> &&
              sa::BatchOf<sa::CompleteBatch<CommonMean>, CommonMean>);

TEST(OwnTypes, ThreeOperationsAreEnoughForADoubleBootstrap) {
  const auto fit = sa::fit(CommonMean{.areas = 4}, observed());
  EXPECT_TRUE(all_near(fit.estimate(), Eigen::ArrayXd{{2.0, 3.0, 2.5, 4.5}}));
  const sa::Mspe error = sa::mspe(fit, sa::TelescopingBootstrap{});
  EXPECT_NEAR(error.value[0], 0.625, 6 * error.monte_carlo_se[0]);
  EXPECT_LT(error.monte_carlo_se[0], 0.02);
}

TEST(OwnTypes, OptionalMembersAndCapabilitiesAreUsed) {
  EXPECT_THROW(static_cast<void>(sa::fit(Capable{}, Eigen::ArrayXd{{1.0, 2.0}})),
               sa::InvalidArgument);
  const auto fit = sa::fit(Capable{}, observed());
  EXPECT_EQ(fit.summary(), 3);
  EXPECT_TRUE(fit.flags().has(2, sa::Flag::unsampled));
  EXPECT_TRUE(all_near(sa::mspe(fit, sa::Linearization{}).value, each(0.5 + 0.125 + 0.2 - 0.025)));
  const sa::Mspe naive = sa::mspe(fit, sa::Naive{});
  EXPECT_TRUE(all_near(naive.value, each(0.625)));
  EXPECT_TRUE(all_near(sa::mspe(fit, sa::ChenLahiriApprox{}).value, each(0.625)));
  // Deleting a sampled area moves each prediction by a sixth of that area's residual.
  EXPECT_TRUE(
      all_near(sa::mspe(fit, sa::Jackknife{}).value, each(0.5 + (2.0 / 3 * (4 + 0 + 9) / 36))));
  EXPECT_EQ(sa::normal_interval(fit, naive).lower[0], 1.5);
}

TEST(OwnTypes, ABatchStandsInForTheModel) {
  int uses = 0;
  const sa::TelescopingBootstrap engine{.replicates = 64};
  const sa::Mspe tuned = sa::mspe(sa::fit(Batched{{}, &uses}, observed()), engine);
  EXPECT_GT(uses, 0);
  EXPECT_TRUE(
      all_near(tuned.value, sa::mspe(sa::fit(CommonMean{}, observed()), engine).value, 1e-9));
}

TEST(OwnTypes, AStreamHasNoState) {
  const sa::Stream stream{.seed = 7, .level = 1, .replicate = 2};
  const double first = stream.uniform(3, 0);
  EXPECT_TRUE(first > 0 && first < 1);
  EXPECT_NE(stream.uniform(3, 1), first);
  EXPECT_NE(stream.advanced(1).uniform(3, 0), first);
  EXPECT_EQ(stream.uniform(3, 0), first);
}

struct TwiceM1 {
  static constexpr std::array needs{sa::Capability::m1};

  template <class Model, class Executor>
  [[nodiscard]] sa::Mspe run(const sa::Fit<Model>& fit, const Executor& executor) const {
    const sa::Mspe error = sa::mspe(fit, sa::PlugIn{}, executor);
    return {.value = 2 * error.value, .monte_carlo_se = error.monte_carlo_se, .flags = fit.flags()};
  }
};

struct NeedsAll {
  static constexpr std::array needs{sa::Capability::m1,
                                    sa::Capability::coefficient_error,
                                    sa::Capability::linearization,
                                    sa::Capability::delete_one,
                                    sa::Capability::variance_components,
                                    sa::Capability::parameter_vector,
                                    sa::Capability::posterior,
                                    sa::Capability::hold,
                                    sa::Capability::leverage,
                                    sa::Capability::linking_quantiles,
                                    sa::Capability::moment_matching,
                                    sa::Capability::target_m1,
                                    sa::Capability::target_errors};
};

static_assert(sa::RunsOn<NeedsAll, sa::NestedError<>> && !sa::RunsOn<TwiceM1, CommonMean>);

/// Runs the tasks from the last to the first, and collects them in order.
struct Backwards {
  static void run(const sa::Job& job) {
    const auto work = job.make_worker();
    std::vector<Eigen::ArrayXd> results(static_cast<std::size_t>(job.tasks));
    for (sa::Index task = job.tasks - 1; task >= 0; --task)
      work(task, results[static_cast<std::size_t>(task)]);
    for (sa::Index task = 0; task < job.tasks; ++task)
      job.collect(task, results[static_cast<std::size_t>(task)]);
  }
};

TEST(OwnTypes, AnEngineAndAnExecutor) {
  static_assert(sa::Executor<Backwards>);
  EXPECT_TRUE(all_near(sa::mspe(sa::fit(Capable{}, observed()), TwiceM1{}).value, each(1)));
  const auto fit = sa::fit(CommonMean{}, observed());
  const sa::TelescopingBootstrap engine{.replicates = 3'000};
  EXPECT_TRUE(all_near(sa::mspe(fit, engine, Backwards{}).value, sa::mspe(fit, engine).value, 0));
}

inline double log_normal_density(double x, double mean, double variance) {
  return -(std::log(2 * std::numbers::pi * variance) + (x - mean) * (x - mean) / variance) / 2;
}

/// The normal density on a link's scale, so that the library's own densities can check it.
template <class OwnLink>
struct OwnLinking : sa::Regression {
  using Link = OwnLink;

  static double draw(double location, double area_variance, const sa::Draw& source) {
    return Link::value(location + (std::sqrt(area_variance) * source.normal()));
  }
  static double log_density(double value, double location, double area_variance) {
    return log_normal_density(value, location, area_variance);
  }
};

/// Normal errors.
struct OwnSampling {
  Eigen::ArrayXd variance;

  [[nodiscard]] sa::Index areas() const { return variance.size(); }
  [[nodiscard]] bool sampled(sa::Index area) const { return !std::isnan(variance[area]); }
  [[nodiscard]] double draw(sa::Index area, double value, const sa::Draw& source) const {
    return value + (std::sqrt(variance[area]) * source.normal());
  }
  [[nodiscard]] double log_density(sa::Index area, double datum, double value) const {
    return log_normal_density(datum, value, variance[area]);
  }
  [[nodiscard]] sa::Landmark locate(sa::Index area, double datum) const {
    return {.at = datum, .scale = std::sqrt(variance[area])};
  }
  static double size(sa::Index /*area*/) { return 1; }
  [[nodiscard]] double error_variance(sa::Index area, double /*value*/) const {
    return variance[area];
  }
};

static_assert(sa::TwoLevelModel<
              sa::TwoLevel<sa::Binomial, OwnLinking<sa::LogitLink>, sa::MaximumLikelihood>>);
static_assert(
    sa::TwoLevelModel<sa::TwoLevel<sa::Poisson, OwnLinking<sa::LogLink>, sa::MaximumLikelihood>>);

TEST(OwnTypes, TwoDensitiesMakeAModel) {
  const Areas areas;
  const sa::TwoLevel model{OwnSampling{areas.variance},
                           OwnLinking<sa::IdentityLink>{areas.covariates}, sa::MaximumLikelihood{}};
  const auto fit = sa::fit(model, areas.direct);
  const auto exact = sa::fit(
      sa::FayHerriot{areas.covariates, areas.variance, sa::NormalTheory{sa::VarianceMethod::ml}},
      areas.direct);
  EXPECT_TRUE(is_near(fit.parameters().area_variance, exact.parameters().area_variance, 1e-3));
  EXPECT_TRUE(all_near(fit.estimate(), exact.estimate()));
  EXPECT_TRUE(
      all_near(sa::mspe(fit, sa::PlugIn{}).value, sa::mspe(exact, sa::PlugIn{}).value, 1e-3));
}

/// An area's value is one standard deviation above or below its location.
struct TwoPoints : sa::Regression {
  static std::array<sa::Atom, 2> support(double location, double area_variance) {
    const double step = std::sqrt(area_variance);
    return {sa::Atom{.value = location - step, .probability = 0.5}, sa::Atom{location + step, 0.5}};
  }
};

/// The mean of the data, and an area variance of 1.
struct OwnEstimator {
  template <class Densities>
  static sa::Estimate<sa::AreaParameters> estimate(const Densities& densities,
                                                   const Eigen::ArrayXd& data,
                                                   const sa::AreaParameters* /*start*/) {
    double sum = 0;
    double count = 0;
    for (sa::Index area = 0; area < densities.sampling.areas(); ++area) {
      if (std::isnan(data[area])) continue;
      sum += data[area];
      count += densities.linking.covariates(area, 0);
    }
    return {{.coefficients = Eigen::VectorXd::Constant(1, sum / count), .area_variance = 1},
            sa::Status::converged};
  }

  template <class Densities>
  static Eigen::MatrixXd coefficient_covariance(const Densities& /*densities*/,
                                                const Eigen::ArrayXd& /*data*/,
                                                const sa::AreaParameters& /*parameters*/) {
    return Eigen::MatrixXd::Constant(1, 1, 0.5);
  }
};

TEST(OwnTypes, ADiscreteDensityAndAnEstimator) {
  const sa::TwoLevel model{sa::NormalErrors{each(1)}, TwoPoints{Eigen::MatrixXd::Ones(4, 1)},
                           OwnEstimator{}, sa::Identity{}, sa::QuadraturePredictor{}};
  const auto fit = sa::fit(model, observed());
  EXPECT_TRUE(all_near(fit.estimate(), 3 + (observed() - 3).tanh()));
  EXPECT_EQ(fit.summary().coefficient_covariance(0, 0), 0.5);
}

TEST(Study, MeasuresAKnownBias) {
  const auto fit = sa::fit(Capable{}, observed());
  const auto result = sa::study(fit.model(), fit.parameters(),
                                {.engines = {{"plug-in", sa::PlugIn{}}, {"naive", sa::Naive{}}},
                                 .simulations = 400,
                                 .truth_simulations = 20'000,
                                 .seed = 7,
                                 .level = 0.9},
                                sa::OpenMp{.threads = 2});
  // The standard errors come from 40 groups, so seven of them make as rare a miss as six exact
  // ones.
  const sa::Measured bias = result.at(0, 3).relative_bias;
  EXPECT_NEAR(bias.value, -0.2, 7 * bias.monte_carlo_se);
  const auto naive = result.average(1, 0, 4);
  EXPECT_NEAR(naive.true_mspe.value, 0.625, 7 * naive.true_mspe.monte_carlo_se);
  EXPECT_TRUE(is_near(naive.mean_mspe.value, 0.625));
  EXPECT_NEAR(naive.cv.value, 0, 1e-5);
  EXPECT_LT(naive.relative_rmse.value, 0.07);
  EXPECT_TRUE(naive.coverage.value > 0.5 && naive.coverage.value < 1);
  EXPECT_TRUE(naive.mean_width.value > 1 && naive.mean_width.value < 2 * 1.645 * std::sqrt(0.625));
  EXPECT_EQ(result.engines()[result.ranking().front().engine], "naive");
  EXPECT_FALSE(result.ranking().front().tied);
  EXPECT_FALSE(result.exact(0));
  const sa::Measured ratio = result.measure(
      [](const auto& figures) { return figures(0, 0).mean_mspe / figures(1, 0).mean_mspe; });
  EXPECT_TRUE(is_near(ratio.value, 0.8));
}

TEST(Study, TakesAGeneratorAndAnInterval) {
  sa::StudyPlan<Capable> plan;
  EXPECT_EQ(plan.simulations, 1'000);
  EXPECT_EQ(plan.seed, 1U);
  EXPECT_EQ(plan.level, 0.95);
  plan.engines = {{"naive", sa::Naive{}}};
  plan.simulations = 40;
  plan.interval = sa::BootstrapInterval{.level = 0.9, .replicates = 200};
  const auto result = sa::study(Capable{}, CommonMean{}, 50.0, plan, sa::Serial{});
  EXPECT_TRUE(is_near(result.average(0, 0, 4).mean_width.value, 2 * 1.645 * std::sqrt(0.625), 0.1));
}

}  // namespace released_0_1_0::own_types
