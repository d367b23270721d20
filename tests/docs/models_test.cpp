#include "support/counts.hpp"

namespace test::models_page {
namespace {

TEST(ModelsPage, TheModelsCompose) {
  const auto [x, trials, cases] = test::cases();
  const Eigen::MatrixXd covariates = with_intercept(x);

  const sa::TwoLevel model{sa::Binomial{trials}, sa::LogitNormal{covariates},
                           sa::MaximumLikelihood{}};
  const auto fit = sa::fit(model, cases);

  expect_reference(fit, "logit_normal");

  const ArrayXd variance = 1 / (cases + 0.5);
  const sa::TwoLevel on_logs{sa::NormalErrors{variance}, sa::Normal{covariates}, sa::Reml{},
                             sa::Exp{}, sa::KernelPredictor{.draws = 2'000}};

  EXPECT_GT(sa::fit(on_logs, ((cases + 0.5) / trials).log()).estimate().minCoeff(), 0);
}

}  // namespace
}  // namespace test::models_page
