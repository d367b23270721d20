#include <smallarea/area_level.hpp>

#include "support/designs.hpp"
#include "support/engines.hpp"

namespace test::properties {
namespace {

AreaData with_unsampled_areas() {
  AreaData data = reference_data();
  data.unsample(0);
  data.unsample(11);
  return data;
}

TEST(EveryEngine, GivesTheSameBitsForAnyNumberOfThreads) {
  const auto fit = with_unsampled_areas().fit();
  for_each_engine<AnyFayHerriot>(1001, [&](const auto& engine) {
    const sa::Mspe serial = sa::mspe(fit, engine);
    EXPECT_GT(serial.value.minCoeff(), 0);
    EXPECT_EQ(serial.flags.count(sa::Flag::unsampled), 2);
    for (const int threads : {1, 2, 3}) {
      const sa::Mspe parallel = sa::mspe(fit, engine, sa::OpenMp{threads});
      EXPECT_TRUE(identical(parallel.value, serial.value));
      EXPECT_TRUE(identical(parallel.monte_carlo_se, serial.monte_carlo_se));
      EXPECT_TRUE(parallel.flags == serial.flags);
    }
  });
}

TEST(EveryEngine, RescalesWithTheUnitsAndIgnoresTheCovariates) {
  const AreaData data = with_unsampled_areas();
  for (const auto method : all_methods) {
    for (const double unit : {1e-60, 3e-7, 1e60}) {
      AreaData other{data.x, data.d * unit * unit, (data.y - 50) * unit};
      other.x.col(1) = (other.x.col(1).array() + 1e4) / unit;
      other.x.col(2) *= -1e9;
      const auto fit = data.fit(method);
      const auto rescaled = other.fit(method);
      EXPECT_TRUE(close(rescaled.estimate() / unit + 50, fit.estimate(), 1e-9));
      for_each_engine<AnyFayHerriot>(64, [&](const auto& engine) {
        const sa::Mspe expected = sa::mspe(fit, engine);
        const sa::Mspe got = sa::mspe(rescaled, engine);
        EXPECT_TRUE(close(got.value / (unit * unit), expected.value, 1e-7)) << unit;
        EXPECT_TRUE(close(got.monte_carlo_se / (unit * unit), expected.monte_carlo_se, 1e-6))
            << unit;
      });
    }
  }
}

TEST(EveryEngine, IgnoresTheOrderOfTheRows) {
  const AreaData data = with_unsampled_areas();
  const auto fit = data.fit();
  const auto reversed =
      AreaData{data.x.colwise().reverse(), data.d.reverse(), data.y.reverse()}.fit();
  for_each_engine<AnyFayHerriot>(8000, [&](const auto& engine) {
    const sa::Mspe expected = sa::mspe(fit, engine);
    EXPECT_TRUE(agrees(sa::mspe(reversed, engine), expected.value.reverse(),
                       (expected.monte_carlo_se + 1e-12 * expected.value).reverse()));
  });
}

TEST(EveryEngine, LeavesUnsampledAreasOutOfTheFit) {
  const AreaData all = reference_data();
  AreaData data = all;
  data.unsample(17);
  const auto fit = data.fit();
  const auto shorter = AreaData{all.x.topRows(17), all.d.head(17), all.y.head(17)}.fit();
  for_each_engine<AnyFayHerriot>(64, [&](const auto& engine) {
    EXPECT_TRUE(close(sa::mspe(fit, engine).value.head(17), sa::mspe(shorter, engine).value, 1e-9));
  });
}

TEST(EveryEngine, GivesTheSameOnTheTunedAndTheGenericPath) {
  for (const auto method : all_methods) {
    const auto fit = with_unsampled_areas().fit(method);
    for_each_engine<AnyFayHerriot>(43, [&](const auto& engine) {
      EXPECT_TRUE(close(sa::mspe(fit, engine).value, sa::mspe(generic(fit), engine).value, 1e-9));
    });
  }
}

}  // namespace
}  // namespace test::properties
