#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/adaptors/aggregated.hpp>
#include <smallarea/diagnostics/moran.hpp>
#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/jackknife.hpp>
#include <smallarea/engines/linearization.hpp>
#include <smallarea/engines/naive.hpp>
#include <smallarea/engines/posterior_variance.hpp>
#include <smallarea/models/bayesian_spatial.hpp>
#include <smallarea/models/spatial_rao_yu.hpp>

#include "support/batches.hpp"
#include "support/dense_spatial.hpp"

namespace test::spatial {
namespace {

using Eigen::MatrixXd;
using Structure = sa::SpatialStructure;

/// Twenty areas with an island and two unsampled targets, drawn from the model.
DenseSpatial areas_of(Structure structure, std::uint64_t seed, double area_variance,
                      Index periods = 1) {
  const sa::Stream stream{seed};
  const Index n = 20 * periods;
  DenseSpatial set{lattice_pairs(4, 5, true),
                   structure,
                   MatrixXd::Ones(n, 2),
                   ArrayXd(n),
                   ArrayXd(n),
                   {},
                   periods};
  Eigen::VectorXd normals(n);
  for (Index t = 0; t < n; ++t) {
    set.x(t, 1) = stream.normal(t, 0);
    set.d[t] = std::pow(30, stream.uniform(t, 0) - 0.7);
    normals[t] = stream.normal(t, 1);
  }
  const MatrixXd v = set.g({{}, area_variance, 0.6, periods > 1 ? 0.7 : 0, 0.4}) +
                     MatrixXd(set.d.matrix().asDiagonal());
  set.y = set.x.rowwise().sum() + sa::detail::Cholesky(v).root() * normals;
  set.d[3] = set.y[3] = set.d[7] = set.y[7] = sa::no_sample;
  return set;
}

sa::SpatialFayHerriot model_of(const DenseSpatial& set,
                               sa::VarianceMethod method = sa::VarianceMethod::reml) {
  return {set.x, set.d, set.neighbours, {set.structure, {method}, set.extra}};
}

TEST(PanelFactor, IsEigensFactorAndOurSelectedInverse) {
  const sa::detail::SpatialPrecision precision(lattice_pairs(12, 14), Structure::sar);
  const Index m = precision.size();
  MatrixXd k = MatrixXd::Identity(m, m);
  Eigen::VectorXd linear(m);
  Eigen::VectorXd square(m);
  for (Index j = 0; j < m; ++j) {
    precision.multiply(&k(0, j), linear.data(), square.data());
    k.col(j) += 0.8 * (linear + 0.8 * square);
  }
  const sa::detail::SparseFactor<>::Sparse sparse = k.sparseView();
  sa::detail::SparseFactor<> eigen(sparse);
  ASSERT_TRUE(eigen.factor(sparse));
  sa::detail::PanelFactor<double> ours(precision.panels());
  precision.write(0.8, ours.values());
  EXPECT_NEAR(ours.factor(), eigen.log_determinant(), 1e-11);
  EXPECT_NEAR(precision.log_determinant(0.8)[0], eigen.log_determinant(), 1e-8);
  Eigen::VectorXd solved = Eigen::VectorXd::LinSpaced(m, 1, 2);
  const Eigen::VectorXd expected = eigen.solve(solved);
  ours.solve(solved.data());
  EXPECT_TRUE(close(solved, expected, 1e-11));
  ours.invert();
  const MatrixXd inverse = eigen.selected_inverse();
  for (Index cell = 0; cell < k.size(); ++cell) {
    if (k(cell) == 0 || cell % m < cell / m) continue;
    ASSERT_NEAR(ours.values()[precision.panels().position(cell % m, cell / m)], inverse(cell),
                1e-11);
  }
  EXPECT_NEAR(precision.log_determinant(0.8)[1], precision.slope_trace(0.8, ours.values()), 1e-6);
}

TEST(Spatial, FindsTheHighestPeakOfTheDenseLikelihood) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const DenseSpatial set =
        areas_of(seed % 2 == 0 ? Structure::sar : Structure::leroux, seed, seed < 4 ? 1.5 : 0.03);
    const std::size_t restricted = seed / 2 % 2;
    const auto fit = sa::fit(
        model_of(set, restricted == 1 ? sa::VarianceMethod::reml : sa::VarianceMethod::ml), set.y);
    const DenseSpatial::At peak = set.at(fit.parameters());
    EXPECT_TRUE(within(fit.estimate(), peak.estimate, ArrayXd::Constant(20, 1e-8))) << seed;
    EXPECT_NEAR(fit.summary().log_likelihood, peak.log_likelihood[0] - (9 * sa::detail::log_two_pi),
                1e-7);
    for (double z = seed % 2 == 0 ? -3.8 : 0; z < 3.81; z += 0.38) {
      for (double a = 1e-4; a < 20; a *= 1.8)
        ASSERT_LT(set.at({{}, a, std::tanh(z)}).log_likelihood[restricted],
                  peak.log_likelihood[restricted] + 1e-8)
            << seed;
    }
  }
}

