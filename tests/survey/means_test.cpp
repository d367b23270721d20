#include <smallarea/execution/openmp.hpp>
#include <smallarea/survey/survey_means.hpp>

#include "survey/designs.hpp"

namespace test::means {
namespace {

sa::SurveyMeans means_of(const sa::SurveySample& sample, const sa::AreaStatistic& statistic,
                         const ArrayXd& populations = {}) {
  return sa::survey_means(sa::SurveyDesign{sample}, sa::ClusterJackknife{}, statistic, populations);
}

TEST(SurveyMeans, BlendThePooledVarianceWithTheAreasOwn) {
  // The squares within the areas are 0, 2 and 26, on 3 degrees of freedom.
  const auto found = means_of({ArrayXd::Ones(6)}, {{0, 1, 1, 2, 2, 2}, ArrayXd{{9, 1, 3, 2, 4, 9}}},
                              ArrayXd{{10, 8, 4, 7}});
  const double pooled = 28.0 / 3;
  EXPECT_TRUE(close(found.mean.head(3), ArrayXd{{9, 2, 5}}, 1e-14));
  EXPECT_TRUE(close(found.variance.head(3),
                    ArrayXd{{pooled * 0.9, (40 * pooled + 2) / 41 / 2 * 0.75,
                             (40 * pooled + 26) / 42 / 3 * 0.25}},
                    1e-13));
  EXPECT_TRUE(close(found.extra_variance, pooled / ArrayXd{{10, 8, 4, 7}}, 1e-14));
  EXPECT_TRUE(std::isnan(found.mean[3]) && std::isnan(found.variance[3]));
  EXPECT_FALSE(found.proportion);
}

TEST(SurveyMeans, SplitTheVarianceBetweenAndWithinCells) {
  // In area 0 the mean squares are 2 within the cells, and 36 between them.
  const auto found = means_of({ArrayXd{{1, 1, 1, 1, 1, 3}}, {}, {0, 0, 1, 1, 1, 1}},
                              {{0, 0, 0, 0, 1, 1}, ArrayXd{{1, 3, 7, 9, 4, 6}}});
  EXPECT_TRUE(close(ArrayXd{{found.between_cells, found.within_cells}}, ArrayXd{{17, 2}}, 1e-14));
  EXPECT_TRUE(close(found.variance, ArrayXd{{9, 17 + 2 * 10.0 / 16}}, 1e-13));
  EXPECT_TRUE(close(found.own_share, ArrayXd{{1.0 / 41, 0}}, 1e-14));
  EXPECT_EQ(found.extra_variance.size(), 0);
}

TEST(SurveyMeans, ACensusIsExactAndARecordWithoutWeightDoesNotCount) {
  const auto found = means_of({ArrayXd{{1, 5, 0, 2, 2, 0, 1}}},
                              {{0, 0, 0, 1, 1, 2, sa::no_area}, ArrayXd{{0, 1, 7, 0, 1, 7, 7}}},
                              ArrayXd{{2, 9, 1}});
  EXPECT_TRUE(found.exact(0) && !found.exact(1) && !found.exact(2));
  EXPECT_EQ(found.mean[0], 0.5);
  EXPECT_TRUE(identical(found.sizes, ArrayXd{{2, 2, 0}}));
  EXPECT_TRUE(found.proportion);
}

TEST(SurveyMeans, RefuseWhatHasNoSamplingVariance) {
  const sa::SurveySample plain{ArrayXd::Ones(4)};
  const sa::AreaStatistic pairs{{0, 0, 1, 1}, ArrayXd{{1, 2, 3, 5}}};
  const auto fault = [](const sa::SurveySample& sample, const sa::AreaStatistic& statistic,
                        const ArrayXd& populations = {}) {
    return fault_of([&] { return means_of(sample, statistic, populations); });
  };
  EXPECT_THAT(fault(plain, {{0, 1, 2, 3}, pairs.values}).cause, HasSubstr("no area has two"));
  EXPECT_THAT(fault({plain.weights, {}, pairs.area}, pairs).cause, HasSubstr("one cluster"));
  EXPECT_THAT(fault(plain, {pairs.area, ArrayXd::Zero(4)}).cause, HasSubstr("do not vary"));
  EXPECT_THAT(fault(plain, {{0, 0, 0, 1}, ArrayXd{{0.1, 0.1, 0.1, 2}}}).cause,
              HasSubstr("do not vary"));
  EXPECT_EQ(fault(plain, {pairs.area, pairs.values, sa::Statistic::total}).argument, "statistic");
  EXPECT_THAT(fault(plain, pairs, ArrayXd{{5, 1}}).areas, ElementsAre(1));
  EXPECT_THAT(fault(plain, pairs, ArrayXd{{5, 5, 0}}).areas, ElementsAre(2));
  EXPECT_EQ(fault(plain, pairs, ArrayXd::Constant(1, 5)).argument, "population_sizes");
}

TEST(SurveyMeans, AreUnbiasedAtEverySizeByEveryMethod) {
  for (const bool clustered : {false, true}) {
    const SmallAreas sample(clustered, true);
    const ArrayXd truth = sample.true_variance(sample.weights);
    sample.for_each_method([&](const char* name, const auto& design, const auto& method) {
      EXPECT_TRUE(unbiased_at_every_size(150, [&](std::uint32_t draw) -> ArrayXd {
        return sa::survey_means(design, method, {sample.area, sample.errors(draw)}).variance /
               truth;
      })) << name;
    });
  }
}

TEST(SurveyMeans, FollowTheUnitsButNotTheRowsTheWeightsScaleOrTheThreads) {
  const SmallAreas sample(true, true);
  const ArrayXd values = sample.errors(0);
  const auto found = means_of({sample.weights, {}, sample.cluster}, {sample.area, values});
  const sa::SurveyDesign reversed(
      {1e6 * sample.weights.reverse(), {}, {sample.cluster.rbegin(), sample.cluster.rend()}});
  const auto other = sa::survey_means(
      reversed, sa::ClusterJackknife{},
      {{sample.area.rbegin(), sample.area.rend()}, 1e-8 * (values.reverse() + 100)}, {},
      sa::OpenMp{3});
  EXPECT_TRUE(close(other.variance, 1e-16 * found.variance, 1e-10));
}

}  // namespace
}  // namespace test::means
