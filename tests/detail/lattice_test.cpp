#include <cmath>

#include <smallarea/models/detail/bayes/nodes.hpp>

#include "support/expect.hpp"

namespace test::lattice {
namespace {

using Eigen::VectorXd;
using sa::detail::VarianceNode;

template <class Density>
sa::detail::VarianceNodes nodes_of(const Density& log_density, double from, double to,
                                   sa::Range range = {.lower = 0}) {
  sa::detail::VarianceNodes nodes;
  nodes.add([&](const VectorXd& at) { return VarianceNode{log_density(at[0])}; }, {range},
            sa::detail::variance_ladder(from, to), sa::detail::fine_lattice);
  return nodes;
}

double first(const VarianceNode& node) { return node.variances[0]; }

TEST(Lattice, ReachesTheMeanOfALongTail) {
  // Pareto's density (1 + a)^-2.5 has the mean 2, and exceeds a with the probability (1 + a)^-1.5.
  const auto nodes = nodes_of([](double a) { return -2.5 * std::log1p(a); }, 0.01, 10);
  EXPECT_NEAR(nodes.mean(first), 2, 1e-7);
  EXPECT_NEAR(std::pow(1 + nodes.exceeded_with(1e-4), -1.5), 1e-4, 1e-7);
  EXPECT_LT(nodes.all().size(), 60U);
}

TEST(Lattice, FindsTwoNarrowPeaksFarApart) {
  // Two lognormal densities, with 30% and 70% of the mass, whose valley is thousands deep in logs.
  const auto log_density = [](double a) {
    const double low = std::log(0.3 / 0.05) - (std::pow(std::log(a) / 0.05, 2) / 2);
    const double high = std::log(0.7 / 0.002) - (std::pow((std::log(a) - 9.3) / 0.002, 2) / 2);
    return std::max(low, high) - std::log(a);
  };
  sa::detail::VarianceNodes nodes;
  nodes.add([&](const VectorXd& at) { return VarianceNode{log_density(at[0])}; }, {{.lower = 0}},
            {VectorXd{{1.1}}, VectorXd{{100.0}}, VectorXd{{11000.0}}}, sa::detail::fine_lattice);
  EXPECT_NEAR(nodes.mean([](const VarianceNode& node) { return std::log(node.variances[0]); }),
              0.7 * 9.3, 1e-7);
}

TEST(Lattice, KeepsToABoundedRange) {
  // Beta(3, 1) is highest at its end.
  const auto nodes = nodes_of([](double a) { return 2 * std::log(a); }, 0.01, 0.9, {0, 1});
  EXPECT_NEAR(nodes.mean(first), 0.75, 1e-8);
}

TEST(Lattice, FollowsARidgeInThreeVariables) {
  // The logs of the first two are normal with the correlation 0.95, and the third is uniform.
  const auto evaluate = [](const VectorXd& at) {
    const double u = std::log(at[0]) / 0.1;
    const double v = std::log(at[1]) / 0.1;
    return VarianceNode{-((u * u - 1.9 * u * v + v * v) / (2 * (1 - 0.95 * 0.95))) -
                        std::log(at[0] * at[1])};
  };
  sa::detail::VarianceNodes nodes;
  nodes.add(evaluate, {{.lower = 0}, {.lower = 0}, {-1, 1}}, {VectorXd{{3, 0.5, 0.5}}},
            sa::detail::coarse_lattice);
  EXPECT_NEAR(
      nodes.mean([](const VarianceNode& node) { return node.variances[0] * node.variances[1]; }),
      std::exp(0.0195), 1e-4);
  EXPECT_NEAR(nodes.mean([](const VarianceNode& node) { return std::pow(node.variances[2], 2); }),
              1.0 / 3, 1e-4);
}

TEST(Lattice, FailsWhereTheDensityDoes) {
  EXPECT_TRUE(nodes_of([](double a) { return a < 1 ? 0 : sa::no_sample; }, 0.01, 10).failed());
  EXPECT_TRUE(nodes_of([](double a) { return -std::log1p(a) / 2; }, 0.01, 10).failed());
}

}  // namespace
}  // namespace test::lattice