TEST(Spatial, HasTheLinearizationOfDenseMatrices) {
  std::vector<Index> group(20);
  MatrixXd shares = MatrixXd::Zero(20, 10);
  for (Index area = 0; area < 20; ++area)
    shares(area, group[static_cast<std::size_t>(area)] = area % 10) = area < 10 ? 0.25 : 0.75;
  const sa::Groups groups(group, shares.rowwise().sum());
  const sa::SpatialParameters at{Eigen::VectorXd::Ones(2), 1.3, 0.55};
  for (const Structure structure : {Structure::sar, Structure::leroux}) {
    DenseSpatial set = areas_of(structure, 1, 1);
    for (const bool ml : {false, true}) {
      if (ml) set.extra = ArrayXd::LinSpaced(20, 0, 0.6);
      const sa::SpatialFayHerriot model =
          model_of(set, ml ? sa::VarianceMethod::ml : sa::VarianceMethod::reml);
      for (const bool grouped : {false, true}) {
        const sa::LinearizationTerms got =
            grouped ? model.group_linearization(at, groups) : model.linearization(at);
        const auto expected = set.terms(at, grouped ? shares : MatrixXd::Identity(20, 20), ml);
        EXPECT_TRUE(close(got.m1, expected[0], 1e-11));
        EXPECT_TRUE(close(grouped ? model.group_m1(at, groups) : model.m1(at), expected[0], 1e-11));
        EXPECT_TRUE(close(got.coefficient_error, expected[1], 1e-10));
        EXPECT_TRUE(within(got.variance_error, expected[2], 1e-6 * expected[0]));
        EXPECT_TRUE(within(got.m1_bias, expected[3], 1e-6 * expected[0]));
      }
    }
  }
}

TEST(Spatial, DoesNotDependOnTheUnitsOrTheOrderOfTheAreas) {
  const DenseSpatial set = areas_of(Structure::sar, 2, 1.5);
  const auto fit = sa::fit(model_of(set), set.y);
  std::vector<sa::Neighbours::Pair> pairs = set.neighbours.pairs();
  for (sa::Neighbours::Pair& one : pairs)
    one = {19 - one.area, 19 - one.neighbour, 1e3 * one.weight};
  const auto other = sa::fit(
      sa::SpatialFayHerriot{set.x.colwise().reverse(), 1e-16 * set.d.reverse(), {20, pairs}},
      1e-8 * (set.y.reverse() + 1e3));
  EXPECT_TRUE(close(other.estimate().reverse(), 1e-8 * (fit.estimate() + 1e3), 1e-9));
  EXPECT_TRUE(close(sa::mspe(other, sa::Linearization{}).value.reverse(),
                    1e-16 * sa::mspe(fit, sa::Linearization{}).value, 1e-6));
  static_assert(!sa::RunsOn<sa::Jackknife, sa::SpatialFayHerriot>);
}

sa::SpatialRaoYu panel_model(const DenseSpatial& set) {
  sa::Panel panel{{}, {}, set.x, set.d};
  for (Index t = 0; t < set.d.size(); ++t) {
    panel.area.push_back(t / set.periods);
    panel.period.push_back(2000 + (5 * (t % set.periods)));
  }
  return {panel, set.neighbours, set.structure};
}

TEST(SpatialRaoYu, IsAtAPeakOfTheDenseLikelihood) {
  const DenseSpatial set = areas_of(Structure::sar, 3, 1.5, 4);
  const auto fit = sa::fit(panel_model(set), set.y);
  const DenseSpatial::At peak = set.at(fit.parameters());
  EXPECT_TRUE(within(fit.estimate(), peak.estimate, ArrayXd::Constant(80, 1e-9)));
  const MatrixXd rest = MatrixXd::Identity(80, 80) - peak.v_inverse * peak.g;
  EXPECT_TRUE(
      close(sa::mspe(fit, sa::Naive{}).value,
            MatrixXd(peak.g * rest + rest.transpose() * set.x * peak.q * set.x.transpose() * rest)
                .diagonal(),
            1e-9));
  for (Index trial = 0; trial < 8; ++trial) {
    Eigen::VectorXd moved = fit.model().to_vector(fit.parameters());
    moved[trial / 2] += trial % 2 == 0 ? 1e-4 : -1e-4;
    if (const auto other = fit.model().from_vector(moved)) {
      EXPECT_LT(set.at(*other).log_likelihood[1], peak.log_likelihood[1]) << trial;
    }
  }
}

