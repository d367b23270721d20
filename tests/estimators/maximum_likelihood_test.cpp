#include <cmath>

#include "support/counts.hpp"
#include "support/designs.hpp"
#include "support/one_area.hpp"

namespace test::maximum_likelihood {
namespace {

template <class Model, class Other>
void expect_same_fit(const sa::Fit<Model>& fit, const sa::Fit<Other>& expected) {
  const ArrayXd values = flat(expected.parameters());
  EXPECT_EQ(fit.status(), expected.status());
  EXPECT_TRUE(within(flat(fit.parameters()), values, 1e-6 * (0.1 + values.abs())));
  EXPECT_NEAR(fit.summary().log_likelihood, expected.summary().log_likelihood, 1e-7);
}

TEST(MaximumLikelihood, QuadratureGivesTheFitsOfTheClosedForms) {
  expect_same_fit(cases().fit<sa::Binomial, Opaque<sa::Beta>>(),
                  cases().fit<sa::Binomial, sa::Beta>());
  expect_same_fit(events().fit<sa::Poisson, Opaque<sa::Gamma>>(),
                  events().fit<sa::Poisson, sa::Gamma>());
  for (const double noise : {1.0, 100.0}) {  // The second is at the boundary.
    PairData data = direct_estimates();
    data.size *= noise;
    expect_same_fit(data.fit<sa::NormalErrors, Opaque<sa::Normal>>(),
                    data.fit<sa::NormalErrors, sa::Normal>(sa::Ml{}));
  }
}

TEST(MaximumLikelihood, FindsThePeakThatTheFayHerriotSearchFinds) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    AreaData data = random_data(seed, 5 + static_cast<Index>(seed % 7), 2, 0.05, 4);
    data.y[0] *= 6;
    SCOPED_TRACE(seed);
    const PairData pair{data.x.col(1), data.d, data.y};
    expect_same_fit(pair.fit<sa::NormalErrors, sa::Normal>(),
                    pair.fit<sa::NormalErrors, sa::Normal>(sa::Ml{}));
  }
}

TEST(MaximumLikelihood, MatchesTheConvolutionsOfNonNormalErrors) {
  PairData data = direct_estimates();
  data.y /= 2;
  data.size /= 4;
  expect_reference(data.fit<sa::LaplaceErrors, sa::Normal>(), "laplace");
  expect_reference(data.fit<sa::ShiftedExponentialErrors, sa::Normal>(), "shifted_exponential");

  // Without area effects the fit stops at the floor that keeps the likelihood smooth.
  data.y = data.x + 0.05 * data.y;
  EXPECT_EQ((data.fit<sa::LaplaceErrors, sa::Normal>().status()), sa::Status::boundary);
  EXPECT_EQ((data.fit<sa::ShiftedExponentialErrors, sa::Normal>().status()), sa::Status::boundary);
}

TEST(MaximumLikelihood, FitsADiscreteLinkingDensity) {
  // The errors are so small that each area's point is known, and least squares is the answer.
  const ArrayXd x{{-1, -1, 0, 0, 1, 1}};
  const ArrayXd y = 2 + 0.5 * x + ArrayXd{{-3, 3, 3, -3, -3, 3}};
  const auto fit = PairData{x, ArrayXd::Constant(6, 0.01), y}.fit<sa::NormalErrors, TwoPoints>();
  EXPECT_TRUE(close(flat(fit.parameters()), ArrayXd{{2, 0.5, 9}}, 1e-6));
}

TEST(MaximumLikelihood, AdjustedItMaximisesTheVarianceTimesTheLikelihood) {
  // With equal variances D and residual sum of squares S, that is 2 / A + S / (A + D)^2 = m / (A +
  // D).
  const PairData data{ArrayXd{{-1, -1, 0, 0, 1, 1}}, ArrayXd::Ones(6),
                      ArrayXd{{-0.1, 0.1, 0, 0, 0, 0}}};
  const double a = data.fit<sa::NormalErrors, sa::Normal>(sa::MaximumLikelihood{.adjusted = true})
                       .parameters()
                       .area_variance;
  EXPECT_NEAR(2 / a + 0.02 / ((a + 1) * (a + 1)), 6 / (a + 1), 1e-9);
}

}  // namespace
}  // namespace test::maximum_likelihood
