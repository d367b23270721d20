#include <cmath>
#include <vector>

#include "support/counts.hpp"

namespace test::count_kernel {
namespace {

template <class Sampling, class Linking>
void expect_kernel_to_match(const PairData& data, const sa::AreaParameters& truth, bool adjusted) {
  SCOPED_TRACE(flat(truth));
  const sa::TwoLevel model{Sampling{data.size}, Linking{with_intercept(data.x)},
                           sa::MaximumLikelihood{adjusted}};
  auto batch = model.batch();
  sa::LaneParameters<sa::AreaParameters> parents{};
  parents.fill(&truth);
  std::vector<sa::Estimate<sa::AreaParameters>> estimates(sa::lanes);
  sa::LaneArray mean(sa::lanes, model.areas());
  sa::LaneArray variance(sa::lanes, model.areas());
  const auto all = sa::LaneMask{}.set();
  for (std::uint32_t first = 0; first < 40; first += sa::lanes) {
    const sa::Stream stream{3, 1, first};
    batch.simulate(parents, stream, all, mean);
    batch.estimate(parents, all, estimates);
    batch.posterior(parents, all, mean, variance);
    for (Index row = 0; row < Index{sa::lanes}; ++row) {
      const auto lane = static_cast<std::size_t>(row);
      const ArrayXd y = model.simulate(truth, stream.advanced(row)).data;
      ASSERT_TRUE(identical(batch.data(lane).tail(23), y.tail(23)));
      const auto expected = model.estimate(y, &truth);
      ASSERT_EQ(estimates[lane].status, expected.status);
      if (expected.status == sa::Status::failed) continue;
      const ArrayXd values = flat(expected.parameters);
      ASSERT_TRUE(within(flat(estimates[lane].parameters), values, 1e-6 * (1 + values.abs())));
      const sa::Posterior posterior = model.posterior(y, truth);
      ASSERT_TRUE(close(mean.row(row), posterior.mean, 1e-7));
      ASSERT_TRUE(close(variance.row(row), posterior.variance, 1e-6));
    }
  }
}

TEST(CountKernel, AgreesWithTheGenericPathInEveryReplicate) {
  PairData data = cases().unsampled(0);
  data.size[5] = 1e6;
  for (const double area_variance : {0.0, 0.01, 0.8, 9.0}) {
    for (const double intercept : {0.3, -4.0}) {
      const sa::AreaParameters truth{Eigen::VectorXd{{intercept, 0.5}}, area_variance};
      for (const bool adjusted : {false, true}) {
        expect_kernel_to_match<sa::Binomial, sa::LogitNormal>(data, truth, adjusted);
        expect_kernel_to_match<sa::Poisson, sa::LogNormal>(data, truth, adjusted);
      }
    }
  }
}

}  // namespace
}  // namespace test::count_kernel
