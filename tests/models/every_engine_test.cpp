#include "support/counts.hpp"
#include "support/engines.hpp"

namespace test::every_engine {
namespace {

/// Every engine that needs no linear theory runs, whatever the number of threads.
template <class Model>
void expect_every_engine(const sa::Fit<Model>& fit) {
  static_assert(sa::RunsOn<sa::Jackknife, Model> && sa::RunsOn<sa::LohrRao, Model> &&
                sa::RunsOn<sa::ButarLahiri, Model> && sa::RunsOn<sa::LahiriMaiti, Model> &&
                sa::RunsOn<sa::Sumca, Model> &&
                sa::RunsOn<sa::Conditional<sa::DoubleBootstrap>, Model>);
  for_each_engine<Model>(12, [&](const auto& engine) {
    const sa::Mspe error = sa::mspe(fit, engine, sa::OpenMp{3});
    EXPECT_GT(error.value.minCoeff(), 0);
    EXPECT_TRUE(error.flags.has(7, sa::Flag::unsampled));
    EXPECT_TRUE(identical(error.value, sa::mspe(fit, engine).value));
  });
}

PairData first_twelve(const PairData& data) {
  return PairData{data.x.head(12), data.size.head(12), data.y.head(12)}.unsampled(7);
}

TEST(EveryEngine, GivesTheSameOnTheTunedAndTheGenericPathWithLaplaceErrors) {
  const auto fit = first_twelve(direct_estimates()).fit<sa::LaplaceErrors, sa::Normal>(sa::Reml{});
  static_assert(!sa::HasLinearization<std::decay_t<decltype(fit.model())>>);
  const sa::Conditional engine{sa::TelescopingBootstrap{16}};
  EXPECT_TRUE(close(sa::mspe(fit, engine).value, sa::mspe(generic(fit), engine).value, 1e-9));
}

/// It can only be simulated: a uniform density with the given variance.
struct Uniform : sa::Regression {
  using Regression::Regression;

  static double draw(double location, double area_variance, const sa::Draw& source) {
    return location + std::sqrt(12 * area_variance) * (source.uniform() - 0.5);
  }
};

/// A user's estimator: the mean, and the variance less the mean sampling variance.
struct SimpleMoments {
  template <class Densities>
  static sa::Estimate<sa::AreaParameters> estimate(const Densities& densities, const ArrayXd& data,
                                                   const sa::AreaParameters* /*start*/) {
    const auto mean = [&](const ArrayXd& values) {
      return data.isNaN().select(0.0, values).sum() / static_cast<double>(data.isFinite().count());
    };
    const double centre = mean(data);
    const double variance = mean((data - centre).square() - densities.sampling.variance());
    return {{Eigen::VectorXd{{centre, 0}}, std::max(variance, 0.0)},
            variance > 0 ? sa::Status::converged : sa::Status::boundary};
  }
};

TEST(EveryEngine, RunsOnADensityThatCanOnlyBeSimulatedWithAUsersEstimator) {
  expect_every_engine(first_twelve(direct_estimates())
                          .fit<sa::NormalErrors, Uniform>(SimpleMoments{}, sa::Identity{},
                                                          sa::KernelPredictor{.draws = 100}));
}

TEST(LahiriMaiti, ReportsTheMonteCarloErrorOfAModelWhoseM1DependsOnEveryParameter) {
  constexpr int seeds = 150;
  const auto fit = events().fit<sa::Poisson, sa::Gamma>();
  Eigen::ArrayXXd values(24, seeds);
  ArrayXd reported = ArrayXd::Zero(24);
  for (int seed = 0; seed < seeds; ++seed) {
    const sa::Mspe error = sa::mspe(fit, sa::LahiriMaiti{40, static_cast<std::uint64_t>(seed)});
    values.col(seed) = error.value;
    reported += error.monte_carlo_se.square() / seeds;
  }
  const ArrayXd spread =
      (values.colwise() - values.rowwise().mean()).square().rowwise().sum() / (seeds - 1);
  EXPECT_TRUE(within((reported / spread).log(), ArrayXd::Zero(24),
                     ArrayXd::Constant(24, 4.5 * std::sqrt(2.0 / seeds))));
}

}  // namespace
}  // namespace test::every_engine
