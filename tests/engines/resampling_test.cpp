#include <cmath>
#include <string>

#include <smallarea/area_level.hpp>

#include "support/designs.hpp"

namespace test::resampling {
namespace {

TEST(ResamplingEngines, MatchASimulationInR) {
  const Reference reference("fay_herriot");
  const auto fit = reference_data().fit(sa::VarianceMethod::prasad_rao);
  const auto expect = [&](const auto& engine, const std::string& name) {
    EXPECT_TRUE(agrees(sa::mspe(fit, engine), reference[name], reference[name + ".se"])) << name;
  };
  constexpr Index replicates = 200'000;
  const auto h1 = sa::Correction::h1;
  expect(sa::Bootstrap{replicates}, "bootstrap");
  expect(sa::ButarLahiri{replicates}, "butar_lahiri");
  expect(sa::PfeffermannGlickman{replicates}, "pfeffermann_glickman");
  expect(sa::Sumca{replicates}, "pfeffermann_glickman");
  expect(sa::LahiriMaiti{replicates}, "lahiri_maiti");
  expect(sa::LahiriMaiti{.replicates = replicates, .m1_draws = replicates}, "lahiri_maiti");
  expect(sa::DoubleBootstrap{replicates / 2, 3, 1, h1}, "double_h1");
  expect(sa::FastDoubleBootstrap{replicates, 1, h1}, "double_h1");
  expect(sa::TelescopingBootstrap{replicates, 1, h1}, "double_h1");

  const sa::Mspe held = sa::mspe(fit, sa::Conditional{sa::TelescopingBootstrap{10'000, 1, h1}});
  EXPECT_NEAR(held.value[4], reference["conditional_h1"][0],
              4.5 * std::hypot(held.monte_carlo_se[4], reference["conditional_h1.se"][0]));
}

TEST(ResamplingEngines, LahiriMaitiMovesOnlyWhatM1DependsOn) {
  const auto fit = reference_data().fit();
  EXPECT_TRUE(identical(sa::mspe(fit, sa::LahiriMaiti{500, 1, sa::Directions::all}).value,
                        sa::mspe(fit, sa::LahiriMaiti{500, 1, sa::Directions::one}).value));
}

TEST(ResamplingEngines, DropACorrectionThatIsNotAdmissible) {
  AreaData data = reference_data();
  data.y = data.x.col(1).array() + 0.01 * data.y;
  const auto fit = data.fit();
  ASSERT_EQ(fit.status(), sa::Status::boundary);
  // M1 is 0, so without its correction each of these is M2*, which is the bootstrap's result.
  const sa::Mspe moved = sa::mspe(fit, sa::LahiriMaiti{500});
  EXPECT_EQ(moved.flags.count(sa::Flag::uncorrected), 18);
  EXPECT_TRUE(close(moved.value, sa::mspe(fit, sa::Bootstrap{500}).value, 1e-10));
  const sa::Mspe corrected = sa::mspe(fit, sa::ButarLahiri{500});
  EXPECT_GT(corrected.flags.count(sa::Flag::uncorrected), 0);
  EXPECT_GT(corrected.value.minCoeff(), 0);
}

/// The reported variance of the result, over its variance between seeds, for each area.
template <class Engine>
ArrayXd variance_ratio(const sa::Fit<AnyFayHerriot>& fit, Engine engine, int seeds) {
  ArrayXd sum = ArrayXd::Zero(fit.areas());
  ArrayXd squares = sum;
  ArrayXd reported = sum;
  for (int seed = 0; seed < seeds; ++seed) {
    engine.seed = static_cast<std::uint64_t>(seed);
    const sa::Mspe error = sa::mspe(fit, engine);
    sum += error.value;
    squares += error.value.square();
    reported += error.monte_carlo_se.square() / seeds;
  }
  return reported / ((squares - sum.square() / seeds) / (seeds - 1));
}

TEST(ResamplingEngines, ReportTheMonteCarloErrorThatOtherSeedsShow) {
  constexpr int seeds = 600;
  const auto fit = reference_data().fit();
  const auto expect = [&](const auto& engine) {
    EXPECT_TRUE(within(variance_ratio(fit, engine, seeds).log(), ArrayXd::Zero(18),
                       ArrayXd::Constant(18, 4.5 * std::sqrt(2.0 / seeds))));
  };
  expect(sa::Bootstrap{200});
  expect(sa::ButarLahiri{200});
  expect(sa::PfeffermannGlickman{200});
  expect(sa::LahiriMaiti{200});
  expect(sa::LahiriMaiti{.replicates = 200, .m1_draws = 1000});
  expect(sa::Sumca{200});
  expect(sa::DoubleBootstrap{200, 2});
  expect(sa::TelescopingBootstrap{200});
}

}  // namespace
}  // namespace test::resampling
