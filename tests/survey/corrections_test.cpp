#include <smallarea/execution/openmp.hpp>
#include <smallarea/survey/direct_estimates.hpp>
#include <smallarea/survey/smoothing.hpp>
#include <smallarea/survey/survey_means.hpp>

#include "support/units.hpp"
#include "survey/designs.hpp"

namespace test::survey_corrections {
namespace {

using sa::Statistic;

class Corrections : public testing::Test {
 protected:
  Reference schools{"survey"};
  Reference r{"survey_corrections"};
  sa::SurveySample sample{schools["pw"], indices_of(schools["stratum"]),
                          indices_of(schools["dnum"])};

  [[nodiscard]] sa::AreaStatistic by_area(Statistic statistic) const {
    return {indices_of(schools["area"]), schools["api00"], statistic,
            statistic == Statistic::ratio ? schools["api99"] : ArrayXd{}};
  }

  /// Every statistic, and the first area's total as a function of the weights.
  template <class Method>
  void expect_reference(const std::string& design_name, const Method& method) const {
    const sa::SurveyDesign design{sample};
    for (const auto& [name, statistic] : {std::pair{"_mean", Statistic::mean},
                                          {"_total", Statistic::total},
                                          {"_ratio", Statistic::ratio},
                                          {"_quantile", Statistic::quantile}}) {
      const auto found = sa::direct_estimates(design, method, by_area(statistic), sa::OpenMp{2});
      EXPECT_TRUE(close(sa::detail::joined(found.model_data(), found.model_variance()),
                        r[design_name + name], 1e-9))
          << design_name << name;
    }
    const auto total = sa::design_variance(design, method, [&](const ArrayXd& w) {
      return Eigen::VectorXd{{(schools["area"] == 0).select(w * schools["api00"], 0).sum()}};
    });
    EXPECT_NEAR(total.covariance(0, 0) / r[design_name + "_total"][4], 1, 1e-9) << design_name;
  }

