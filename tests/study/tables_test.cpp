#include <cmath>
#include <string>
#include <vector>

#include "../benchmarks/tables/designs.hpp"
#include "../benchmarks/tables/runs.hpp"
#include "support/expect.hpp"
#include "support/reference.hpp"

namespace test::tables_test {
namespace {

// Short versions of the papers' tables, against figures that separate programs recomputed from
// 200,000 data sets. Each check also shows that it would notice the loss of a bias correction.

/// `ours` agrees with `recomputed`, whose own standard error is `se`, and `uncorrected` does not.
void expect_figure(sa::Measured ours, double recomputed, double se, double uncorrected) {
  const double tolerance = 4 * std::hypot(ours.monte_carlo_se, se);
  EXPECT_NEAR(ours.value, recomputed, tolerance);
  EXPECT_GT(std::abs(uncorrected - recomputed), 1.5 * tolerance);
}

TEST(Tables, ChenLahiri) {
  const auto model = tables::chen_lahiri_model(0.5, 10);
  const sa::StudyPlan<tables::FayHerriot> plan{
      .engines = tables::chen_lahiri_engines([](auto engine) { return sa::G2AtBoundary{engine}; }),
      .simulations = 4000,
      .truth_simulations = 200'000};
  const auto result = sa::study(model, tables::chen_lahiri_truth(), plan, sa::OpenMp{});
  const auto bias = [&](std::size_t engine) { return result.average(engine, 0, 11).relative_bias; };
  EXPECT_NEAR(bias(0).value, -0.260, 4 * std::hypot(bias(0).monte_carlo_se, 0.0015));
  // Each correction is about as large as the cost of estimating A, which is half the naive bias.
  const double correction = (bias(1).value - bias(0).value) / 2;
  const std::vector recomputed{0.036, 0.115, 0.076, 0.079, -0.031, -0.029};
  for (std::size_t engine = 1; engine < 7; ++engine) {
    SCOPED_TRACE(result.engines()[engine]);
    expect_figure(bias(engine), recomputed[engine - 1], 0.0015,
                  recomputed[engine - 1] - correction);
  }
  EXPECT_NEAR(result.boundary_share().value, 0.1022,
              4 * std::hypot(result.boundary_share().monte_carlo_se, 0.003));
  EXPECT_EQ(result.ranking().back().engine, 0);
}

TEST(Tables, ChatterjeeLahiri) {
  const auto model = tables::chatterjee_lahiri_model(sa::VarianceMethod::fay_herriot);
  const sa::StudyPlan<tables::FayHerriot> plan{
      .engines = {{"NB", sa::Bootstrap{64}},
                  {"FH", sa::Linearization{}},
                  {"PG", sa::PfeffermannGlickman{64}},
                  {"H4", sa::DoubleBootstrap{128, 1}},
                  {"telescoping", sa::TelescopingBootstrap{64}}},
      .simulations = 6000,
      .truth_simulations = 200'000};
  const auto result = sa::study(model, tables::standard_truth(), plan, sa::OpenMp{});
  const auto bias = [&](std::size_t engine) { return result.average(engine, 0, 15).relative_bias; };
  EXPECT_NEAR(bias(0).value, -0.0634, 4 * std::hypot(bias(0).monte_carlo_se, 0.0025));
  expect_figure(bias(1), 0.0006, 0.0025, bias(0).value);
  expect_figure(bias(2), -0.0028, 0.0025, bias(0).value);
  expect_figure(bias(3), -0.0076, 0.0025, bias(0).value);
  expect_figure(bias(4), -0.0076, 0.0025, bias(0).value);
}

TEST(Tables, ChatterjeeLahiriWithErrorsThatTheFittedModelDoesNotKnow) {
  const auto model = tables::chatterjee_lahiri_model(sa::VarianceMethod::prasad_rao);
  const auto result = sa::study(
      model, tables::chatterjee_lahiri_generator<sa::ShiftedExponentialErrors>(),
      tables::standard_truth(),
      {.engines = {{"N", sa::PlugIn{}}, {"PR", sa::Linearization{}}}, .simulations = 10'000},
      sa::OpenMp{});
  expect_figure(result.average(1, 0, 3).relative_bias, -0.211, 0.005,
                result.average(0, 0, 3).relative_bias.value);
  expect_figure(result.average(1, 12, 3).relative_bias, 0.389, 0.005,
                result.average(0, 12, 3).relative_bias.value);
}

TEST(Tables, LahiriMaiti) {
  const tables::FayHerriot model{
      Eigen::MatrixXd::Ones(15, 1), tables::lahiri_maiti_variances(), {sa::VarianceMethod::ml}};
  const auto result = sa::study(model, tables::standard_truth(),
                                {.engines = {{"DL", sa::Linearization{}},
                                             {"LM1", sa::LahiriMaiti{400}},
                                             {"NB", sa::Bootstrap{64}}},
                                 .simulations = 3000,
                                 .truth_simulations = 200'000},
                                sa::OpenMp{});
  const auto mean = [&](std::size_t engine) { return result.average(engine, 0, 15); };
  EXPECT_NEAR(mean(0).true_mspe.value, 0.363,
              4 * std::hypot(mean(0).true_mspe.monte_carlo_se, 0.001));
  EXPECT_NEAR(mean(0).relative_rmse.value, 0.141,
              4 * std::hypot(mean(0).relative_rmse.monte_carlo_se, 0.001));
  expect_figure(mean(0).relative_bias, 0.002, 0.003, mean(2).relative_bias.value);
  const ArrayXd in_r = Reference("lahiri_maiti")["bootstrap"];
  expect_figure(mean(1).relative_bias, in_r[0], 0.002, mean(2).relative_bias.value);
  EXPECT_NEAR(mean(1).relative_rmse.value, in_r[1],
              4 * std::hypot(mean(1).relative_rmse.monte_carlo_se, 0.002));
}

TEST(Tables, LahiriMaitiModelThreeAgreesWithR) {
  const Reference in_r("model_three");
  const auto model = tables::model_three();
  const sa::AreaParameters truth = tables::model_three_truth();
  // The script has the covariates to six decimals.
  EXPECT_LT((model.m1(truth) / in_r["m1"] - 1).abs().maxCoeff(), 1e-4);

  constexpr Index count = 2000;
  const std::vector<std::string> names{"fallback", "at_zero", "relative_error", "mspe", "naive"};
  Eigen::ArrayXXd found(count, 5);
  for (Index k = 0; k < count; ++k) {
    const auto [target, data] = model.simulate(truth, sa::Stream{.seed = 1}.advanced(k));
    const sa::AreaParameters fitted = model.estimate(data, &truth).parameters;
    const ArrayXd error = model.predict(data, fitted) - target;
    const ArrayXd again = model.simulate(fitted, sa::Stream{.seed = 2}.advanced(k)).data;
    found.row(k) << (fitted.coefficients[1] == 0 ? 1 : 0), (fitted.area_variance == 0 ? 1 : 0),
        (error / target).abs().mean(), error.square().mean(),
        model.posterior(again, fitted).variance.mean();
  }
  for (Index column = 0; const std::string& name : names) {
    const sa::Measured ours = tables::mean_of(found.col(column++));
    EXPECT_NEAR(ours.value, in_r[name][0], 4 * std::hypot(ours.monte_carlo_se, in_r[name][1]))
        << name;
  }
}

TEST(Tables, ChatterjeeLahiriLiIntervalsCoverAsPromised) {
  const auto result =
      sa::study(tables::chatterjee_lahiri_model(sa::VarianceMethod::reml), tables::standard_truth(),
                {.engines = {{"any", sa::PlugIn{}}},
                 .simulations = 12'000,
                 .truth_simulations = 1,
                 .interval = sa::BootstrapInterval{.replicates = 79}},
                sa::OpenMp{});
  for (Index first = 0; first < 15; first += 3)
    EXPECT_NEAR(result.average(0, first, 3).coverage.value, 0.95, 0.01);
}

}  // namespace
}  // namespace test::tables_test
