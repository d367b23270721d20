#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/jackknife.hpp>
#include <smallarea/engines/linearization.hpp>
#include <smallarea/models/mixed_anova.hpp>

#include "support/slopes.hpp"
#include "support/units.hpp"

namespace test::mixed_anova {
namespace {

struct Plots {
  Reference r{"vector"};
  sa::FactorRows units{
      with_ones(r["anova_x"]),
      {indices_of(r["anova_a"] - 1), indices_of(r["anova_b"] - 1), indices_of(r["anova_c"] - 1)}};
  ArrayXd cell = ArrayXd::LinSpaced(18, 0, 17);
  sa::FactorRows targets{with_ones(0 * cell + 0.5),
                         {indices_of(cell - 9 * (cell / 9).floor()), indices_of(cell / 9),
                          std::vector<Index>(18, sa::no_level)}};

  [[nodiscard]] auto fit(const sa::NormalTheory& estimator = {}) const {
    return sa::fit(sa::MixedAnova{units, targets, estimator}, r["anova_y"]);
  }
};

static_assert(!sa::RunsOn<sa::Jackknife, sa::MixedAnova> && !sa::HasHold<sa::MixedAnova>);

TEST(MixedAnova, MatchesLme4AndTheDenseFormulas) {
  const Plots plots;
  for (const auto& [name, estimator] :
       {std::pair<std::string, sa::NormalTheory>{"anova_reml", sa::Reml{}},
        {"anova_ml", sa::Ml{}}}) {
    const auto fit = plots.fit(estimator);
    EXPECT_TRUE(close(sa::detail::joined(fit.parameters().variances, fit.parameters().coefficients),
                      plots.r[name], 1e-5));
    EXPECT_TRUE(within(fit.estimate(), plots.r[name + "_estimate"], ArrayXd::Constant(18, 1e-6)));
    EXPECT_TRUE(close(sa::mspe(fit, sa::Linearization{}).value, plots.r[name + "_mspe"], 1e-5));
  }
  EXPECT_TRUE(
      close(likelihood_and_errors(plots.fit(sa::Ml{}).summary()), plots.r["anova_summary"], 1e-6));
}

TEST(MixedAnova, HasExactSlopesByItsVariances) { expect_right_slopes(Plots{}.fit()); }

TEST(MixedAnova, SimulatedErrorsAtKnownParametersHaveTheMeanM1) {
  const auto fit = Plots{}.fit();
  Eigen::ArrayXXd errors(18, 2000);
  for (Index k = 0; k < errors.cols(); ++k) {
    const auto sample = fit.model().simulate(fit.parameters(), sa::Stream{}.advanced(k));
    errors.col(k) = (fit.model().predict(sample.data, fit.parameters()) - sample.target).square();
  }
  const ArrayXd m1 = fit.model().m1(fit.parameters());
  EXPECT_TRUE(within(errors.rowwise().mean(), m1, 4.5 * std::sqrt(2.0 / 2000) * m1));
}

TEST(MixedAnova, AFactorWithoutAnEffectGetsAFlaggedZero) {
  // Six by four cells, in which the columns' means are equal.
  const ArrayXd unit = ArrayXd::LinSpaced(24, 0, 23);
  const ArrayXd row = (unit / 4).floor();
  const ArrayXd column = unit - 4 * row;
  const sa::FactorRows rows{Eigen::MatrixXd::Ones(24, 1), {indices_of(row), indices_of(column)}};
  const ArrayXd noise = 0.2 * (row - 2.5) * (column - 1.5);
  const auto fit = sa::fit(sa::MixedAnova{rows, rows}, row + noise);
  const double unit_variance = noise.square().sum() / 18;
  EXPECT_EQ(fit.status(), sa::Status::boundary);
  EXPECT_TRUE(close(fit.parameters().variances,
                    ArrayXd{{3.5 - (unit_variance / 4), 0, unit_variance}}, 1e-7));
  EXPECT_EQ(sa::mspe(fit, sa::Bootstrap{40}).failed_replicates, 0);
}

TEST(MixedAnova, TakesACovariateFromTheDefaultStream) {
  Plots plots;
  for (Index unit = 0; unit < 150; ++unit)
    plots.units.covariates(unit, 1) = sa::Stream{}.normal(unit, 0);
  EXPECT_NE(plots.fit().status(), sa::Status::failed);
}

TEST(MixedAnova, RefusesFactorsThatCannotBeToldApart) {
  Plots plots;
  plots.units.levels[2] = plots.units.levels[0];
  EXPECT_THAT(fault_of([&] { return plots.fit(); }).cause, HasSubstr("cannot be told apart"));
  plots.units.levels[2] = indices_of(ArrayXd::LinSpaced(150, 0, 149));
  EXPECT_THAT(fault_of([&] { return plots.fit(); }).cause, HasSubstr("cannot be told apart"));
}

}  // namespace
}  // namespace test::mixed_anova
