#include <smallarea/execution/openmp.hpp>
#include <smallarea/survey/direct_estimates.hpp>
#include <smallarea/survey/simple_jackknives.hpp>
#include <smallarea/survey/smoothing.hpp>

#include "support/units.hpp"

namespace test::survey {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using sa::Statistic;

struct Schools {
  Reference r{"survey"};
  sa::SurveySample sample{r["pw"], indices_of(r["stratum"]), indices_of(r["dnum"])};

  [[nodiscard]] sa::AreaStatistic by_area(Statistic statistic) const {
    return {indices_of(r["area"]), r["api00"], statistic,
            statistic == Statistic::ratio ? r["api99"] : ArrayXd{}};
  }

  template <class Method>
  [[nodiscard]] sa::DirectEstimates direct(const Method& method,
                                           Statistic statistic = Statistic::mean) const {
    return sa::direct_estimates(sa::SurveyDesign{sample}, method, by_area(statistic));
  }
};

ArrayXd both(const sa::DirectEstimates& direct) {
  return sa::detail::joined(direct.model_data(), direct.model_variance());
}

TEST(Survey, AreasMatchTheSurveyPackage) {
  const Schools schools;
  const sa::ReplicateWeights given{schools.r.matrix("given_weights", 200),
                                   schools.r["given_scale"][0]};
  for (const auto& [name, statistic] : {std::pair<std::string, Statistic>{"mean", Statistic::mean},
                                        {"total", Statistic::total},
                                        {"ratio", Statistic::ratio},
                                        {"quantile", Statistic::quantile}}) {
    const sa::DirectEstimates jackknifed = schools.direct(sa::ClusterJackknife{}, statistic);
    EXPECT_TRUE(close(both(jackknifed), schools.r["jackknife_" + name], 1e-10)) << name;
    EXPECT_EQ(jackknifed.flags.text(0), statistic == Statistic::quantile ? "inconsistent" : "");
    EXPECT_TRUE(close(both(schools.direct(given, statistic)), schools.r["given_" + name], 1e-10))
        << name;
  }
}

TEST(Survey, AVectorStatisticMatchesTheSurveyPackage) {
  const Schools schools;
  const auto sums = [&](const char* a, const char* b, bool mean) {
    return [=, &schools](const ArrayXd& w) -> VectorXd {
      return VectorXd{{(w * schools.r[a]).sum(), (w * schools.r[b]).sum()}} / (mean ? w.sum() : 1);
    };
  };
  const auto jackknifed =
      sa::design_variance(sa::SurveyDesign{schools.sample}, sa::ClusterJackknife{},
                          sums("api00", "api99", true), sa::OpenMp{3});
  EXPECT_TRUE(close(jackknifed.covariance.reshaped(), schools.r["jackknife_covariance"], 1e-10));
  const sa::SurveyDesign pairs(
      {ArrayXd::Ones(6), indices_of(schools.r["ESA"]), indices_of(schools.r["ambulance"])});
  EXPECT_TRUE(
      close(sa::design_variance(pairs, sa::BalancedReplication{}, sums("alive", "arrests", false))
                .covariance.reshaped(),
            schools.r["brr_total"], 1e-12));
  EXPECT_TRUE(
      close(sa::design_variance(pairs, sa::BalancedReplication{0.3}, sums("alive", "arrests", true))
                .covariance.reshaped(),
            schools.r["fay_mean"], 1e-12));
}

/// For a total, the bootstrap's expectation is the jackknife's value.
TEST(Survey, TheBootstrapIsUnbiasedForATotalWhateverTheThreads) {
  const Schools schools;
  const sa::RaoWuBootstrap method{4000};
  const sa::DirectEstimates found = schools.direct(method, Statistic::total);
  const ArrayXd exact = schools.r["jackknife_total"].tail(4);
  EXPECT_TRUE(within(found.model_variance(), exact, 4.5 * found.monte_carlo_se));
  EXPECT_TRUE(close(found.monte_carlo_se, exact * std::sqrt(2.0 / 4000), 0.5));
  const sa::SurveyDesign design{schools.sample};
  EXPECT_TRUE(identical(both(found),
                        both(sa::direct_estimates(design, method, schools.by_area(Statistic::total),
                                                  sa::OpenMp{3}))));
  const auto first = sa::design_variance(design, method, [&](const ArrayXd& w) {
    return VectorXd{{(schools.r["area"] == 0).select(w * schools.r["api00"], 0).sum()}};
  });
  EXPECT_TRUE(close(ArrayXd{{first.covariance(0), first.monte_carlo_se(0)}},
                    ArrayXd{{found.model_variance()[0], found.monte_carlo_se[0]}}, 1e-10));
}

TEST(Survey, HadamardMatricesAreOrthogonalAndNearlyMinimal) {
  std::vector<Index> lacking;
  for (Index least = 4; least <= 200; least += 4) {
    const sa::detail::Hadamard signs(least);
    if (signs.order() != least) lacking.push_back(least);
    MatrixXd matrix(signs.order(), signs.order());
    for (Index k = 0; k < matrix.size(); ++k)
      matrix(k) = signs(k % signs.order(), k / signs.order());
    ASSERT_EQ(matrix.col(0).minCoeff(), 1) << least;
    ASSERT_TRUE((sa::detail::times(matrix.transpose(), matrix) / static_cast<double>(signs.order()))
                    .isIdentity(1e-15))
        << least;
  }
  EXPECT_THAT(lacking, ElementsAre(52, 92, 100, 116, 156, 172, 184, 188));
}

TEST(Survey, SubsamplesGiveTheVarianceOfTheirMean) {
  const sa::SurveyDesign design({ArrayXd::Ones(6)});
  const auto found = sa::direct_estimates(design, sa::Subsamples{{0, 0, 1, 1, 2, 2}},
                                          {std::vector<Index>(6), ArrayXd{{1, 3, 2, 6, 8, 10}}});
  EXPECT_TRUE(close(both(found), ArrayXd{{5, (9.0 + 1 + 16) / 6}}, 1e-14));
}

TEST(Survey, NoAreaGetsAZeroThatLooksExact) {
  // Area 0 lies in one cluster, 1 in one of each stratum, 2 is constant, and 3 has no weight.
  const sa::SurveyDesign design({ArrayXd{{1, 2, 1, 3, 0.7, 0.1, 0.3, 0, 1}},
                                 {0, 0, 0, 1, 0, 1, 1, 1, 1},
                                 {0, 0, 1, 0, 0, 0, 1, 1, 1}});
  const sa::AreaStatistic statistic{{0, 0, 1, 1, 2, 2, 2, 3, sa::no_area},
                                    ArrayXd{{1, 2, 3, 7, 0.1, 0.1, 0.1, 5, sa::no_sample}}};
  const auto halves = sa::direct_estimates(design, sa::BalancedReplication{}, statistic);
  EXPECT_EQ(halves.flags.text(0), "one-cluster");
  EXPECT_EQ(halves.flags.text(1), "vanished");
  EXPECT_EQ(halves.flags.text(2), "zero-variance");
  EXPECT_EQ(halves.flags.text(3), "unsampled");
  EXPECT_THAT(halves.variance,
              ElementsAre(std::nullopt, testing::Optional(testing::DoubleEq(10.0 / 3)),
                          std::nullopt, std::nullopt));
  EXPECT_EQ(sa::direct_estimates(design, sa::BalancedReplication{0.5}, statistic).flags.text(1),
            "");
  const auto smoothed = sa::smooth_variances(halves);
  EXPECT_TRUE((smoothed.model_variance().head(3) > 0).all());
  EXPECT_EQ(smoothed.flags.text(3), "unsampled");
}

TEST(Survey, NumbersThatCancelAreNotTrusted) {
  const sa::SurveyDesign design({ArrayXd::Ones(3)});
  const ArrayXd values{{0.1, 0.2, -0.3}};
  const auto direct = [&](const sa::AreaStatistic& statistic) {
    return sa::direct_estimates(design, sa::ClusterJackknife{}, statistic);
  };
  EXPECT_EQ(direct({{0, 0, 0}, ArrayXd::Ones(3), Statistic::ratio, values}).flags.text(0),
            "undefined");
  EXPECT_THAT(fault_of([&] {
                return sa::smooth_variances(direct({{0, 0, 0}, values, Statistic::total}));
              }).cause,
              HasSubstr("negative values"));
}

TEST(Survey, LonelyStrataAreRefusedOrHandled) {
  sa::SurveySample sample{ArrayXd::Ones(5), {3, 3, 5, 7, 9}};
  const auto variance = [&] {
    return sa::direct_estimates(
               sa::SurveyDesign{sample}, sa::ClusterJackknife{},
               {std::vector<Index>(5), ArrayXd{{1, 4, 2, 5, 11}}, Statistic::total})
        .model_variance()[0];
  };
  EXPECT_THAT(fault_of(variance).strata, ElementsAre(5, 7, 9));
  sample.lonely_strata = sa::LonelyStrata::certainty;
  EXPECT_NEAR(variance(), 9, 1e-12);
  sample.lonely_strata = sa::LonelyStrata::collapse;
  EXPECT_NEAR(variance(), 9 + (1.5 * 42), 1e-12);
  EXPECT_THAT(
      fault_of([&] { return sa::BalancedReplication{}.of(sa::SurveyDesign{sample}); }).strata,
      ElementsAre(5));
  sample.weights[2] = -1;
  EXPECT_THAT(fault_of(variance).records, ElementsAre(2));
}

TEST(Jackknife, RemovesTheBiasOfThePlugInVariance) {
  const ArrayXd y = Reference("survey")["api00"].head(23);
  const double variance = (y - y.mean()).square().sum() / 22;
  const auto moments = [&](const ArrayXd& w) {
    const double mean = (w * y).sum() / w.sum();
    return VectorXd{{mean, (w * (y - mean).square()).sum() / w.sum()}};
  };
  const sa::JackknifeEstimate one = sa::tukey_jackknife(23, {}, moments);
  EXPECT_TRUE(close(one.bias_reduced, ArrayXd{{y.mean(), variance}}, 1e-12));
  EXPECT_NEAR(one.covariance(0, 0), variance / 23, 1e-9);
  const ArrayXd pseudo = 23.0 / 22 * (y - y.mean()).square();
  EXPECT_NEAR(one.bias_reduced_covariance(1, 1) / ((pseudo - variance).square().sum() / 22 / 23), 1,
              1e-10);
  // Over the random splits into five unequal groups, the variance of the mean is right on average.
  const ArrayXd grouped = sa::detail::tabulate(2000, [&](Index seed) {
    return sa::tukey_jackknife(23, {5, static_cast<std::uint64_t>(seed)}, moments).covariance(0, 0);
  });
  EXPECT_NEAR(grouped.mean(), variance / 23,
              4.5 * std::sqrt((grouped - grouped.mean()).square().mean() / 2000));
}

TEST(Jackknife, WuMatchesRefitsWithoutEachObservation) {
  const ArrayXd x = Reference("survey")["api99"].head(12);
  const ArrayXd y = Reference("survey")["api00"].head(12);
  const auto crossing = [&](const ArrayXd& w) {
    const ArrayXd centred = x - (w * x).sum() / w.sum();
    const double slope = (w * centred * y).sum() / (w * centred.square()).sum();
    return (w * (slope * x - y)).sum() / w.sum() / slope;
  };
  const ArrayXd leverage = 1.0 / 12 + (x - x.mean()).square() / (x - x.mean()).square().sum();
  const ArrayXd deleted = sa::detail::tabulate(
      12, [&](Index k) { return crossing(1 - VectorXd::Unit(12, k).array()); });
  const auto found = sa::wu_jackknife(
      with_ones(x), y, [](const VectorXd& beta) { return VectorXd{{-beta[0] / beta[1]}}; });
  EXPECT_NEAR(found.covariance(0) /
                  ((1 - leverage) * (deleted - crossing(ArrayXd::Ones(12))).square()).sum(),
              1, 1e-9);
}

}  // namespace
}  // namespace test::survey
