#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/jackknife.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/models/unit_logit.hpp>

#include "support/units.hpp"

namespace test::unit_logit {
namespace {

using sa::detail::joined;

struct People {
  Reference r{"units"};
  ArrayXd y = r["logit_y"];
  Index more = r["logit_area"].size() - y.size();
  sa::Units all = units_of(r["logit_area"], r.matrix("logit_x", y.size() + more));
  sa::Units units = units_of(r["logit_area"].head(y.size()), all.covariates.topRows(y.size()));
  sa::Units extra = units_of(r["logit_area"].tail(more), all.covariates.bottomRows(more));

  [[nodiscard]] sa::UnitLogit random() const {
    return sa::UnitLogit{units, sa::RandomMeanCovariates{extra}};
  }
  [[nodiscard]] sa::UnitLogit listed() const {
    return sa::UnitLogit{units, sa::ListedPopulation{all}};
  }
  [[nodiscard]] sa::UnitLogit weighted() const {
    return sa::UnitLogit{units, sa::SampleCovariates{extra, r["logit_weights"].head(y.size()),
                                                     r["logit_weights"].tail(more)}};
  }
  [[nodiscard]] sa::UnitLogit known() const {
    sa::KnownNormalCovariates given{Eigen::MatrixXd(14, 3), Eigen::MatrixXd(14, 3)};
    for (Index area = 0; area < 14; ++area) {
      given.means.row(area) << 1, static_cast<double>(area + 1) / 10, -0.2;
      given.standard_deviations.row(area) << 0, 0.5, 2;
    }
    return sa::UnitLogit{units, given};
  }
};

ArrayXd flat(const sa::UnitLogitParameters& p) {
  return joined(Eigen::VectorXd{{p.area_variance}}, p.coefficients);
}

TEST(UnitLogit, MatchesLme4AndBruteForce) {
  const People people;
  const auto fit = sa::fit(people.random(), people.y);
  const auto& p = fit.parameters();
  EXPECT_TRUE(close(flat(p), people.r["logit_parameters"], 1e-6));
  const sa::Summary summary = fit.summary();
  // lme4's Hessian is a numerical one.
  EXPECT_TRUE(close(joined(Eigen::VectorXd{{summary.log_likelihood}},
                           summary.coefficient_covariance.diagonal().cwiseSqrt()),
                    people.r["logit_summary"], 1e-5));
  EXPECT_TRUE(close(joined(joined(p.covariate_mean, p.covariate_between.reshaped()),
                           p.covariate_within.reshaped()),
                    people.r["covariate_model"], 1e-5));
  EXPECT_THAT(fit.model().modelled_covariates(), ElementsAre(1, 2));
  EXPECT_TRUE(close(fit.estimate(), people.r["random"], 1e-6));
  const sa::Posterior posterior = fit.model().posterior(fit.data(), p);
  EXPECT_TRUE(close(posterior.mean, people.r["random"], 1e-6));
  EXPECT_TRUE(close(posterior.variance, people.r["random_variance"], 1e-5));
  EXPECT_TRUE(close(sa::fit(people.known(), people.y).estimate(), people.r["known"], 1e-6));
  EXPECT_TRUE(close(sa::fit(people.listed(), people.y).estimate(), people.r["listed"], 1e-6));
  EXPECT_TRUE(close(sa::fit(people.weighted(), people.y).estimate(), people.r["weighted"], 1e-6));
}

TEST(UnitLogit, RefitsInLanesAgreeWithTheSearchFromScratch) {
  const People people;
  for (const sa::UnitLogit& model : {people.random(), people.listed().adjusted(), people.known()}) {
    auto truth = sa::fit(model, people.y).parameters();
    for (const double area_variance : {0.0, 0.5, 6.0}) {
      truth.area_variance = area_variance;
      for_each_replicate(model, truth, 8, [&](const auto& sample, const auto& got) {
        const auto expected = model.estimate(sample.data, nullptr);
        ASSERT_EQ(got.status, expected.status);
        ASSERT_NE(got.status, sa::Status::failed);
        const ArrayXd values = flat(expected.parameters);
        ASSERT_TRUE(within(flat(got.parameters), values, 1e-6 * (1 + values.abs())));
      });
    }
  }
}

/// That ties the draws of the covariates, the responses and the target to the predictor.
TEST(UnitLogit, TheMeanSquaredErrorIsTheMeanPosteriorVariance) {
  const People people;
  for (const sa::UnitLogit& model :
       {people.random(), people.weighted(), people.listed(), people.known()}) {
    const auto truth = sa::fit(model, people.y).parameters();
    auto batch = model.batch();
    sa::LaneParameters<sa::UnitLogitParameters> parents{};
    parents.fill(&truth);
    sa::LaneArray target(sa::lanes, 14);
    sa::LaneArray mean = target;
    sa::LaneArray variance = target;
    Eigen::ArrayXXd gaps(2000, 14);
    for (std::uint32_t first = 0; first < gaps.rows(); first += sa::lanes) {
      batch.simulate(parents, {1, 1, first}, sa::LaneMask{}.set(), target);
      batch.posterior(parents, sa::LaneMask{}.set(), mean, variance);
      gaps.middleRows(first, sa::lanes) = (mean - target).square() - variance;
    }
    EXPECT_TRUE(within(gaps.colwise().mean(), ArrayXd::Zero(14),
                       4.5 * (gaps.square().colwise().mean() / 2000).sqrt()));
    const ArrayXd scores = ArrayXd::LinSpaced(14, -3, 3);
    EXPECT_TRUE(
        close(model.linking_scores(model.linking_quantiles(scores, truth), truth), scores, 1e-7));
  }
}

TEST(UnitLogit, DeletingAnAreaIsFittingWithoutIt) {
  const People people;
  const auto fit = sa::fit(sa::UnitLogit{people.units}, people.y);
  const auto kept = sa::detail::indices_where(
      people.y.size(), [&](Index k) { return people.r["logit_area"][k] != 9; });
  const sa::Units rest =
      units_of(people.r["logit_area"](kept), people.units.covariates(kept, Eigen::all));
  const auto expected = sa::fit(sa::UnitLogit{rest}, people.y(kept)).parameters();
  const auto got = fit.model().estimate_without(fit.data(), 9, fit.parameters()).parameters;
  EXPECT_TRUE(close(flat(got), flat(expected), 1e-6));
  EXPECT_TRUE(close(got.covariate_between.reshaped(), expected.covariate_between.reshaped(), 1e-6));
}

TEST(UnitLogit, IgnoresTheUnitsOfACovariate) {
  const People people;
  People other;
  for (sa::Units* some : {&other.units, &other.extra})
    some->covariates.col(1) = 1e9 * (some->covariates.col(1).array() + 2000);
  const sa::TelescopingBootstrap engine{16};
  EXPECT_TRUE(close(sa::mspe(sa::fit(other.random(), other.y), engine).value,
                    sa::mspe(sa::fit(people.random(), people.y), engine).value, 1e-6));
}

TEST(UnitLogit, AFitOnTheFloorGetsNoBiasCorrection) {
  // Ten areas of 20 units, each with 5 cases.
  const sa::Units units =
      units_of((ArrayXd::LinSpaced(200, 0, 199) / 20).floor(), Eigen::MatrixXd::Ones(200, 1));
  const ArrayXd y = sa::detail::tabulate(200, [](Index k) { return k % 4 == 0 ? 1.0 : 0.0; });
  const auto plain = sa::fit(sa::UnitLogit{units}, y);
  EXPECT_EQ(plain.parameters().area_variance, 0);
  EXPECT_TRUE(close(plain.estimate(), ArrayXd::Constant(10, 0.25), 1e-8));

  const auto fit = sa::fit(sa::UnitLogit{units, {}, {.wang_fuller_floor = true}}, y);
  EXPECT_NEAR(fit.parameters().area_variance, 0.5 * std::sqrt(2.0 / 9) / (20 * 0.25 * 0.75), 1e-15);
  const sa::Mspe error = sa::mspe(fit, sa::TelescopingBootstrap{64});
  EXPECT_TRUE(close(error.value, sa::mspe(fit, sa::Bootstrap{64}).value, 1e-12));
  EXPECT_EQ(error.flags.text(0), "boundary uncorrected");
}

TEST(UnitLogit, NamesWhatItCannotUse) {
  People people;
  const auto fault = [&](const ArrayXd& y) {
    return fault_of([&] { return sa::fit(people.random(), y); });
  };
  EXPECT_THAT(
      fault((people.r["logit_area"].head(people.y.size()) == 5).select(2.0, people.y)).areas,
      ElementsAre(5));
  EXPECT_THAT(fault(0 * people.y).cause, HasSubstr("same response"));
  EXPECT_THAT(fault((people.units.covariates.col(2).array() > 0).cast<double>()).cause,
              HasSubstr("separation"));
  EXPECT_THAT(fault((people.r["logit_area"].head(people.y.size()) > 10).cast<double>()).cause,
              HasSubstr("no area has both"));
  EXPECT_THAT(fault_of([&] {
                return sa::UnitLogit{people.units, sa::ListedPopulation{people.extra}};
              }).cause,
              HasSubstr("smaller than its sample"));
  people.units.covariates.col(2) = people.r["logit_area"].head(people.y.size());
  EXPECT_THAT(fault_of([&] { return sa::UnitLogit{people.units}; }).areas, ElementsAre(2));
}

TEST(UnitLogit, RaisesACovariatesVarianceToItsFixedFloor) {
  const People people;
  const Eigen::MatrixXd plain = sa::fit(people.random(), people.y).parameters().covariate_between;
  const auto with = [&](const ArrayXd& floors) {
    return sa::UnitLogit{
        people.units, sa::RandomMeanCovariates{people.extra}, {.min_covariate_variance = floors}};
  };
  Eigen::MatrixXd expected = plain;
  expected(1, 1) *= 2;
  const auto fit = sa::fit(with(ArrayXd{{plain(0, 0) / 2, expected(1, 1)}}), people.y);
  EXPECT_TRUE(identical(fit.parameters().covariate_between.reshaped(), expected.reshaped()));
  for (const ArrayXd& wrong : {ArrayXd{{1.0}}, ArrayXd{{1.0, -1.0}}})
    EXPECT_EQ(fault_of([&] { return with(wrong); }).argument, "min_covariate_variance");
}

TEST(UnitLogit, TheJackknifeSimulatesTheM1OfPlainSquaredErrors) {
  const People people;
  for (const sa::UnitLogit& model : {people.random(), people.weighted()}) {
    const auto fit = sa::fit(model, people.y);
    const sa::Mspe error = sa::mspe(fit, sa::Jackknife{.m1_draws = 400});
    constexpr Index area = 1;
    constexpr Index draws = 2000;
    const auto m = static_cast<double>(fit.sampled_areas().size());
    const ArrayXd centre = model.target_errors(fit.parameters(), area, {}, draws);
    ArrayXd terms = centre;
    for (const Index left_out : fit.sampled_areas()) {
      const auto deleted =
          model.estimate_without(fit.data(), left_out, fit.parameters()).parameters;
      const double shift = model.predict(fit.data(), deleted)[area] - fit.estimate()[area];
      terms +=
          (m - 1) / m * (shift * shift - model.target_errors(deleted, area, {}, draws) + centre);
    }
    const double variance = (terms - terms.mean()).square().mean() / draws;
    EXPECT_NEAR(error.value[area], terms.mean(),
                4.5 * std::sqrt(variance + std::pow(error.monte_carlo_se[area], 2)));
  }
}

}  // namespace
}  // namespace test::unit_logit
