// The area-level models: their estimators, densities, targets and predictors.
#include <cmath>
#include <concepts>
#include <utility>

#include <gtest/gtest.h>

#include <smallarea/area_level.hpp>

#include "data.hpp"

namespace released_0_1_0::area_level {

/// The area variance, and the predictions for the first area and for the unsampled one.
template <class Model>
Eigen::ArrayXd figures(const Model& model, const Eigen::VectorXd& data) {
  const auto fit = sa::fit(model, data);
  return Eigen::ArrayXd{{fit.parameters().area_variance, fit.estimate()[0], fit.estimate()[9]}};
}

static_assert(
    std::derived_from<sa::FayHerriot<sa::Ml>, sa::TwoLevel<sa::NormalErrors, sa::Normal, sa::Ml>>);

TEST(AreaLevel, FayHerriotEstimators) {
  const Areas areas;
  const auto area_variance = [&](sa::VarianceMethod method) {
    return figures(sa::FayHerriot{areas.covariates, areas.variance, sa::NormalTheory{method}},
                   areas.direct)[0];
  };
  EXPECT_TRUE(is_near(area_variance(sa::VarianceMethod::reml), 5.283821));
  EXPECT_TRUE(is_near(area_variance(sa::VarianceMethod::ml), 3.461684));
  EXPECT_TRUE(is_near(area_variance(sa::VarianceMethod::fay_herriot), 5.656512));
  EXPECT_TRUE(is_near(area_variance(sa::VarianceMethod::prasad_rao), 6.031278));
  EXPECT_TRUE(is_near(area_variance(sa::VarianceMethod::adjusted_reml), 9.431984));

  const auto method = [](const sa::NormalTheory& estimator) { return estimator.method; };
  EXPECT_EQ(method({}), sa::VarianceMethod::reml);
  EXPECT_EQ(method(sa::Reml{}), sa::VarianceMethod::reml);
  EXPECT_EQ(method(sa::Ml{}), sa::VarianceMethod::ml);
  EXPECT_EQ(method(sa::FayHerriotMoments{}), sa::VarianceMethod::fay_herriot);
  EXPECT_EQ(method(sa::PrasadRaoMoments{}), sa::VarianceMethod::prasad_rao);
  EXPECT_EQ(method(sa::AdjustedReml{}), sa::VarianceMethod::adjusted_reml);
}

TEST(AreaLevel, ArgumentsMayBeExpressionsBlocksAndMaps) {
  const Areas areas;
  const sa::FayHerriot model{areas.covariates.topRows(9), 4 * areas.variance.head(9).array()};
  const Eigen::VectorXd doubled = 2 * areas.direct;
  const auto fit = sa::fit(model, Eigen::Map<const Eigen::VectorXd>(doubled.data(), 9));
  const auto whole = sa::fit(sa::FayHerriot{areas.covariates, areas.variance}, areas.direct);
  EXPECT_TRUE(all_near(fit.estimate(), 2 * whole.estimate().head(9)));
}

TEST(AreaLevel, OtherErrorsKeepTheLinearPrediction) {
  const Areas areas;
  const sa::Normal linking{areas.covariates};
  const Eigen::ArrayXd normal =
      figures(sa::FayHerriot{areas.covariates, areas.variance}, areas.direct);
  const sa::TwoLevel laplace{sa::LaplaceErrors{areas.variance}, linking, sa::Reml{}};
  const sa::TwoLevel skewed{sa::ShiftedExponentialErrors{areas.variance}, linking, sa::Reml{},
                            sa::Identity{}, sa::LinearPredictor{}};
  EXPECT_TRUE(all_near(figures(laplace, areas.direct), normal));
  EXPECT_TRUE(all_near(figures(skewed, areas.direct), normal));
}

TEST(AreaLevel, Counts) {
  const Areas areas;
  const sa::Binomial binomial{areas.trials};
  const sa::Poisson poisson{areas.trials};
  const sa::MaximumLikelihood ml{};
  EXPECT_FALSE(ml.adjusted);
  EXPECT_TRUE(
      all_near(figures(sa::TwoLevel{binomial, sa::LogitNormal{areas.covariates}, ml}, areas.cases),
               Eigen::ArrayXd{{0.4294209, 0.2957054, 0.3592146}}));
  EXPECT_TRUE(all_near(figures(sa::TwoLevel{binomial, sa::Beta{areas.covariates}, ml}, areas.cases),
                       Eigen::ArrayXd{{0.07368361, 0.2984175, 0.3589667}}));
  EXPECT_TRUE(
      all_near(figures(sa::TwoLevel{poisson, sa::LogNormal{areas.covariates}, ml}, areas.cases),
               Eigen::ArrayXd{{0.1653231, 0.2895556, 0.3473729}}));
  const sa::Gamma gamma{areas.covariates};
  EXPECT_TRUE(all_near(figures(sa::TwoLevel{poisson, gamma, ml}, areas.cases),
                       Eigen::ArrayXd{{0.1572576, 0.2955079, 0.3454527}}));
  EXPECT_TRUE(is_near(figures(sa::TwoLevel{poisson, gamma, sa::MaximumLikelihood{.adjusted = true}},
                              areas.cases)[0],
                      0.2506802));
}

TEST(AreaLevel, TheUnmatchedModel) {
  const Areas areas;
  const sa::TwoLevel model{sa::NormalErrors{areas.variance}, sa::LogNormal{areas.covariates},
                           sa::EstimatingEquations{}, sa::Identity{}, sa::QuadraturePredictor{}};
  EXPECT_TRUE(
      all_near(figures(model, areas.direct), Eigen::ArrayXd{{0.02608845, 11.71121, 12.37889}}));
}

struct Cube {
  static constexpr bool increasing = true;
  double operator()(double value) const { return value * value * value; }
};

TEST(AreaLevel, TargetsAndPredictors) {
  const Areas areas;
  const Eigen::VectorXd logs = areas.direct / 10;
  const Eigen::VectorXd variance = areas.variance / 100;
  const auto plain = sa::fit(sa::FayHerriot{areas.covariates, variance}, logs);
  const double mean = plain.estimate()[0];
  const double spread = sa::mspe(plain, sa::PlugIn{}).value[0];
  const sa::NormalErrors errors{variance};
  const sa::Normal linking{areas.covariates};

  const double lognormal_mean = std::exp(mean + (spread / 2));
  EXPECT_TRUE(is_near(figures(sa::TwoLevel{errors, linking, sa::Reml{}, sa::Exp{}}, logs)[1],
                      lognormal_mean));
  EXPECT_TRUE(is_near(figures(sa::TwoLevel{errors, linking, sa::Reml{}, Cube{}}, logs)[1],
                      mean * (mean * mean + 3 * spread)));
  EXPECT_TRUE(is_near(sa::Logistic{}(std::log(3.0)), 0.75));

  // The target's posterior CV is 0.1, and some 4,000 draws count, so 2% is over ten standard
  // errors.
  const sa::TwoLevel simulated{errors, linking, sa::Reml{}, sa::Exp{},
                               sa::KernelPredictor{.draws = 10'000, .seed = 7}};
  EXPECT_TRUE(is_near(figures(simulated, logs)[1], lognormal_mean, 0.02));
  EXPECT_EQ(sa::KernelPredictor{}.draws, 10'000);
  EXPECT_EQ(sa::KernelPredictor{}.seed, 1U);
}

}  // namespace released_0_1_0::area_level