TEST(Spatial, DrawsItsCovarianceInEveryLane) {
  const DenseSpatial set = areas_of(Structure::leroux, 3, 1.5, 3);
  const sa::SpatialParameters truth{Eigen::VectorXd::Zero(2), 1.5, 0.7, 0.6, -0.5};
  const sa::SpatialRaoYu model = panel_model(set);
  constexpr int draws = 4000;
  MatrixXd products = MatrixXd::Zero(60, 60);
  for (int k = 0; k < draws; ++k)
    sa::detail::add_outer(products, 1.0 / draws,
                          model.simulate(truth, sa::Stream{}.advanced(k)).target.data());
  const MatrixXd g = set.g(truth);
  const MatrixXd spread = (g.cwiseAbs2() + g.diagonal() * g.diagonal().transpose()) / draws;
  EXPECT_LT(((products - g).cwiseAbs2().array() / spread.array()).maxCoeff(), 25);
  EXPECT_TRUE(batch_agrees<true>(model, truth, 1e-9));
  for (const double area_variance : {2.0, 0.01})
    EXPECT_TRUE(batch_agrees<true>(model_of(areas_of(Structure::sar, 3, 1)),
                                   {truth.coefficients, area_variance, 0.5}, 1e-9, 64));
}

TEST(Spatial, HasThePosteriorOfADenseGrid) {
  const DenseSpatial set = areas_of(Structure::leroux, 1, 1.5);
  ArrayXd first = ArrayXd::Zero(20);
  ArrayXd second = first;
  double total = 0;
  for (double logit = -11; logit < 11; logit += 0.8) {
    for (double log_a = -9; log_a < 7; log_a += 0.4) {
      const double share = 1 / (1 + std::exp(-logit));
      const DenseSpatial::At is = set.at({{}, std::exp(log_a), 0.999 * share});
      const double weight = std::exp(is.log_likelihood[1] + log_a) * share * (1 - share);
      const MatrixXd rest = MatrixXd::Identity(20, 20) - is.v_inverse * is.g;
      first += weight * is.estimate;
      second += weight *
                (is.estimate.square() +
                 MatrixXd(is.g * rest + rest.transpose() * set.x * is.q * set.x.transpose() * rest)
                     .diagonal()
                     .array());
      total += weight;
    }
  }
  const auto fit = sa::fit(sa::Bayesian{model_of(set)}, set.y);
  const ArrayXd variance = second / total - (first / total).square();
  // The library's rule in two variables is good to about four digits.
  EXPECT_TRUE(within(fit.estimate(), first / total, 1e-3 * variance.sqrt()));
  EXPECT_TRUE(close(sa::mspe(fit, sa::PosteriorVariance{}).value, variance, 1e-3));
}

TEST(Neighbours, NameThePairAtFault) {
  const auto fault = [](const std::vector<sa::Neighbours::Pair>& pairs) {
    return fault_of([&] { return sa::Neighbours(4, pairs); });
  };
  EXPECT_THAT(fault({{0, 1}, {1, 0}, {2, 1}}).areas, ElementsAre(2, 1));
  EXPECT_THAT(fault({{0, 1}, {1, 0}, {0, 1}}).cause, HasSubstr("twice"));
  EXPECT_THAT(fault({{2, 2}}).cause, HasSubstr("its own"));
  EXPECT_THAT(fault({{0, 1, 0}, {1, 0}}).cause, HasSubstr("positive"));
  EXPECT_THAT(fault({{0, 4}, {4, 0}}).cause, HasSubstr("lacks"));
  EXPECT_THAT(fault({}).cause, HasSubstr("no area"));
  EXPECT_THAT(fault_of([] {
                return sa::detail::SpatialPrecision({2, {{0, 1, 2}, {1, 0}}}, Structure::leroux);
              }).cause,
              HasSubstr("same weight"));
}

TEST(Moran, HasThePValueOfAllOrders) {
  // On a path of four, -3 -1 1 3 gives 0.4. Of the 24 orders, only its reverse gives as much.
  const sa::Neighbours path(5, {{0, 1}, {1, 0}, {1, 2}, {2, 1}, {2, 3}, {3, 2}});
  const auto test = sa::moran_test(ArrayXd{{2.0, 4.0, 6.0, 8.0, sa::no_sample}}, path, 9999)
                        .value_or(sa::MoranTest{});
  EXPECT_NEAR(test.statistic, 0.4, 1e-15);
  EXPECT_NEAR(test.p_value, 1.0 / 12, 4.5 * std::sqrt(11.0 / 144 / 9999));
}

TEST(Docs, Spatial) {
  const DenseSpatial set = areas_of(Structure::sar, 2, 1.5);
  const MatrixXd& covariates = set.x;
  const ArrayXd& variance = set.d;
  const ArrayXd& direct = set.y;
  const std::vector<sa::Neighbours::Pair>& pairs = set.neighbours.pairs();
  const sa::Neighbours neighbours(covariates.rows(), pairs);
  const auto fit = sa::fit(sa::SpatialFayHerriot{covariates, variance, neighbours}, direct);
  const sa::Mspe error = sa::mspe(fit, sa::Linearization{});
  EXPECT_LT(error.value[2], variance[2]);
}

static_assert(sa::HasBatch<sa::SpatialFayHerriot> && sa::HasBatch<sa::SpatialRaoYu>);

}  // namespace
}  // namespace test::spatial
