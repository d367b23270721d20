#include <cmath>
#include <vector>

#include <Eigen/LU>

#include <smallarea/adaptors/aggregated.hpp>
#include <smallarea/adaptors/benchmarked.hpp>
#include <smallarea/engines.hpp>
#include <smallarea/models/bayesian.hpp>

#include "support/batches.hpp"
#include "support/designs.hpp"

namespace test::groups {
namespace {

using Eigen::MatrixXd;
using Method = sa::BenchmarkMethod;

/// Three groups of six areas, with positive estimates. One area has no sample.
struct Regions {
  AreaData data = random_data(6, 18, 2, 1.5, 1);
  ArrayXd weights = ArrayXd::LinSpaced(18, 1, 9);
  std::vector<Index> group{0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2};
  MatrixXd shares = MatrixXd::Zero(3, 18);

  Regions() {
    data.y += 20;
    data.unsample(4);
    for (Index area = 0; area < 18; ++area) shares(area % 3, area) = weights[area];
    for (Index k = 0; k < 3; ++k) shares.row(k) /= shares.row(k).sum();
  }

  [[nodiscard]] sa::Groups groups() const { return {group, weights}; }
  [[nodiscard]] AnyFayHerriot model() const { return {data.x, data.d}; }
  [[nodiscard]] ArrayXd means(const ArrayXd& values) const { return shares * values.matrix(); }

