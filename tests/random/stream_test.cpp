#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>

#include <smallarea/random/detail/philox.hpp>
#include <smallarea/random/stream.hpp>

#include "support/expect.hpp"

namespace test::stream {
namespace {

TEST(Philox, GivesTheKnownAnswersOfRandom123) {
  EXPECT_THAT(sa::detail::philox({0, 0, 0, 0}, {0, 0}),
              ElementsAre(0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8));
  EXPECT_THAT(sa::detail::philox({~0U, ~0U, ~0U, ~0U}, {~0U, ~0U}),
              ElementsAre(0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd));
  EXPECT_THAT(sa::detail::philox({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
                                 {0xa4093822, 0x299f31d0}),
              ElementsAre(0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1));
}

TEST(Stream, UniformsAvoidBothEnds) {
  EXPECT_EQ(sa::detail::to_uniform(0, 0), 0x1p-53);
  EXPECT_EQ(sa::detail::to_uniform(~0U, ~0U), 1 - 0x1p-53);
}

TEST(Stream, NormalsHaveTheNormalDistribution) {
  constexpr Index n = 200'000;
  const ArrayXd points{{-3, -1.5, -0.3, 0, 0.8, 2, 3.2}};
  const ArrayXd expected =
      points.unaryExpr([](double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; });
  for (const Index slot : {0, 1}) {
    ArrayXd below = ArrayXd::Zero(points.size());
    for (Index k = 0; k < n; ++k)
      below += (sa::Stream{.seed = 3}.normal(k, slot) < points).cast<double>();
    EXPECT_TRUE(within(below / n, expected, 4.5 * (expected * (1 - expected) / n).sqrt()));
  }
}

TEST(Stream, EveryCoordinateGivesAnIndependentDraw) {
  constexpr std::uint32_t n = 40'000;
  ArrayXd products = ArrayXd::Zero(9);
  for (std::uint32_t k = 0; k < n; ++k) {
    const sa::Stream stream{5, 1, 2 * k};
    const ArrayXd others{
        {sa::Stream{6, 1, 2 * k}.normal(0, 0), sa::Stream{5 + (1ULL << 32U), 1, 2 * k}.normal(0, 0),
         sa::Stream{5, 2, 2 * k}.normal(0, 0), stream.advanced(1).normal(0, 0), stream.normal(1, 0),
         stream.normal(0, 1), stream.normal(0, 2), std::sqrt(12) * (stream.uniform(0, 0) - 0.5),
         std::sqrt(12) * (stream.uniform(0, 1) - 0.5)}};
    const double z = stream.normal(0, 0);
    products += others * (z + z * z - 1) / std::numbers::sqrt3;
  }
  EXPECT_LT(products.abs().maxCoeff() / std::sqrt(n), 4.5);
}

}  // namespace
}  // namespace test::stream
