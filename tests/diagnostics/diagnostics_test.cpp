#include <cmath>
#include <vector>

#include <smallarea/diagnostics/against_direct.hpp>
#include <smallarea/diagnostics/normality.hpp>
#include <smallarea/diagnostics/r_squared.hpp>
#include <smallarea/diagnostics/stepwise.hpp>

#include "support/expect.hpp"
#include "support/reference.hpp"

namespace test::diagnostics {
namespace {

TEST(Normality, IsRsShapiroTest) {
  const Reference reference("noisy_inputs");
  for (Index k = 0; k < reference["sizes"].size(); ++k) {
    const auto found = sa::normality(reference["d"].head(std::lround(reference["sizes"][k])))
                           .value_or(sa::Normality{});
    EXPECT_NEAR(found.shapiro_wilk.value_or(0), reference["w"][k], 1e-9) << k;
    EXPECT_NEAR(found.p_value.value_or(0), reference["p"][k], 1e-8) << k;
  }
  const auto skewed =
      sa::normality(ArrayXd{{0.0, 0.0, sa::no_sample, 0.0, 4.0}}).value_or(sa::Normality{});
  EXPECT_NEAR(skewed.skewness, 2 / std::sqrt(3), 1e-14);
  EXPECT_NEAR(skewed.kurtosis, 7.0 / 3, 1e-14);
  EXPECT_FALSE(sa::normality(ArrayXd::Ones(9)));
}

TEST(RSquared, IsThatOfLeastSquaresWithoutTheSamplingErrors) {
  const Reference reference("noisy_inputs");
  EXPECT_NEAR(sa::r_squared(reference.matrix("x", 25), reference["y"], reference["d"]).value_or(0),
              reference["r_squared"][0], 1e-12);
}

TEST(AgainstDirect, LeavesOutUnsampledAreas) {
  const ArrayXd direct{{3.0, sa::no_sample, 1.0, 5.0}};
  const ArrayXd estimate{{1.0, 9.0, 0.0, 2.0}};
  const auto test =
      sa::brown_test(direct, ArrayXd::Ones(4), estimate, ArrayXd{{1.0, 1.0, 1.0, sa::no_sample}})
          .value_or(sa::BrownTest{});
  EXPECT_EQ(test.freedom, 2);
  EXPECT_DOUBLE_EQ(test.statistic, 2.5);
  EXPECT_NEAR(test.p_value, std::exp(-1.25), 1e-15);
  const auto line = sa::agreement(direct, estimate).value_or(sa::Agreement{});
  EXPECT_TRUE(close(ArrayXd{{line.correlation, line.intercept, line.slope}},
                    ArrayXd{{1.0, 1.0, 2.0}}, 1e-14));
}

TEST(Stepwise, TakesBackATermThatItDropped) {
  // By the bits of the kept terms, the path is 1111, 1110, 1100, 1000 and 1001.
  std::vector<double> values(16, 99);
  for (double value = 10; const std::size_t set : {15U, 14U, 12U, 8U, 9U}) values[set] = value--;
  const sa::Selection found = sa::stepwise(4, [&](const std::vector<bool>& kept) {
    std::size_t set = 0;
    for (const bool one : kept) set = (2 * set) + (one ? 1 : 0);
    return values[set];
  });
  EXPECT_THAT(found.kept, ElementsAre(true, false, false, true));
  EXPECT_EQ(found.criterion, 6);
}

}  // namespace
}  // namespace test::diagnostics
