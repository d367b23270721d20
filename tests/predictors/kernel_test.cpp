#include <cmath>

#include "support/one_area.hpp"

namespace test::kernel {
namespace {

TEST(KernelPredictor, IsTheNadarayaWatsonMeanOfItsDraws) {
  const OneArea<sa::NormalErrors, sa::LogNormal> pair(0.5);
  const auto area = pair.at(0.2, 0.5);
  const auto [target, data] = area.draw({4, sa::detail::level::kernel_predictor, 0}, 1001);
  const double bandwidth = std::sqrt((data - data.mean()).square().mean()) * std::pow(1001, -0.2);
  const ArrayXd weight = (-((data - 1.7) / bandwidth).square() / 2).exp();
  const auto rule = sa::KernelPredictor{1001, 4}.prepare(area);
  EXPECT_NEAR(rule(1.7), (weight * target).sum() / weight.sum(), 1e-12);

  // Far from every draw, the nearest one decides.
  Index highest = 0;
  data.maxCoeff(&highest);
  EXPECT_NEAR(rule(1e4), target[highest], 1e-12);
}

TEST(KernelPredictor, InterpolatesWhereItPredictsManyDraws) {
  const OneArea<sa::NormalErrors, sa::LogNormal> pair(0.5);
  const auto rule = sa::KernelPredictor{1000}.prepare(pair.at(0.2, 0.5));
  ArrayXd values = pair.at(0.2, 0.5).draw(sa::Stream{.seed = 2}, 5000).data;
  const ArrayXd exact = values.unaryExpr(rule);
  sa::detail::apply_to_all(rule, values, false);
  EXPECT_LT((values - exact).abs().mean(), 1e-5);
}

TEST(KernelPredictor, CountsItsSmoothingBiasInM1) {
  // The data are far more precise than the bandwidth, so that bias is most of the error.
  const OneArea<sa::NormalErrors, sa::Normal> pair(1e-4);
  const auto area = pair.at(0, 1);
  const sa::KernelPredictor predictor{2000};
  const auto [target, data] = area.draw(sa::Stream{.seed = 5}, 10'000);
  const ArrayXd errors = (data.unaryExpr(predictor.prepare(area)) - target).square();
  EXPECT_GT(errors.mean(), 10 * area.m1());
  EXPECT_NEAR(predictor.m1(area), errors.mean(),
              4.5 * std::sqrt((errors - errors.mean()).square().mean() / 256));
}

TEST(KernelPredictor, MatchesCountsExactlyAndApproachesTheBestPredictor) {
  constexpr Index draws = 200'000;
  const OneArea<sa::Binomial, sa::Beta> pair(9);
  const auto area = pair.at(0, 1.0 / 3);  // Uniform, so each count has a tenth of the draws.
  const auto rule = sa::KernelPredictor{draws}.prepare(area);
  for (const double y : {0, 4, 9}) {
    const sa::Moments best = area.posterior(y);
    EXPECT_NEAR(rule(y), best.mean, 4.5 * std::sqrt(best.variance / (draws / 10.0)));
  }
}

TEST(KernelPredictor, TakesTheNearestCountWhereNoneMatches) {
  const OneArea<sa::Binomial, sa::LogitNormal> pair(1e6);
  EXPECT_NEAR(sa::KernelPredictor{1000}.prepare(pair.at(0, 1))(500'001), 0.5, 0.005);
}

TEST(KernelPredictor, GivesAnUnsampledAreaTheMeanOfItsDraws) {
  const ArrayXd variance{{1, sa::no_sample}};
  const sa::TwoLevel model{sa::NormalErrors{variance}, sa::Normal{Eigen::MatrixXd(2, 0)},
                           sa::Reml{}, sa::Exp{}, sa::KernelPredictor{}};
  const sa::Moments lognormal = sa::LogNormal::moments(0, 0.5);
  EXPECT_NEAR(model.predict(variance, {{}, 0.5})[1], lognormal.mean,
              4.5 * std::sqrt(lognormal.variance / 10'000));
}

}  // namespace
}  // namespace test::kernel
