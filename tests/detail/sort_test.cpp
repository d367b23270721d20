#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/optimise/line_search.hpp>
#include <smallarea/detail/simd/sort.hpp>
#include <smallarea/models/detail/census/ranks.hpp>
#include <smallarea/random/stream.hpp>

#include "support/expect.hpp"

namespace test::sort {
namespace {

namespace simd = sa::detail::simd;

TEST(Sort, SortsEachLaneAtEverySize) {
  for (std::size_t size = 1; size < 2200; size += size < 140 ? 1 : 127) {
    std::vector<simd::Pack> packs(size);
    std::vector<std::vector<double>> expected(sa::lanes);
    for (Index k = 0; simd::Pack & pack : packs) {
      pack = simd::gather([&](std::size_t lane) {
        const double value = sa::Stream{size}.normal(k, static_cast<Index>(lane));
        return expected[lane].emplace_back(lane % 2 == 0 ? value : std::round(value));
      });
      ++k;
    }
    simd::sort_lanes(packs.data(), size);
    for (std::size_t lane = 0; lane < sa::lanes; ++lane) {
      std::ranges::sort(expected[lane]);
      for (std::size_t k = 0; k < size; ++k)
        ASSERT_EQ(simd::unpack(packs[k])[lane], expected[lane][k]) << size;
    }
  }
}

/// By hand, for the values 1, 2, 4 and 8 with the weights 1, 1, 2 and 1.
TEST(Sort, RanksGiveTheDefinitionsInLanesAndLaneByLane) {
  const std::vector all{sa::Indicator::gini(), sa::Indicator::median(),
                        sa::Indicator::quantile(0.4), sa::Indicator::quintile_share(),
                        sa::Indicator::quantile(0.99)};
  const std::vector<double> weights{1, 2};
  const simd::Pack factor = simd::gather([](std::size_t k) { return static_cast<double>(k + 1); });
  for (const Index in_lanes : {4, 3}) {
    sa::detail::Ranker ranker(all, in_lanes);
    const auto& found = ranker.run({&weights, 4, 5}, sa::LaneMask{}.set(), [&](const auto& add) {
      for (const double value : {8, 1, 4, 2}) add(value * factor, value == 4 ? 1U : 0U);
    });
    const ArrayXd third = sa::detail::tabulate(
        5, [&](Index k) { return simd::unpack(found[static_cast<std::size_t>(k)])[2]; });
    EXPECT_TRUE(close(third, ArrayXd{{32.0 / (5 * 19), 12, 9, 8, 24}}, 1e-15));
  }
}

TEST(LineSearch, FindsAMinimumInsideOrAtAnEnd) {
  for (const double lowest : {-0.3, 0.001, 0.37, 1.2}) {
    const auto at = [&](double x) {
      return sa::detail::LineSearch::Point{x, std::cosh(x - lowest)};
    };
    sa::detail::LineSearch search(at(0), at(std::clamp(std::round(2 * lowest) / 2, 0.0, 1.0)),
                                  at(1), 1e-7);
    int steps = 0;
    for (; !search.done(); ++steps) search.tell(at(search.trial()).value);
    EXPECT_NEAR(search.best().at, std::clamp(lowest, 0.0, 1.0), 2e-7);
    EXPECT_LT(steps, 12);
  }
}

}  // namespace
}  // namespace test::sort