  /// The covariance of the best linear predictor's errors, by dense matrices.
  [[nodiscard]] MatrixXd error_covariance(double a) const {
    const ArrayXd w = data.d.isNaN().select(0, 1 / (a + data.d));
    const MatrixXd b = (1 - a * w).matrix().asDiagonal();
    const MatrixXd q = MatrixXd(data.x.transpose() * w.matrix().asDiagonal() * data.x).inverse();
    return (a * b) + (b * data.x * q * data.x.transpose() * b);
  }
};

TEST(Groups, CountTheirKnownMembers) {
  const sa::Groups groups({1, sa::no_group, 1}, ArrayXd{{1.0, sa::no_sample, 3.0}},
                          {{0, 1}, ArrayXd{{2.0, 4.0}}, ArrayXd{{7.0, 10.0}}});
  EXPECT_TRUE(
      close(groups.means(ArrayXd{{8.0, sa::no_sample, 16.0}}), ArrayXd{{7.0, 12.0}}, 1e-15));
  EXPECT_TRUE(close(groups.variances(ArrayXd{{64.0, 1.0, 64.0}}), ArrayXd{{0.0, 10.0}}, 1e-15));
  EXPECT_THAT(fault_of([] { return sa::Groups(ArrayXd{{1.0, 0.0, -1.0}}); }).areas,
              ElementsAre(1, 2));
  EXPECT_THAT(fault_of([] { return sa::Groups({0, 2, 2}, ArrayXd::Ones(3)); }).cause,
              HasSubstr("gaps"));
}

TEST(Aggregated, CountsTheCovariancesBetweenAreas) {
  const Regions set;
  const auto areas = set.data.fit();
  const auto fit = sa::fit(sa::Aggregated{set.model(), set.groups()}, set.data.y);
  EXPECT_TRUE(close(fit.estimate(), set.means(areas.estimate()), 1e-14));
  const MatrixXd errors =
      set.shares * set.error_covariance(fit.parameters().area_variance) * set.shares.transpose();
  EXPECT_TRUE(close(sa::mspe(fit, sa::Naive{}).value, errors.diagonal(), 1e-10));
  EXPECT_EQ(fit.sampled_areas().size(), 17U);
  EXPECT_TRUE(batch_agrees(fit.model(), fit.parameters(), 1e-8));
  EXPECT_THAT(fault_of([&] {
                return sa::fit(sa::Aggregated{set.model(), sa::Groups{ArrayXd::Ones(5)}},
                               set.data.y);
              }).argument,
              HasSubstr("groups"));
}

TEST(Aggregated, OfSingleAreasIsTheModel) {
  const Regions set;
  const auto fit = sa::fit(
      sa::Aggregated{set.model(),
                     {sa::detail::indices_where(18, [](Index) { return true; }), set.weights}},
      set.data.y);
  const auto areas = set.data.fit();
  EXPECT_TRUE(close(sa::mspe(fit, sa::Linearization{}).value,
                    sa::mspe(areas, sa::Linearization{}).value, 1e-12));
  EXPECT_TRUE(
      close(sa::mspe(fit, sa::Jackknife{}).value, sa::mspe(areas, sa::Jackknife{}).value, 1e-12));
  EXPECT_EQ(fit.flags(), areas.flags());
}

TEST(Aggregated, HasThePosteriorOfAGridOverTheAreaVariance) {
  const Regions set;
  ArrayXd first = ArrayXd::Zero(3);
  ArrayXd second = first;
  double total = 0;
  for (double log_a = -14; log_a < 9; log_a += 0.1) {
    const double a = std::exp(log_a);
    const ArrayXd w = set.data.d.isNaN().select(0, 1 / (a + set.data.d));
    const ArrayXd y = set.data.y.isNaN().select(0, set.data.y);
    const MatrixXd information = set.data.x.transpose() * w.matrix().asDiagonal() * set.data.x;
    const ArrayXd residual =
        y -
        (set.data.x * information.inverse() * set.data.x.transpose() * (w * y).matrix()).array();
    const double weight = a * std::sqrt((w > 0).select(w, 1).prod() / information.determinant()) *
                          std::exp(-(w * residual.square()).sum() / 2);
    const ArrayXd mean = set.means(y - (1 - a * w) * residual);
    first += weight * mean;
    second += weight *
              (mean.square() +
               (set.shares * set.error_covariance(a) * set.shares.transpose()).diagonal().array());
    total += weight;
  }
  const auto fit = sa::fit(
      sa::Aggregated{sa::FayHerriot<sa::Bayes>{set.data.x, set.data.d}, set.groups()}, set.data.y);
  const ArrayXd variance = second / total - (first / total).square();
  EXPECT_TRUE(close(fit.estimate(), first / total, 1e-7));
  EXPECT_TRUE(close(sa::mspe(fit, sa::PosteriorVariance{}).value, variance, 1e-5));
  const sa::Intervals ends = sa::interval(fit, sa::PosteriorInterval{});
  EXPECT_TRUE(close(ends.upper - ends.lower, 3.92 * variance.sqrt(), 0.02));
}

TEST(Benchmarked, SharesTheGapByEachMethod) {
  const Regions set;
  const auto plain = set.data.fit();
  const ArrayXd figures{{19.0, 22.0, 21.5}};
  for (const Method method : {Method::ratio, Method::difference, Method::mspe}) {
    const auto fit =
        sa::fit(sa::Benchmarked{set.model(), {set.groups(), figures, ArrayXd::Ones(3), method}},
                set.data.y);
    EXPECT_TRUE(close(set.means(fit.estimate()), figures, 1e-14));
    ArrayXd part = method == Method::ratio ? plain.estimate() : ArrayXd::Ones(18);
    if (method == Method::mspe) part = set.weights * plain.model().m1(plain.parameters());
    const ArrayXd steps = (fit.estimate() - plain.estimate()) / part;
    EXPECT_TRUE(close(steps.tail(15), steps.head(15), 1e-10));
    EXPECT_TRUE(batch_agrees(fit.model(), fit.parameters(), 1e-8));
  }
  static_assert(!sa::RunsOn<sa::ButarLahiri, sa::Benchmarked<AnyFayHerriot>>);
}

TEST(Benchmarked, GivesAGroupTheErrorOfItsFigure) {
  Regions set;
  const auto error = [&](const sa::Benchmark& benchmark) {
    return sa::mspe(
        sa::fit(sa::Aggregated{sa::Benchmarked{set.model(), benchmark}, set.groups()}, set.data.y),
        sa::Bootstrap{4000});
  };
  const ArrayXd variances{{0.5, 2.0, 0.01}};
  EXPECT_TRUE(agrees(error({set.groups(), ArrayXd::Constant(3, 21), variances}), variances));
  set.data.y[4] = 20;
  set.data.d[4] = 1;
  EXPECT_TRUE(agrees(error({set.groups()}), (set.shares.cwiseAbs2() * set.data.d.matrix()).eval()));
}

TEST(Benchmarked, LeavesUnsampledAreasAloneIfInternal) {
  const Regions set;
  const auto fit = sa::fit(sa::Benchmarked{set.model(), {set.groups()}}, set.data.y);
  EXPECT_EQ(fit.estimate()[4], set.data.fit().estimate()[4]);
  EXPECT_LT(set.means(set.data.y.isNaN().select(0, fit.estimate() - set.data.y)).abs().maxCoeff(),
            1e-13);
  EXPECT_TRUE(batch_agrees(fit.model(), fit.parameters(), 1e-8));
}

TEST(Benchmarked, RefusesWhatItCannotMove) {
  Regions set;
  set.data.y[7] = -200;
  EXPECT_THAT(fault_of([&] {
                return sa::fit(sa::Benchmarked{set.model(), {set.groups()}}, set.data.y);
              }).areas,
              ElementsAre(7));
  set.group[4] = 3;
  EXPECT_THAT(fault_of([&] { return sa::Benchmarked{set.model(), {set.groups()}}; }).areas,
              ElementsAre(4));
  EXPECT_EQ(fault_of([&] {
              return sa::Benchmarked{set.model(),
                                     {set.groups(), ArrayXd::Ones(4), -ArrayXd::Ones(4)}};
            }).argument,
            "variances");
}

}  // namespace
}  // namespace test::groups
