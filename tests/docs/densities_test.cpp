#include "support/counts.hpp"

namespace test::densities_page {
namespace {

TEST(DensitiesPage, ACurveWithAPowerVariance) {
  const Reference r{"general"};
  const ArrayXd& size = r["x"];
  const ArrayXd& direct = r["power_y"];
  const ArrayXd variance = ArrayXd::Constant(size.size(), 1e-12);

  const sa::MeanFunction curve{.function =
                                   [size](sa::Index area, const Eigen::VectorXd& beta) {
                                     return beta[0] * size[area] / (beta[1] + size[area]);
                                   },
                               .start = Eigen::VectorXd{{1, 1}}};
  const sa::Modelled linking{sa::Normal{sa::no_covariates(size.size())}, curve,
                             sa::power_variance(size)};
  const auto fit =
      sa::fit(sa::TwoLevel{sa::NormalErrors{variance}, linking, sa::MaximumLikelihood{}}, direct);

  EXPECT_TRUE(close(fit.parameters().coefficients, r["power"].head(2), 1e-4));
}

}  // namespace
}  // namespace test::densities_page
