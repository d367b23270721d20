#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/g2_at_boundary.hpp>
#include <smallarea/engines/matrix_mspe.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/engines/to_precision.hpp>
#include <smallarea/models/fay_herriot.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>

#include "support/slopes.hpp"
#include "support/units.hpp"

namespace test::linear_mixed {
namespace {

using sa::detail::joined;
using sa::detail::tabulate;

const std::array<std::pair<std::string, sa::NormalTheory>, 2> estimators{
    {{"reml", sa::Reml{}}, {"ml", sa::Ml{}}}};

struct Sleep {
  Reference r{"vector"};
  ArrayXd y = r["slopes_y"];
  sa::Units units = units_of(r["slopes_area"], r.matrix("slopes_x", y.size()));
  Eigen::MatrixXd means = Eigen::MatrixXd{{1, 7}}.replicate(19, 1);

  [[nodiscard]] auto fit(const sa::NormalTheory& estimator = {}) const {
    return sa::fit(sa::RandomSlopes{units, means, {1}, estimator}, y);
  }
};

struct Years {
  Reference r{"vector"};
  ArrayXd y = (r["panel_seen"] > 0).select(r["panel_y"], sa::no_sample);
  sa::Panel panel{indices_of(r["panel_area"] - 1), indices_of(r["panel_period"]),
                  with_ones(r["panel_x"]),
                  (r["panel_seen"] > 0).select(r["panel_variance"], sa::no_sample)};