  /// For a total, the bootstrap's expectation is the jackknife's value.
  void expect_bootstrap(const std::string& name) const {
    const auto found = sa::direct_estimates(sa::SurveyDesign{sample}, sa::RaoWuBootstrap{20'000},
                                            by_area(Statistic::total));
    EXPECT_TRUE(within(found.model_variance(), r[name].tail(4), 4.5 * found.monte_carlo_se));
  }
};

TEST_F(Corrections, FinitePopulationsMatchTheSurveyPackage) {
  sample.fpc = r["N"];
  expect_reference("fpc", sa::ClusterJackknife{});
  expect_bootstrap("fpc_total");
  const sa::SurveyDesign design{sample};
  for (Index k = 0; const Index cluster : design.cluster_of())
    sample.fpc[k++] = 1 - design.stratum_of(cluster).unsampled;
  expect_reference("fpc", sa::ClusterJackknife{});
}

TEST_F(Corrections, LonelyStrataMatchTheSurveyPackage) {
  sample.strata = indices_of(r["lonely"]);
  sample.lonely_strata = sa::LonelyStrata::adjust;
  expect_reference("adjust", sa::ClusterJackknife{});
  EXPECT_EQ(fault_of([&] { return sa::RaoWuBootstrap{}.of(sa::SurveyDesign{sample}); }).argument,
            "lonely_strata");
  sample.lonely_strata = sa::LonelyStrata::average;
  expect_reference("average", sa::ClusterJackknife{});
  expect_bootstrap("average_total");
}

TEST_F(Corrections, CalibrationMatchesTheSurveyPackage) {
  sample.post_strata = {indices_of(r["met"])};
  expect_reference("post", sa::ClusterJackknife{});
  sample.post_strata.push_back(indices_of(r["band"]));
  sample.fpc = r["N"];
  expect_reference("raked", sa::ClusterJackknife{});
}

TEST_F(Corrections, GivenScalesAndNegativeWeightsMatchTheSurveyPackage) {
  const sa::ReplicateWeights given{
      .weights = r.matrix("factors", 200).array().colwise() * sample.weights,
      .scales = r["scales"]};
  ASSERT_LT(given.weights.minCoeff(), 0);
  expect_reference("given", given);
  sample.post_strata = {indices_of(r["met"]), indices_of(r["band"])};
  expect_reference("given_raked", given);
  sample.fpc = r["N"];
  EXPECT_EQ(fault_of([&] { return given.of(sa::SurveyDesign{sample}); }).argument, "fpc");
}

TEST_F(Corrections, AKnownTotalHasNoVariance) {
  sample.post_strata = {indices_of(r["met"]), indices_of(r["band"])};
  const sa::AreaStatistic count{sample.post_strata[0], ArrayXd::Ones(200), Statistic::total};
  const auto found = sa::direct_estimates(sa::SurveyDesign{sample}, sa::RaoWuBootstrap{}, count);
  EXPECT_EQ(found.flags.count(sa::Flag::zero_variance), 2);
  sample.post_strata[1][7] = 9;
  const sa::Fault fault = fault_of([&] {
    return sa::direct_estimates(sa::SurveyDesign{sample}, sa::ClusterJackknife{}, count);
  });
  EXPECT_EQ(fault.argument, "post_strata[1]");
  EXPECT_THAT(fault.records, ElementsAre(7));
}

TEST(FinitePopulations, OnlyAnAreaThatWasSeenWholeIsExact) {
  // The first two strata are taken whole, one of them with a single cluster.
  const sa::SurveyDesign design({.weights = ArrayXd{{1, 1, 1, 1, 2, 2, 4, 4}},
                                 .strata = {0, 1, 1, 1, 2, 2, 3, 3},
                                 .fpc = ArrayXd{{1, 3, 3, 3, 4, 4, 8, 8}}});
  const auto direct = [&](const auto& method, const std::vector<Index>& area) {
    return sa::direct_estimates(design, method, {area, ArrayXd{{9, 1, 2, 6, 2, 6, 10, 14}}});
  };
  const std::vector<Index> nested{0, 1, 1, 1, 2, 2, 3, 3};
  for (const auto& found :
       {direct(sa::ClusterJackknife{}, nested), direct(sa::BalancedReplication{0.5}, nested),
        sa::smooth_variances(direct(sa::ClusterJackknife{}, nested))}) {
    EXPECT_EQ(found.flags.text(0) + found.flags.text(1), "exactexact");
    EXPECT_TRUE(within(found.model_variance(), ArrayXd{{0, 0, 2, 3}}, ArrayXd::Constant(4, 1e-12)));
  }
  EXPECT_TRUE(
      sa::smooth_variances(direct(sa::RaoWuBootstrap{}, nested)).monte_carlo_se.allFinite());
  // The second stratum has a missing record, or cuts across the areas.
  for (const Index other : {sa::no_area, Index{2}}) {
    const auto found = direct(sa::ClusterJackknife{}, {0, 1, 1, other, 2, 2, 3, 3});
    EXPECT_EQ(found.flags.text(0), "exact");
    EXPECT_EQ(found.flags.text(1), "zero-variance");
    EXPECT_GT(sa::smooth_variances(found).model_variance()[1], 0);
  }
}

TEST(FinitePopulations, AreCheckedAndMerged) {
  sa::SurveySample sample{.weights = ArrayXd::Ones(5), .strata = {0, 0, 1, 2, 2}};
  for (const ArrayXd& fpc : {ArrayXd{{4, 4, 1, 5, 6}}, ArrayXd{{4, 4, 1, 0.5, 0.5}},
                             ArrayXd{{1, 1, 1, -1, -1}}, ArrayXd{{4, 4, 1, 0, 0}}}) {
    sample.fpc = fpc;
    EXPECT_THAT(fault_of([&] { return sa::SurveyDesign{sample}; }).strata, ElementsAre(2));
  }
  sample.fpc = ArrayXd{{2, 2, 7, 5, 5}};
  sample.lonely_strata = sa::LonelyStrata::collapse;
  const sa::SurveyDesign design{sample};
  EXPECT_EQ(design.strata()[0].unsampled, 0);
  EXPECT_NEAR(design.strata()[1].unsampled, 1 - 3.0 / 12, 1e-14);
}

/// Each area is a stratum, whose population is drawn afresh and sampled in part.
TEST(FinitePopulations, SmoothedVariancesMatchTheSimulatedError) {
  constexpr Index count = 60;
  const auto sampled = [](Index area) { return 2 + (area % 6); };
  sa::SurveySample sample;
  for (Index area = 0; area < count; ++area)
    sample.strata.insert(sample.strata.end(), static_cast<std::size_t>(sampled(area)), area);
  const Index records = std::ssize(sample.strata);
  sample.weights = ArrayXd::Ones(records);
  sample.fpc = ArrayXd::Constant(records, 8);
  const sa::SurveyDesign design{sample};
  for (const int way : {0, 1, 2}) {
    EXPECT_TRUE(unbiased_at_every_size(300, [&](std::uint32_t draw) -> ArrayXd {
      const sa::Stream stream{9, 1, draw};
      sa::AreaStatistic statistic{sample.strata, ArrayXd(records)};
      ArrayXd errors(count);
      for (Index area = 0, k = 0; area < count; k += sampled(area++)) {
        const ArrayXd units =
            sa::detail::tabulate(8, [&](Index j) { return stream.normal(area, j); });
        statistic.values.segment(k, sampled(area)) = units.head(sampled(area));
        errors[area] = units.head(sampled(area)).mean() - units.mean();
      }
      const sa::ClusterJackknife method;
      const ArrayXd sizes = way == 1 ? ArrayXd{} : ArrayXd::Constant(count, 8).eval();
      const ArrayXd variance =
          way == 0 ? sa::smooth_variances(sa::direct_estimates(design, method, statistic))
                         .model_variance()
                   : sa::survey_means(design, method, statistic, sizes).variance;
      const ArrayXd theory = sa::detail::tabulate(
          count, [&](Index area) { return (1 / static_cast<double>(sampled(area))) - (1.0 / 8); });
      return 1 + (variance - errors.square()) / theory;
    })) << way;
  }
}

TEST(PostStrata, SmoothedVariancesStayUnbiased) {
  const SmallAreas areas(false, true);
  sa::SurveySample sample{.weights = areas.weights, .post_strata = {{}}};
  for (Index k = 0; k < areas.records(); ++k) sample.post_strata[0].push_back(k % 5);
  const sa::SurveyDesign design{sample};
  const ArrayXd truth = areas.true_variance(areas.weights);
  EXPECT_TRUE(unbiased_at_every_size(100, [&](std::uint32_t draw) -> ArrayXd {
    return sa::smooth_variances(sa::direct_estimates(design, sa::RaoWuBootstrap{30},
                                                     {areas.area, areas.errors(draw)}))
               .model_variance() /
           truth;
  }));
}

/// Each area has two post-strata of ten records, whose means lie far apart.
TEST(PostStrata, TheMeansForAModelHaveTheirGain) {
  constexpr Index count = 12;
  constexpr Index each = 20;
  sa::SurveySample sample{.weights = ArrayXd::Ones(count * each), .post_strata = {{}}};
  for (Index k = 0; k < count * each; ++k) {
    sample.strata.push_back(k / each);
    sample.post_strata[0].push_back(2 * k / each);
  }
  const sa::SurveyDesign design{sample};
  EXPECT_TRUE(unbiased_at_every_size(100, [&](std::uint32_t draw) -> ArrayXd {
    const ArrayXd values = sa::detail::tabulate(count * each, [&](Index k) {
      return (k % each < each / 2 ? 0 : 10) + sa::Stream{10, 1, draw}.normal(k, 0);
    });
    return double{each} *
           sa::survey_means(design, sa::ClusterJackknife{}, {sample.strata, values}).variance;
  }));
}

}  // namespace
}  // namespace test::survey_corrections
