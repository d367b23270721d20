#include <cmath>
#include <numbers>

#include <smallarea/detail/simd/math.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

#include "support/expect.hpp"

namespace test::simd {
namespace {

namespace simd = sa::detail::simd;

TEST(Simd, LogMatchesTheStandardLibrary) {
  for (int k = -2000; k <= 2000; ++k) {
    for (const double x : {std::pow(1.4, k), 1 + k * 1e-4, 1 + k * 1e-15}) {
      ASSERT_NEAR(simd::unpack(simd::log(x))[3], std::log(x), 6e-16 * std::abs(std::log(x))) << x;
    }
  }
}

TEST(Simd, ExpMatchesTheStandardLibrary) {
  for (int k = -7000; k <= 7000; ++k) {
    for (const double x : {k * 0.101, k * 1e-4}) {
      ASSERT_NEAR(simd::unpack(simd::exp(x))[5], std::exp(x), 5e-16 * std::exp(x)) << x;
    }
  }
  EXPECT_EQ(simd::unpack(simd::exp(-HUGE_VAL))[0], 0);
  EXPECT_EQ(simd::unpack(simd::exp(1e30))[0], HUGE_VAL);
  EXPECT_TRUE(std::isnan(simd::unpack(simd::exp(sa::no_sample))[0]));
}

TEST(Simd, DirectionMatchesTheStandardLibrary) {
  for (int k = 0; k <= 4000; ++k) {
    const double turns = k / 4000.0;
    const long double angle = 2 * std::numbers::pi_v<long double> * turns;
    const auto [cosine, sine] = simd::direction(turns);
    ASSERT_NEAR(simd::unpack(cosine)[0], static_cast<double>(std::cos(angle)), 4e-16) << turns;
    ASSERT_NEAR(simd::unpack(sine)[7], static_cast<double>(std::sin(angle)), 4e-16) << turns;
  }
}

TEST(Simd, EachLaneDrawsWhatItsStreamDraws) {
  const sa::Stream first{0x1234'5678'9abc'def0, 7, 3'999'999'990};
  const simd::LaneStream streams(first);
  sa::LaneArray even(sa::lanes, 300);
  sa::LaneArray odd(sa::lanes, 300);
  streams.normals(4, even, odd);
  for (Index area = 0; area < even.cols(); ++area) {
    const auto [u, v] = streams.uniforms(area, 2);
    for (std::size_t lane = 0; lane < sa::lanes; ++lane) {
      const auto row = static_cast<Index>(lane);
      const sa::Stream stream = first.advanced(row);
      ASSERT_EQ(simd::unpack(u)[lane], stream.uniform(area, 2));
      ASSERT_EQ(simd::unpack(v)[lane], stream.uniform(area, 3));
      ASSERT_NEAR(even(row, area), stream.normal(area, 4), 1e-14);
      ASSERT_NEAR(odd(row, area), stream.normal(area, 5), 1e-14);
    }
  }
}

TEST(Simd, MasksKeepTheirLanes) {
  for (unsigned bits = 0; bits < 256; ++bits) {
    ASSERT_EQ(simd::to_lanes(simd::to_mask(bits)), sa::LaneMask{bits});
    ASSERT_EQ(simd::to_lanes(!simd::to_mask(bits)), ~sa::LaneMask{bits});
    ASSERT_EQ(simd::any(simd::to_mask(bits)), bits != 0);
  }
}

}  // namespace
}  // namespace test::simd