  [[nodiscard]] auto fit(const sa::NormalTheory& estimator = {}) const {
    return sa::fit(sa::RaoYu{panel, estimator}, y);
  }
};

TEST(LinearMixed, HasExactSlopesByItsVariances) {
  expect_right_slopes(Sleep{}.fit());
  expect_right_slopes(Years{}.fit(), false);
}

TEST(RandomSlopes, MatchesLme4AndTheDenseFormulas) {
  const Sleep sleep;
  for (const auto& [name, estimator] : estimators) {
    const auto fit = sleep.fit(estimator);
    const Eigen::MatrixXd g = fit.model().covariance(fit.parameters());
    const Eigen::VectorXd variances{
        {g(0, 0), g(1, 0), g(1, 1), fit.model().unit_variance(fit.parameters())}};
    EXPECT_TRUE(
        close(joined(variances, fit.parameters().coefficients), sleep.r["slopes_" + name], 1e-5));
    EXPECT_TRUE(close(fit.estimate(), sleep.r["slopes_" + name + "_estimate"], 1e-7));
    EXPECT_TRUE(
        close(sa::mspe(fit, sa::Linearization{}).value, sleep.r["slopes_" + name + "_mspe"], 1e-6));
    EXPECT_TRUE(
        close(fit.model().parameters(fit.parameters().coefficients, g, variances[3]).variances,
              fit.parameters().variances, 1e-12));
  }
  EXPECT_TRUE(
      close(likelihood_and_errors(sleep.fit(sa::Ml{}).summary()), sleep.r["slopes_summary"], 1e-6));
}

TEST(RandomSlopes, IgnoresUnitsAndOrigins) {
  Sleep other;
  other.y = 1e25 * (other.y + 1e4);
  other.units.covariates.col(1) = 1e-9 * (other.units.covariates.col(1).array() + 2000);
  other.means.col(1).setConstant(2007e-9);
  EXPECT_TRUE(close(1e-50 * sa::mspe(other.fit(), sa::Linearization{}).value,
                    sa::mspe(Sleep{}.fit(), sa::Linearization{}).value, 1e-6));
}

/// With one intercept and one slope for all, many fits are singular. None may have a better
/// neighbour.
TEST(RandomSlopes, ASingularCovarianceIsAFlaggedMaximum) {
  const auto fit = Sleep{}.fit();
  const sa::RandomSlopes& model = fit.model();
  const auto truth =
      model.parameters(fit.parameters().coefficients, Eigen::MatrixXd::Zero(2, 2), 1);
  int singular = 0;
  for (std::uint32_t k = 0; k < 20; ++k) {
    const auto data = model.simulate(truth, sa::Stream{1, 1, k}).data;
    const auto found = model.estimate(data, &fit.parameters());
    ASSERT_NE(found.status, sa::Status::failed);
    const Eigen::MatrixXd g = model.covariance(found.parameters);
    EXPECT_EQ(found.status == sa::Status::boundary,
              g(0, 0) * g(1, 1) - g(0, 1) * g(0, 1) <= 1e-12 * g(0, 0) * g(1, 1));
    singular += found.status == sa::Status::boundary ? 1 : 0;
    const auto height = [&](const sa::MixedParameters& at) {
      return model.summary(data, at).restricted_log_likelihood.value_or(0);
    };
    for (Index trial = 0; trial < 6; ++trial) {
      Eigen::MatrixXd root = sa::detail::Cholesky(g, 1e-10).root();
      for (Index j = 0; j < 4; ++j) root(j) += 0.003 * sa::Stream{k}.normal(trial, j);
      const auto other =
          model.parameters(truth.coefficients, sa::detail::times(root, root.transpose()),
                           model.unit_variance(found.parameters));
      EXPECT_LE(height(other), height(found.parameters) + 1e-9);
    }
  }
  EXPECT_GT(singular, 10);
}

TEST(RaoYu, MatchesMetaforAndTheDenseFormulas) {
  const Years years;
  for (const auto& [name, estimator] : estimators) {
    const auto fit = years.fit(estimator);
    EXPECT_TRUE(close(joined(fit.parameters().variances, fit.parameters().coefficients),
                      years.r["panel_" + name], 1e-5));
    EXPECT_TRUE(within(fit.estimate(), years.r["panel_" + name + "_estimate"],
                       ArrayXd::Constant(years.y.size(), 1e-6)));
    EXPECT_TRUE(
        close(sa::mspe(fit, sa::Linearization{}).value, years.r["panel_" + name + "_mspe"], 1e-5));
    const sa::Summary summary = fit.summary();
    EXPECT_NEAR(summary.restricted_log_likelihood.value_or(summary.log_likelihood),
                years.r["panel_" + name + "_likelihood"][0], 1e-8);
    EXPECT_EQ(fit.flags().count(sa::Flag::unsampled), years.y.isNaN().count());
  }
  EXPECT_TRUE(close(sa::matrix_mspe(years.fit(), sa::Linearization{}).value[0].reshaped(),
                    years.r["panel_matrix"], 1e-4));
}

TEST(RaoYu, TakesItsRowsInAnyOrder) {
  Years other;
  other.y.reverseInPlace();
  other.panel.sampling_variance.reverseInPlace();
  other.panel.covariates.colwise().reverseInPlace();
  std::reverse(other.panel.area.begin(), other.panel.area.end());
  std::reverse(other.panel.period.begin(), other.panel.period.end());
  EXPECT_TRUE(identical(other.fit().estimate(), Years{}.fit().estimate()));
  EXPECT_EQ(other.fit().model().target_of(0), other.y.size() - 1);
}

TEST(LinearMixed, NamesWhatItCannotUse) {
  Years years;
  years.panel.period[1] = 2001;
  EXPECT_THAT(fault_of([&] { return years.fit(); }).cause,
              HasSubstr("two rows for the period 2001"));
  const sa::Panel two{
      {0, 0, 1, 1, 2, 2}, {1, 2, 1, 2, 1, 2}, Eigen::MatrixXd::Ones(6, 1), ArrayXd::Ones(6)};
  EXPECT_THAT(fault_of([&] { return sa::RaoYu{two}; }).cause, HasSubstr("cannot identify"));
  Sleep sleep;
  sleep.units.covariates.col(1) = (sleep.r["slopes_area"] > 8).cast<double>();
  EXPECT_THAT(fault_of([&] { return sleep.fit(); }).cause, HasSubstr("must vary within areas"));
}

TEST(RaoYu, IgnoresTheUnitsOfThePeriods) {
  Years days;
  for (Index& period : days.panel.period) period *= 365;
  EXPECT_TRUE(identical(days.fit().estimate(), Years{}.fit().estimate()));
}

TEST(RandomSlopes, RefusesWhatHasNoEstimate) {
  Sleep sleep;
  sleep.y = sleep.r["slopes_area"].square() +
            sleep.r["slopes_area"] * sleep.units.covariates.col(1).array();
  EXPECT_THAT(fault_of([&] { return sleep.fit(); }).cause, HasSubstr("does not vary"));
  // With three areas the adjusted likelihood only levels off.
  sleep = {};
  for (Index& area : sleep.units.area) area %= 3;
  EXPECT_THAT(fault_of<sa::ComputationFailed>([&] { return sleep.fit(sa::AdjustedReml{}); }).cause,
              HasSubstr("no finite estimate"));
}

TEST(RaoYu, TakesG2OnlyWhereTheAreaVarianceIsZero) {
  const auto errors = [](const Years& years) {
    const auto fit = years.fit();
    EXPECT_EQ(fit.status(), sa::Status::boundary);
    return std::tuple{fit.summary().area_variance,
                      sa::mspe(fit, sa::G2AtBoundary{sa::Linearization{}}).value,
                      sa::mspe(fit, sa::Linearization{}).value, sa::mspe(fit, sa::Naive{}).value};
  };
  Years years;
  years.y = (years.r["panel_seen"] > 0).select(years.r["panel_area"], sa::no_sample);
  const auto [large, wrapped, linearized, unused] = errors(years);
  EXPECT_GT(large, 1);
  EXPECT_TRUE(identical(wrapped, linearized));

  years.y *= 1e-3;
  const auto [zero, at_zero, formula, naive] = errors(years);
  EXPECT_EQ(zero, 0);
  EXPECT_TRUE(identical(at_zero, naive));
}

TEST(RaoYu, BlamesTheAreaOfATarget) {
  // The last row is made unsampled, with a covariate whose square overflows, and then itself does.
  Years years;
  const Index last = years.y.size() - 1;
  years.y[last] = years.panel.sampling_variance[last] = sa::no_sample;
  years.panel.covariates(last, 1) = 1e200;
  EXPECT_THAT(fault_of<sa::ComputationFailed>([&] {
                return sa::mspe(years.fit(), sa::Linearization{});
              }).areas,
              ElementsAre(years.panel.area.back()));
  years.y *= 1e20;
  years.panel.sampling_variance *= 1e40;
  years.panel.covariates(last, 1) = 1e300;
  EXPECT_THAT(fault_of<sa::ComputationFailed>([&] { return years.fit(); }).areas,
              ElementsAre(years.panel.area.back()));
}

TEST(RaoYu, HasTheMatrixOfAWrappedEngine) {
  const auto fit = Years{}.fit();
  const auto matrix = [&](const auto& engine) -> ArrayXd {
    return sa::matrix_mspe(fit, engine).value[1].reshaped();
  };
  EXPECT_TRUE(
      identical(matrix(sa::G2AtBoundary{sa::Linearization{}}), matrix(sa::Linearization{})));
  EXPECT_TRUE(
      identical(matrix(sa::ToPrecision{sa::Bootstrap{}, 0.01, 40}), matrix(sa::Bootstrap{40})));
  EXPECT_TRUE(
      identical(matrix(sa::ToPrecision{sa::Conditional{sa::TelescopingBootstrap{}}, 0.01, 4}),
                matrix(sa::Conditional{sa::TelescopingBootstrap{4}})));
}

TEST(RaoYu, KeepsM1WhereOnlyOneVarianceIsAtItsBound) {
  Years years;
  years.y = (years.r["panel_seen"] > 0).select(years.r["panel_area"], sa::no_sample);
  const auto fit = years.fit();
  ASSERT_EQ(fit.status(), sa::Status::boundary);
  EXPECT_TRUE((sa::mspe(fit, sa::G2AtBoundary{sa::Linearization{}}).value >
               fit.model().m1(fit.parameters()))
                  .all());
}

/// One effect an area, and no errors but the known ones.
struct AreaEffect {
  static sa::Covariances covariances(const Eigen::VectorXd& variances) { return {variances}; }
  static sa::Covariances slope(const Eigen::VectorXd& /*variances*/, Index /*k*/) {
    return {Eigen::MatrixXd::Ones(1, 1)};
  }
  static sa::Domain domain() { return {.bounds = {{0}}}; }
  static std::vector<Eigen::VectorXd> starts(double scale) { return {Eigen::VectorXd{{scale}}}; }
  static std::vector<sa::NamedValue> describe(const Eigen::VectorXd& variances) {
    return {{"area_variance", variances[0]}};
  }
};

template <class General, class Special>
void expect_same_model(const General& general, const Special& special) {
  EXPECT_TRUE(close(general.estimate(), special.estimate(), 1e-7));
  EXPECT_TRUE(close(sa::mspe(general, sa::Linearization{}).value,
                    sa::mspe(special, sa::Linearization{}).value, 1e-7));
  EXPECT_TRUE(close(sa::mspe(general, sa::Jackknife{}).value,
                    sa::mspe(special, sa::Jackknife{}).value, 1e-6));
  const sa::Summary summary = general.summary();
  EXPECT_NEAR(summary.restricted_log_likelihood.value_or(summary.aic),
              special.summary().restricted_log_likelihood.value_or(special.summary().aic), 1e-8);
}

TEST(LinearMixed, ReducesToFayHerriotAndToNestedError) {
  const Reference r("vector");
  const ArrayXd y = r["panel_y"].head(30);
  const sa::Units areas = units_of(ArrayXd::LinSpaced(30, 0, 29), with_ones(r["panel_x"].head(30)));
  const Eigen::MatrixXd ones = Eigen::MatrixXd::Ones(30, 1);
  const sa::MixedRows rows{areas, ones, r["panel_variance"].head(30), areas, ones};
  const Sleep sleep;
  for (const sa::NormalTheory& estimator :
       {estimators[0].second, estimators[1].second, sa::NormalTheory{sa::AdjustedReml{}}}) {
    expect_same_model(sa::fit(sa::LinearMixed{rows, AreaEffect{}, estimator}, y),
                      sa::fit(sa::FayHerriot<sa::NormalTheory>{areas.covariates,
                                                               rows.sampling_variance, estimator},
                              y));
  }
  for (const auto& [name, estimator] : estimators) {
    expect_same_model(
        sa::fit(sa::LinearMixed{sa::RandomSlopes{sleep.units, sleep.means, {}, estimator}},
                sleep.y),
        sa::fit(sa::NestedError{sleep.units, sleep.means, estimator}, sleep.y));
  }
}

/// It knows its parameters, so every kind of matrix MSPE must be M1.
struct Known : sa::RaoYu {
  sa::MixedParameters truth;
  [[nodiscard]] sa::Estimate<Parameters> estimate(const Data& /*data*/,
                                                  const Parameters* /*start*/) const {
    return {truth};
  }
  [[nodiscard]] sa::Estimate<Parameters> estimate_without(const Data& /*data*/, Index /*area*/,
                                                          const Parameters& /*start*/) const {
    return {truth};
  }
};

struct Renamed : sa::RaoYu {};
static_assert(sa::HasBatch<Renamed> && !sa::HasBatch<Known>);

TEST(MatrixMspe, IsM1WhereTheParametersAreKnown) {
  const Years years;
  const auto fit = sa::fit(Known{sa::RaoYu{years.panel}, years.fit().parameters()}, years.y);
  const sa::TelescopingBootstrap engine{2000};
  const sa::MatrixMspe simulated = sa::matrix_mspe(fit, engine);
  EXPECT_TRUE(identical(simulated.value[0].diagonal(), sa::mspe(fit, engine).value.head(6)));
  const sa::MatrixMspe conditional =
      sa::matrix_mspe(fit, sa::Conditional{sa::TelescopingBootstrap{2}});
  const sa::MatrixMspe jackknifed = sa::matrix_mspe(fit, sa::Jackknife{});
  double squares = 0;
  for (std::size_t area = 0; area < 20; ++area) {
    const ArrayXd m1 = fit.model().m1_matrix(fit.parameters(), static_cast<Index>(area)).reshaped();
    EXPECT_TRUE(within(simulated.value[area].reshaped(), m1,
                       4.5 * simulated.monte_carlo_se[area].reshaped()));
    EXPECT_TRUE(close(conditional.value[area].reshaped(), m1, 1e-9));
    EXPECT_TRUE(close(jackknifed.value[area].reshaped(), m1, 1e-9));
    squares += std::pow((simulated.value[area](1) - m1[1]) / simulated.monte_carlo_se[area](1), 2);
  }
  EXPECT_GT(squares / 20, 0.1);  // The bound on the error is not loose.
  const Eigen::MatrixXd& first = simulated.value[0];
  EXPECT_NEAR(simulated.of(0, Eigen::VectorXd{{1, -1, 0, 0, 0, 0}}),
              first(0, 0) + first(1, 1) - 2 * first(0, 1), 1e-14);
}

}  // namespace
}  // namespace test::linear_mixed
