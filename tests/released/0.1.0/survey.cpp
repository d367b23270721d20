// Direct estimates and design variances. Each expected number follows from a documented formula.
#include <cstddef>
#include <iterator>
#include <vector>

#include <gtest/gtest.h>

#include <smallarea/smallarea.hpp>

#include "data.hpp"

namespace released_0_1_0::survey {

/// Two strata of two clusters. Each cluster has a record of either area.
class Survey : public testing::Test {
 protected:
  Eigen::ArrayXd weights = Eigen::ArrayXd::Constant(8, 2);
  std::vector<sa::Index> strata{0, 0, 0, 0, 1, 1, 1, 1};
  std::vector<sa::Index> clusters{0, 0, 1, 1, 2, 2, 3, 3};
  std::vector<sa::Index> area{0, 1, 0, 1, 0, 1, 0, 1};
  Eigen::ArrayXd values{{1, 2, 4, 7, 3, 5, 7, 6}};
  sa::SurveyDesign design{{.weights = weights, .strata = strata, .clusters = clusters}};
  sa::AreaStatistic total{.area = area, .values = values, .statistic = sa::Statistic::total};
  /// Of the first area's total: the squared differences of each stratum's two cluster totals.
  double variance = (6 * 6) + (8 * 8);

  static double first_variance(const sa::DirectEstimates& direct) {
    return direct.variance[0].value_or(0);
  }
};

TEST_F(Survey, Statistics) {
  const auto first = [&](const sa::AreaStatistic& statistic) {
    return sa::direct_estimates(design, sa::ClusterJackknife{}, statistic).estimate[0].value_or(0);
  };
  EXPECT_TRUE(is_near(first({.area = area, .values = values}), 3.75));
  EXPECT_TRUE(is_near(first({area, values, sa::Statistic::mean}), 3.75));
  EXPECT_TRUE(is_near(first(total), 30));
  EXPECT_TRUE(is_near(first({.area = area,
                             .values = values,
                             .statistic = sa::Statistic::ratio,
                             .denominators = 4 * values}),
                      0.25));
  EXPECT_EQ(first({.area = area, .values = values, .statistic = sa::Statistic::quantile}), 3);
  EXPECT_EQ(
      first(
          {.area = area, .values = values, .statistic = sa::Statistic::quantile, .quantile = 0.7}),
      4);
  total.area[0] = sa::no_area;
  EXPECT_TRUE(is_near(first(total), 28));
}

TEST_F(Survey, Methods) {
  const auto jackknife = sa::direct_estimates(design, sa::ClusterJackknife{}, total, sa::Serial{});
  EXPECT_TRUE(is_near(first_variance(jackknife), variance));
  EXPECT_EQ(jackknife.sizes[0], 4);
  EXPECT_EQ(jackknife.replicates, 4);
  EXPECT_TRUE(is_near(
      first_variance(sa::direct_estimates(design, sa::BalancedReplication{.fay = 0.3}, total)),
      variance));
  const auto drawn =
      sa::direct_estimates(design, sa::RaoWuBootstrap{.replicates = 2'000, .seed = 7}, total);
  EXPECT_NEAR(first_variance(drawn), variance, 6 * drawn.monte_carlo_se[0]);

  // Either way the two replicates' totals are 16 and 44.
  const sa::Subsamples halves{.subsample = {0, 0, 1, 1, 0, 0, 1, 1}};
  EXPECT_TRUE(is_near(first_variance(sa::direct_estimates(design, halves, total)), 14 * 14));
  const sa::ReplicateWeights given{
      .weights = Eigen::MatrixXd{{4, 0}, {4, 0}, {0, 4}, {0, 4}, {4, 0}, {4, 0}, {0, 4}, {0, 4}},
      .scale = 0.5};
  EXPECT_TRUE(is_near(first_variance(sa::direct_estimates(design, given, total)), 14 * 14));

  EXPECT_EQ(sa::BalancedReplication{}.fay, 0);
  EXPECT_EQ(sa::RaoWuBootstrap{}.replicates, 500);
  EXPECT_EQ(sa::RaoWuBootstrap{}.seed, 1U);
}

TEST_F(Survey, LonelyStrata) {
  sa::SurveySample sample{
      .weights = weights, .strata = {0, 0, 0, 0, 1, 1, 2, 2}, .clusters = clusters};
  EXPECT_EQ(sample.lonely_strata, sa::LonelyStrata::error);
  EXPECT_THROW(static_cast<void>(sa::SurveyDesign(sample)), sa::InvalidArgument);
  sample.lonely_strata = sa::LonelyStrata::certainty;
  EXPECT_TRUE(is_near(
      first_variance(sa::direct_estimates(sa::SurveyDesign(sample), sa::ClusterJackknife{}, total)),
      6 * 6));
  sample.lonely_strata = sa::LonelyStrata::collapse;
  EXPECT_TRUE(is_near(
      first_variance(sa::direct_estimates(sa::SurveyDesign(sample), sa::ClusterJackknife{}, total)),
      variance));
}

// The smoothed variances themselves are left free.
TEST(Smoothing, FillsEveryVarianceForAModel) {
  std::vector<sa::Index> area;
  for (sa::Index next = 0; next < 8; ++next)
    area.insert(area.end(), static_cast<std::size_t>(1 + (3 * next)), next);
  Eigen::ArrayXd values(std::ssize(area));
  for (sa::Index record = 0; record < values.size(); ++record)
    values[record] = 10 + wobble(record, 1);
  const sa::SurveyDesign design({.weights = Eigen::ArrayXd::Ones(values.size())});
  const auto raw =
      sa::direct_estimates(design, sa::ClusterJackknife{}, {.area = area, .values = values});
  EXPECT_FALSE(raw.variance[0].has_value());
  EXPECT_TRUE(raw.flags.has(0, sa::Flag::one_cluster));

  const auto pooled = sa::smooth_variances(raw);
  EXPECT_TRUE(all_near(pooled.model_variance(),
                       sa::smooth_variances(raw, sa::Smoothing::pool).model_variance(), 0));
  for (const auto& direct : {pooled, sa::smooth_variances(raw, sa::Smoothing::gvf)}) {
    EXPECT_TRUE(direct.flags.has(0, sa::Flag::smoothed));
    EXPECT_TRUE((direct.model_variance() > 0).all());
    EXPECT_TRUE(is_near(direct.model_data()[0], values[0]));
    const sa::FayHerriot model{Eigen::MatrixXd::Ones(8, 1), direct.model_variance()};
    EXPECT_EQ(sa::fit(model, direct.model_data()).areas(), 8);
  }
}

TEST_F(Survey, AnyStatistic) {
  const auto sum = [&](const Eigen::ArrayXd& w) {
    return Eigen::VectorXd::Constant(1, (w * values).sum()).eval();
  };
  const sa::DesignVariance found = sa::design_variance(design, sa::ClusterJackknife{}, sum);
  EXPECT_TRUE(is_near(found.estimate[0], 70));
  EXPECT_TRUE(is_near(found.covariance(0, 0), (16 * 16) + (10 * 10)));
  EXPECT_EQ(found.monte_carlo_se(0, 0), 0);
  EXPECT_EQ(found.replicates, 4);
}

TEST_F(Survey, JackknivesOfAMeanGiveItsUsualVariance) {
  const double usual = (values - values.mean()).square().sum() / (8 * 7);
  const auto mean = [&](const Eigen::ArrayXd& w) {
    return Eigen::VectorXd::Constant(1, (w * values).sum() / w.sum()).eval();
  };
  for (const auto& groups : {sa::JackknifeGroups{}, sa::JackknifeGroups{.groups = 8, .seed = 7}}) {
    const auto tukey = sa::tukey_jackknife(8, groups, mean);
    EXPECT_TRUE(is_near(tukey.estimate[0], values.mean()));
    EXPECT_TRUE(is_near(tukey.covariance(0, 0), usual));
    EXPECT_TRUE(is_near(tukey.bias_reduced[0], values.mean()));
    EXPECT_TRUE(is_near(tukey.bias_reduced_covariance(0, 0), usual));
  }
  const auto wu =
      sa::wu_jackknife(Eigen::MatrixXd::Ones(8, 1), values,
                       [](const Eigen::VectorXd& coefficients) { return coefficients; });
  EXPECT_TRUE(is_near(wu.covariance(0, 0), usual));
}

}  // namespace released_0_1_0::survey
