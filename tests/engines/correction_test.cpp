#include <cmath>

#include <smallarea/engines/correction.hpp>

#include "support/expect.hpp"

namespace test::correction {
namespace {

using sa::Correction;
using sa::detail::correct;

TEST(Correction, FollowsThePublishedFormulas) {
  const auto value = [](Correction correction, double b) {
    return correct(correction, 2, b, 10).value;
  };
  EXPECT_DOUBLE_EQ(value(Correction::h1, 0.5), 1.5);
  EXPECT_DOUBLE_EQ(value(Correction::h1, 3), 0);
  EXPECT_DOUBLE_EQ(value(Correction::h2, -0.5), 2.5);
  EXPECT_DOUBLE_EQ(value(Correction::h2, 0.5), 2 * std::exp(-0.2));
  EXPECT_DOUBLE_EQ(value(Correction::h3, -0.5), 2 + std::atan(5) / 10);
  EXPECT_DOUBLE_EQ(value(Correction::h3, 0.5), 4 / (2 + std::atan(5) / 10));
  EXPECT_DOUBLE_EQ(value(Correction::h4, 0.5), 4 / (1 + std::exp(0.5)));
  EXPECT_DOUBLE_EQ(value(Correction::h4, 2000), 4 / (1 + std::exp(2)));
  EXPECT_TRUE(correct(Correction::h4, 2, 2.1, 10).clamped);
  EXPECT_FALSE(correct(Correction::h4, 2, 1.9, 10).clamped);
  EXPECT_DOUBLE_EQ(value(Correction::clamp, 0.1), 1.9);
  EXPECT_DOUBLE_EQ(value(Correction::clamp, 0.5), 1.66);
  EXPECT_DOUBLE_EQ(value(Correction::clamp, -5), 3.2);
  EXPECT_TRUE(correct(Correction::h1, 2, 3, 10).clamped);
  EXPECT_TRUE(correct(Correction::clamp, 2, 0.5, 10).clamped);
  EXPECT_FALSE(correct(Correction::clamp, 2, 0.1, 10).clamped);
}

TEST(Correction, SlopesAreTheDerivatives) {
  constexpr double h = 1e-6;
  for (const auto kind :
       {Correction::h1, Correction::h2, Correction::h3, Correction::h4, Correction::clamp}) {
    for (const double b : {-1.5, -0.2, 0.1, 0.9}) {
      const auto at = [&](double dx, double db) { return correct(kind, 2 + dx, b + db, 10); };
      EXPECT_NEAR(at(0, 0).error_slope, (at(h, 0).value - at(-h, 0).value) / (2 * h), 1e-8);
      EXPECT_NEAR(at(0, 0).bias_slope, (at(0, h).value - at(0, -h).value) / (2 * h), 1e-8);
    }
    EXPECT_EQ(correct(kind, 0, 0, 10).value, 0);
    EXPECT_GE(correct(kind, 1e-9, 1e9, 10).value, 0);
  }
}

}  // namespace
}  // namespace test::correction
