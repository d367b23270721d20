#include <cmath>
#include <vector>

#include "support/batches.hpp"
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
  sa::LaneArray target = mean;
  const auto all = sa::LaneMask{}.set();
  for (std::uint32_t first = 0; first < 40; first += sa::lanes) {
    const sa::Stream stream{3, 1, first};
    batch.simulate(parents, stream, all, target);
    batch.estimate(parents, all, estimates);
    batch.posterior(parents, all, mean, variance);
    for (Index row = 0; row < Index{sa::lanes}; ++row) {
      const auto lane = static_cast<std::size_t>(row);
      const ArrayXd y = model.simulate(truth, stream.advanced(row)).data;
      ASSERT_TRUE(close(batch.data(lane).tail(23), y.tail(23), 1e-12));
      ASSERT_TRUE(close(target.row(row), model.simulate(truth, stream.advanced(row)).target, 1e-9));
      const auto expected = model.estimate(y, &truth);
      // The precise area can give the likelihood a second peak at 0, and either climb may miss it.
      if (estimates[lane].status == sa::Status::boundary &&
          expected.status == sa::Status::converged) {
        ASSERT_GT(model.summary(y, estimates[lane].parameters).log_likelihood,
                  model.summary(y, expected.parameters).log_likelihood);
        continue;
      }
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

TEST(CountKernel, AgreesForTheConjugatePairs) {
  PairData data = cases().unsampled(0);
  data.size[5] = 1e6;
  for (const double area_variance : {0.0, 1e-5, 0.01, 0.2, 0.7}) {
    for (const double intercept : {0.3, -3.0}) {
      const Eigen::VectorXd coefficients{{intercept, 0.5}};
      const bool adjusted = area_variance == 0.2;
      expect_kernel_to_match<sa::Binomial, sa::Beta>(data, {coefficients, area_variance}, adjusted);
      expect_kernel_to_match<sa::Poisson, sa::Gamma>(data, {coefficients, 4 * area_variance},
                                                     adjusted);
    }
  }
}

TEST(CountKernel, AgreesForTheUnmatchedModel) {
  PairData data = direct_estimates().unsampled(0);
  data.size[5] = 1e-4;
  for (const double area_variance : {0.0, 0.02, 0.3, 1.5}) {
    for (const double intercept : {0.5, 2.5})
      expect_kernel_to_match<sa::NormalErrors, sa::LogNormal>(
          data, {Eigen::VectorXd{{intercept, 0.5}}, area_variance}, false);
  }
}

template <class Model>
void expect_table_to_match(const Model& model) {
  std::vector<sa::AreaParameters> points;
  for (const double area_variance : {0.0, 1e-7, 0.04, 0.05, 0.9, 1.0, 3.9, 6.0})
    points.push_back({Eigen::VectorXd{{-area_variance / 2, 0.1}}, area_variance});
  sa::LaneParameters<sa::AreaParameters> lanes{};
  for (std::size_t lane = 0; lane < sa::lanes; ++lane) lanes[lane] = &points[lane];
  sa::LaneArray m1(sa::lanes, model.areas());
  model.batch().replicate_m1(lanes, sa::LaneMask{}.set(), m1);
  for (Index lane = 0; const sa::AreaParameters& point : points)
    EXPECT_TRUE(close(m1.row(lane++), model.m1(point), 1e-3)) << point.area_variance;
}

TEST(CountKernel, InterpolatesM1) {
  PairData data = cases().unsampled(0);
  data.size = data.size.min(12 + (data.x > 1).cast<double>() * 500);
  data.size[0] = sa::no_sample;
  const auto x = with_intercept(data.x);
  const sa::MaximumLikelihood ml;
  expect_table_to_match(sa::TwoLevel{sa::Binomial{data.size}, sa::LogitNormal{x}, ml});
  expect_table_to_match(sa::TwoLevel{sa::Poisson{data.size}, sa::LogNormal{x}, ml});
  const sa::NormalErrors errors{ArrayXd{5 / data.size}};
  expect_table_to_match(sa::TwoLevel{errors, sa::LogNormal{x}, ml});
  expect_table_to_match(sa::TwoLevel{errors, sa::Normal{x}, sa::Reml{}, sa::Logistic{}});
}

/// A kernel would ignore this predictor.
struct Unshrunk : sa::FayHerriot<sa::Reml> {
  static ArrayXd predict(const Data& data, const Parameters& /*parameters*/) { return data; }
};
static_assert(sa::HasBatch<sa::FayHerriot<sa::Reml>> && !sa::HasBatch<Unshrunk>);

TEST(CurvedKernel, AgreesWithTheGenericPath) {
  const PairData data = direct_estimates().unsampled(0);
  const auto agrees_for = [&](auto target) {
    const sa::TwoLevel model{sa::NormalErrors{data.size}, sa::Normal{with_intercept(data.x)},
                             sa::Reml{}, target};
    return batch_agrees(model, {Eigen::VectorXd{{-1, 0.5}}, 0.6}, 1e-7);
  };
  EXPECT_TRUE(agrees_for(sa::Exp{}));
  EXPECT_TRUE(agrees_for(sa::Logistic{}));
}

}  // namespace
}  // namespace test::count_kernel
