#include <array>
#include <cmath>
#include <vector>

#include <Eigen/LU>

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

/// A kernel with wrong derivatives would still agree, by leaving its lanes to the model.
TEST(MixedKernels, TheSmootherAgreesWithDenseMatrices) {
  using Filter = sa::detail::PanelFilter;
  const sa::RaoYu model(ragged());
  const auto& design = model.design();
  const std::vector<Index> periods{1990, 2000, 2002, 2004, 2006, 2008, 2010, 2012, 2014, 2016};
  const double a = 0.7;
  const double b = 1.3;
  const double rho = -0.6;
  Filter filter(design, periods);
  filter.set({a, b, rho});
  const auto first = [](const Filter::Pack& pack) { return sa::detail::simd::first(pack); };
  std::vector<Filter::Pack> weighted(static_cast<std::size_t>(design.grouping.units()));
  double log_determinant = 0;
  for (Index area = 0; area < 29; ++area) {
    const Index start = design.grouping.first(area);
    const Index n = design.grouping.size(area);
    const auto year = [&](Index k) {
      return periods[static_cast<std::size_t>(filter.period(start + k))];
    };
    std::array<Eigen::MatrixXd, 3> slopes;
    slopes.fill(Eigen::MatrixXd::Ones(n, n));
    Eigen::VectorXd known(n);
    Eigen::VectorXd column(n);
    filter.find_steps(area);
    Filter::Expected expected;
    for (Index k = 0; k < n; ++k) {
      known[k] = design.known[filter.unit(start + k)];
      column[k] = sa::Stream{5}.normal(area, k);
      const Filter::Step& step = filter.step(start + k);
      weighted[static_cast<std::size_t>(start + k)] =
          expected.take(column[k], step) * step.precision;
      for (Index l = 0; l < n; ++l) {
        const double lag = static_cast<double>(std::abs(year(k) - year(l))) / 2;
        slopes[1](k, l) = std::pow(rho, lag);
        slopes[2](k, l) = b * lag * std::pow(rho, lag - 1);
      }
    }
    Eigen::MatrixXd covariance = a * slopes[0] + b * slopes[1];
    covariance.diagonal() += known;
    const Eigen::MatrixXd inverse = covariance.inverse();
    const Eigen::VectorXd solved = inverse * column;
    log_determinant += std::log(covariance.determinant());
    const Filter::Three traces = filter.traces(area);
    const Filter::Three forms = filter.smooth(
        area, weighted.data(), [&](Index k, const Filter::Pack& own, const auto& /*later*/) {
          EXPECT_NEAR(first(own), solved[k - start], 1e-12);
        });
    for (std::size_t j = 0; j < 3; ++j) {
      EXPECT_NEAR(first(traces[j]), inverse.cwiseProduct(slopes[j]).sum(), 1e-11);
      EXPECT_NEAR(first(forms[j]), solved.dot(slopes[j] * solved), 1e-11);
    }
  }
  EXPECT_NEAR(first(filter.log_determinant()), log_determinant, 1e-10);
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
