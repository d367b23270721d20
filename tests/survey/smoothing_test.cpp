#include <smallarea/survey/smoothing.hpp>

#include "survey/designs.hpp"

namespace test::smoothing {
namespace {

using sa::Statistic;

constexpr std::uint32_t draws = 150;

/// With clusters or without, and with unequal weights or without.
class Smoothed : public testing::TestWithParam<std::tuple<bool, bool>> {
 protected:
  SmallAreas sample{std::get<0>(GetParam()), std::get<1>(GetParam())};

  void expect_unbiased(Statistic statistic, sa::Smoothing smoothing) const {
    const bool ratio = statistic == Statistic::ratio;
    const ArrayXd x = ratio ? sample.denominators : ArrayXd::Ones(sample.records());
    const ArrayXd truth = sample.true_variance(sample.weights * x);
    sample.for_each_method([&](const char* name, const auto& design, const auto& method) {
      EXPECT_TRUE(unbiased_at_every_size(draws, [&](std::uint32_t draw) -> ArrayXd {
        const sa::AreaStatistic given{sample.area, x * (3 + sample.errors(draw)), statistic,
                                      ratio ? x : ArrayXd{}};
        return sa::smooth_variances(sa::direct_estimates(design, method, given), smoothing)
                   .model_variance() /
               truth;
      })) << name;
    });
  }
};

TEST_P(Smoothed, MeansAreUnbiasedAtEverySize) {
  expect_unbiased(Statistic::mean, sa::Smoothing::pool);
}

TEST_P(Smoothed, MeansAreUnbiasedByAVarianceFunction) {
  expect_unbiased(Statistic::mean, sa::Smoothing::gvf);
}

TEST_P(Smoothed, RatiosAreUnbiasedAtEverySize) {
  expect_unbiased(Statistic::ratio, sa::Smoothing::pool);
}

/// A total varies with its errors, and with the sum of its weights. For the latter the replicates
/// are unbiased as they are.
TEST_P(Smoothed, TotalsAreUnbiasedAtEverySize) {
  const ArrayXd of_mean = sample.true_variance(sample.weights);
  sample.for_each_method([&](const char* name, const auto& design, const auto& method) {
    const ArrayXd truth = sa::detail::tabulate(SmallAreas::count, [&](Index area) {
      const auto counted = sa::design_variance(design, method, [&](const ArrayXd& w) {
        double sum = 0;
        for (Index k = 0; const Index one : sample.area) sum += (one == area ? 1 : 0) * w[k++];
        return Eigen::VectorXd{{sum}};
      });
      return 49 * counted.covariance(0) + std::pow(counted.estimate[0], 2) * of_mean[area];
    });
    EXPECT_TRUE(unbiased_at_every_size(draws, [&](std::uint32_t draw) -> ArrayXd {
      const sa::AreaStatistic given{sample.area, 7 + sample.errors(draw), Statistic::total};
      return sa::smooth_variances(sa::direct_estimates(design, method, given)).model_variance() /
             truth;
    })) << name;
  });
}

INSTANTIATE_TEST_SUITE_P(Designs, Smoothed, testing::Combine(testing::Bool(), testing::Bool()));

/// Each survey is a new sample from one skewed population, so an area's size varies.
TEST(Smoothing, TotalsHaveTheVarianceOfRepeatedSurveys) {
  constexpr Index records = 51 * SmallAreas::copies;
  const SmallAreas shares(false, false);
  const sa::SurveyDesign design({ArrayXd::Ones(records)});
  EXPECT_TRUE(unbiased_at_every_size(600, [&](std::uint32_t draw) {
    const sa::Stream stream{9, 1, draw};
    sa::AreaStatistic given{{}, ArrayXd(records), Statistic::total};
    for (Index k = 0; k < records; ++k) {
      given.area.push_back(shares.area[static_cast<std::size_t>(records * stream.uniform(k, 0))]);
      given.values[k] = -std::log(stream.uniform(k, 1));
    }
    const auto found =
        sa::smooth_variances(sa::direct_estimates(design, sa::ClusterJackknife{}, given));
    return sa::detail::tabulate(SmallAreas::count, [&](Index area) {
      // An exponential value has the mean 1 and the mean square 2.
      const auto n = static_cast<double>(SmallAreas::sizes[static_cast<std::size_t>(area % 6)]);
      return found.variance.at(static_cast<std::size_t>(area)).value_or(0) /
             (n * (2 - n / records));
    });
  }));
}

TEST(Smoothing, PoolsEqualWeightsAsAnAnalysisOfVarianceDoes) {
  const sa::SurveyDesign design({ArrayXd::Constant(6, 30)});
  const auto raw = sa::direct_estimates(design, sa::ClusterJackknife{},
                                        {{0, 1, 1, 2, 2, 2}, ArrayXd{{9, 1, 3, 2, 4, 9}}});
  EXPECT_TRUE(
      close(sa::smooth_variances(raw).model_variance(), 28.0 / 3 / ArrayXd{{1, 2, 3}}, 1e-13));
}

TEST(Smoothing, ReplicateWeightsBetrayTheirClustersDespiteCalibration) {
  const SmallAreas sample(true, true);
  const sa::SurveyDesign design = sample.design(false);
  sa::ReplicateWeights given = sample.listed(design);
  for (Index k = 0; k < given.weights.size(); ++k)
    given.weights(k) *= 0.9 + 0.2 * sa::Stream{}.uniform(k, 0);
  const sa::AreaStatistic statistic{sample.area, sample.errors(0)};
  const auto with = [&](const sa::SurveyDesign& known) {
    return sa::smooth_variances(sa::direct_estimates(known, given, statistic)).model_variance();
  };
  EXPECT_TRUE(close(with(sa::SurveyDesign{{sample.weights}}), with(design), 1e-12));
}

TEST(Smoothing, AVarianceFunctionRecoversAPowerFromEstimatesMadeElsewhere) {
  const ArrayXd sizes{{2, 5, 11, 40}};
  const ArrayXd truth = 7 * sizes.pow(-0.6);
  const sa::DirectEstimates direct{{1, 2, 3, 4},
                                   {truth[0], truth[1], truth[2], std::nullopt},
                                   ArrayXd::Zero(4),
                                   sizes,
                                   sa::Flags(4)};
  EXPECT_TRUE(
      close(sa::smooth_variances(direct, sa::Smoothing::gvf).model_variance(), truth, 1e-10));
}

}  // namespace
}  // namespace test::smoothing
