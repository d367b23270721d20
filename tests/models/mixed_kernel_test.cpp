#include <vector>

#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>

#include "support/batches.hpp"

namespace test::mixed_kernel {
namespace {

/// Up to nine rows in each of 30 areas, with gaps between the periods. The last area has none.
sa::Panel ragged() {
  const sa::Stream stream{4};
  sa::Panel panel;
  for (Index row = 0; row < 270; ++row) {
    if (stream.uniform(row, 0) < 0.25 || (row < 27 && row % 9 > row / 9)) continue;
    panel.area.push_back(row / 9);
    panel.period.push_back(2000 + (2 * (row % 9)));
  }
  panel.area.insert(panel.area.begin(), {0, 1, 2});
  panel.period.insert(panel.period.begin(), 3, 1990);
  const Index rows = std::ssize(panel.area);
  panel.covariates.setOnes(rows, 3);
  panel.sampling_variance.resize(rows);
  for (Index row = 0; row < rows; ++row) {
    panel.covariates.row(row).tail(2) << stream.normal(row, 0), stream.normal(row, 1);
    const bool sampled = row % 17 != 5 && panel.area[static_cast<std::size_t>(row)] < 29;
    panel.sampling_variance[row] = sampled ? 0.2 + stream.uniform(row, 1) : sa::no_sample;
  }
  return panel;
}

const Eigen::VectorXd coefficients{{5, 1, -1}};

TEST(MixedKernels, RaoYusAgreesWithTheGenericPath) {
  for (const auto method :
       {sa::VarianceMethod::reml, sa::VarianceMethod::ml, sa::VarianceMethod::adjusted_reml}) {
    const sa::RaoYu model(ragged(), {method});
    for (const Eigen::Vector3d& variances : {Eigen::Vector3d{1, 1, 0.5}, {0, 2, -0.4}, {3, 0.5, 0}})
      EXPECT_TRUE(batch_agrees(model, {coefficients, variances}, 1e-6)) << variances;
  }
}

TEST(MixedKernels, ThatOfRandomSlopesAgreesWithTheGenericPath) {
  const sa::Panel panel = ragged();
  const sa::Units units{panel.area, panel.covariates};
  const Eigen::MatrixXd means = Eigen::MatrixXd::Ones(31, 3);
  for (const auto method : {sa::VarianceMethod::reml, sa::VarianceMethod::ml}) {
    const sa::RandomSlopes one(units, means, {1}, {method});
    for (const double slope_variance : {1.0, 0.1}) {
      const Eigen::MatrixXd covariance{{2, 0.3}, {0.3, slope_variance}};
      EXPECT_TRUE(batch_agrees(one, one.parameters(coefficients, covariance, 0.7), 1e-6));
    }
    const sa::RandomSlopes two(units, means, {1, 2}, {method});
    EXPECT_TRUE(batch_agrees(
        two, two.parameters(coefficients, Eigen::MatrixXd::Identity(3, 3), 0.7), 1e-6));
  }
}

}  // namespace
}  // namespace test::mixed_kernel
