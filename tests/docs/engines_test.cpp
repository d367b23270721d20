#include <atomic>

#include <smallarea/area_level.hpp>

#include "support/designs.hpp"

namespace test::engines_page {
namespace {

TEST(EnginesPage, TheCallsWork) {
  const auto fit = reference_data().fit();

  const sa::DoubleBootstrap engine{
      .replicates = 2'000, .seed = 7, .correction = sa::Correction::h2};
  const sa::Mspe error = sa::mspe(fit, engine, sa::OpenMp{.threads = 4});
  const sa::Intervals interval = sa::normal_interval(fit, error, 0.9);

  EXPECT_TRUE((interval.lower < interval.upper).all());

  std::atomic<bool> stop = false;
  const auto report = [&](sa::Index done, sa::Index total) { stop = 2 * done > total; };
  const sa::OpenMp executor{.threads = 2, .progress = report, .cancel = &stop};

  EXPECT_THROW(static_cast<void>(sa::mspe(fit, engine, executor)), sa::Cancelled);
}

}  // namespace
}  // namespace test::engines_page
