#include <smallarea/engines/linearization.hpp>
#include <smallarea/engines/matrix_mspe.hpp>
#include <smallarea/models/multivariate_fay_herriot.hpp>

#include "support/outcomes.hpp"

namespace test::structures_page {
namespace {

TEST(VectorAreasPage, ADifferenceOfOutcomesHasAnMspe) {
  const auto [r, covariates, sampling_covariance, direct] = Outcomes{};

  const auto fit = sa::fit(sa::MultivariateFayHerriot{covariates, sampling_covariance}, direct);
  const double gap_mspe =
      sa::matrix_mspe(fit, sa::Linearization{}).of(0, Eigen::VectorXd{{1, -1, 0}});

  EXPECT_NEAR(gap_mspe, r["outcomes_gap"][0], 1e-6);
}

}  // namespace
}  // namespace test::structures_page
