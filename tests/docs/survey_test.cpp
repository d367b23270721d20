#include <smallarea/models/fay_herriot.hpp>
#include <smallarea/survey/direct_estimates.hpp>
#include <smallarea/survey/smoothing.hpp>
#include <smallarea/survey/survey_means.hpp>

#include "support/units.hpp"

namespace test::docs_survey {
namespace {

TEST(Docs, SurveySample) {
  const Reference r("survey");
  const ArrayXd& weights = r["pw"];
  const ArrayXd& income = r["api00"];
  const auto strata = indices_of(r["stratum"]);
  const auto clusters = indices_of(r["dnum"]);
  const auto area = indices_of(r["area"]);
  const Eigen::MatrixXd covariates = Eigen::MatrixXd::Ones(4, 1);

  const sa::SurveyDesign design({.weights = weights, .strata = strata, .clusters = clusters});
  const auto direct = sa::smooth_variances(
      sa::direct_estimates(design, sa::ClusterJackknife{}, {.area = area, .values = income}));
  const auto fit =
      sa::fit(sa::FayHerriot{covariates, direct.model_variance()}, direct.model_data());
  EXPECT_TRUE(close(fit.estimate(), r["jackknife_mean"].head(4), 0.01));

  const ArrayXd population_sizes = 30 * direct.sizes;
  const sa::SurveyMeans means = sa::survey_means(
      design, sa::ClusterJackknife{}, {.area = area, .values = income}, population_sizes);
  const sa::FayHerriot model{covariates, means.variance, means.extra_variance};
  EXPECT_TRUE(close(sa::fit(model, means.mean).estimate(), r["jackknife_mean"].head(4), 0.05));

  const auto geometric_mean = [&](const Eigen::ArrayXd& w) {
    return Eigen::VectorXd{{std::exp((w * income.log()).sum() / w.sum())}};
  };
  const sa::DesignVariance found =
      sa::design_variance(design, sa::RaoWuBootstrap{}, geometric_mean);
  EXPECT_NEAR(found.covariance(0) / r["jackknife_covariance"][0], 1, 0.3);
}

}  // namespace
}  // namespace test::docs_survey
