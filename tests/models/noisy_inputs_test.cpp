#include <cmath>

#include <smallarea/engines.hpp>
#include <smallarea/models/estimated_variances.hpp>
#include <smallarea/models/ybarra_lohr.hpp>

#include "support/designs.hpp"

namespace test::noisy_inputs {
namespace {

struct Noisy : AreaData {
  Eigen::MatrixXd errors;

  explicit Noisy(const Reference& from = Reference("noisy_inputs"))
      : AreaData{from.matrix("x", 25), from["d"], from["y"]}, errors(from.matrix("errors", 25)) {}
  [[nodiscard]] sa::Fit<sa::YbarraLohr> fit() const {
    return sa::fit(sa::YbarraLohr{x, errors, d}, y);
  }
};

TEST(YbarraLohr, FollowsItsFormulasInAnyUnits) {
  const Reference reference("noisy_inputs");
  Noisy set;
  EXPECT_TRUE(close(set.fit().estimate(), reference["estimate"], 1e-9));
  EXPECT_TRUE(close(sa::mspe(set.fit(), sa::Jackknife{}).value, reference["jackknife"], 1e-8));
  set.x.col(1) = 1e9 * (set.x.col(1).array() + 1000);
  set.errors *= 1e18;
  set.y *= 1e-7;
  set.d *= 1e-14;
  EXPECT_TRUE(close(set.fit().estimate(), 1e-7 * reference["estimate"], 1e-9));
}

TEST(YbarraLohr, HasTheM1OfItsOwnDraws) {
  Noisy set;
  set.unsample(3);
  const auto fit = set.fit();
  constexpr int draws = 4000;
  ArrayXd squares = ArrayXd::Zero(25);
  for (int k = 0; k < draws; ++k) {
    const auto [target, data] = fit.model().simulate(fit.parameters(), sa::Stream{2}.advanced(k));
    squares += (fit.model().predict(data, fit.parameters()) - target).square() / draws;
  }
  EXPECT_TRUE(close(squares, fit.model().m1(fit.parameters()), 4.5 * std::sqrt(2.0 / draws)));
}

TEST(YbarraLohr, RefusesErrorsAsLargeAsTheSpread) {
  Noisy set;
  set.errors *= 20;
  EXPECT_THAT(fault_of([&] { return set.fit(); }).columns, ElementsAre(1));
  set.errors(6, 2) = -1;
  EXPECT_THAT(fault_of([&] { return set.fit(); }).areas, ElementsAre(6));
}

TEST(EstimatedVariances, AddATermToLinearization) {
  AreaData data = random_data(5, 20, 2, 2, 1);
  data.unsample(2);
  const ArrayXd freedom = ArrayXd::LinSpaced(20, 2, 21);
  const auto plain = data.fit(sa::VarianceMethod::ml);
  const auto fit = sa::fit(sa::EstimatedVariances{data.x, data.d, freedom, sa::Ml{}}, data.y);
  const double a = plain.parameters().area_variance;
  const ArrayXd term =
      data.d.isNaN().select(0, 4 * a * a * data.d.square() / (freedom * (a + data.d).cube()));
  EXPECT_TRUE(close(fit.estimate(), plain.estimate(), 1e-12));
  EXPECT_TRUE(close(sa::mspe(fit, sa::Linearization{}).value,
                    sa::mspe(plain, sa::Linearization{}).value + term, 1e-12));
  EXPECT_THAT(fault_of([&] { return sa::EstimatedVariances{data.x, data.d, freedom - 2}; }).areas,
              ElementsAre(0));
}

TEST(EstimatedVariances, DrawChiSquaredVariancesApartFromTheEstimates) {
  const AreaData data = random_data(5, 20, 2, 2, 1);
  const auto fit =
      sa::fit(sa::EstimatedVariances{data.x, data.d, ArrayXd::Constant(20, 8)}, data.y);
  ArrayXd sums = ArrayXd::Zero(3);
  constexpr double count = 20 * 500;
  for (int k = 0; k < 500; ++k) {
    const auto [target, drawn] = fit.model().simulate(fit.parameters(), sa::Stream{3}.advanced(k));
    const ArrayXd ratio = drawn.sampling_variance / data.d - 1;
    sums += ArrayXd{{ratio.sum(), ratio.square().sum(),
                     (ratio * (drawn.direct - target).square() / data.d).sum()}};
  }
  // The three have the variances 1/4, 7/32 and 3/4.
  EXPECT_TRUE(within(sums / count, ArrayXd{{0.0, 0.25, 0.0}},
                     4.5 * (ArrayXd{{0.25, 7.0 / 32, 0.75}} / count).sqrt()));
}

}  // namespace
}  // namespace test::noisy_inputs
