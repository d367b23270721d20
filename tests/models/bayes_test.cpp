// Fay-Herriot, averaged over its area variance.
#include <smallarea/engines.hpp>
#include <smallarea/study/study.hpp>

#include "support/dense_bayes.hpp"
#include "support/designs.hpp"

namespace test::bayes {
namespace {

/// Simpson's rule in log A up to `cut`. The last area is unsampled.
void add_grid(const AreaData& data, const ArrayXd& extra, double cut, DenseMixture& mixture) {
  const Index m = data.y.size() - 1;
  constexpr int steps = 1500;
  for (int k = 0; k <= steps; ++k) {
    const double a = cut * std::exp(-75.0 * k / steps);
    const Eigen::MatrixXd linking = (a + extra).matrix().asDiagonal();
    const double weight = k % steps == 0 ? 1 : 2 + (2 * (k % 2));
    mixture.add(std::log(weight * a), data.x.topRows(m), data.y.head(m),
                (a + extra + data.d).head(m).matrix().asDiagonal(), data.x, linking.leftCols(m),
                a + extra);
    // The subtraction in g1 has no digits left where A is large.
    ArrayXd& variance = mixture.parts.back().variance;
    if (a > 1e7) variance.head(m) = data.d.head(m);
  }
}

AreaData with_last_unsampled(AreaData data) {
  data.unsample(data.y.size() - 1);
  return data;
}

TEST(Bayes, IsTheMixtureOverTheRestrictedLikelihood) {
  // The fewest areas that will do, no area effect, and variances over six orders of magnitude.
  for (const AreaData& drawn :
       {random_data(1, 8, 2, 1, 1), random_data(2, 20, 3, 0, 1), random_data(3, 16, 2, 0.1, 6)}) {
    const AreaData data = with_last_unsampled(drawn);
    DenseMixture mixture;
    add_grid(data, ArrayXd::Zero(data.y.size()), 1e18, mixture);
    mixture.expect_in(sa::fit(sa::FayHerriot<sa::Bayes>{data.x, data.d}, data.y), 1e-6);
  }
}

TEST(Bayes, WeighsBothOfTwoPeaks) {
  // Precise areas that agree, and noisy ones that are far apart.
  AreaData data = with_last_unsampled(random_data(4, 17, 1, 0, 0));
  data.d.head(6) = 1e-4;
  data.y.head(6) = 0.01 * (data.y.head(6) - 1);
  data.y.segment(6, 10) = 2.6 * (data.y.segment(6, 10) - 1);
  DenseMixture mixture;
  add_grid(data, ArrayXd::Zero(17), 1e12, mixture);
  mixture.expect_in(sa::fit(sa::FayHerriot<sa::Bayes>{data.x, data.d}, data.y), 1e-6);
  const double low = mixture.mean(
      [](const auto& part) { return ArrayXd::Constant(1, part.variance[16] < 0.05); })[0];
  EXPECT_TRUE(low > 0.01 && low < 0.99) << low;
}

TEST(Bayes, AveragesOverAMultipleOfTheExtraVariance) {
  const AreaData data = with_last_unsampled(random_data(5, 14, 2, 1, 1));
  const ArrayXd extra = 2 / ArrayXd::LinSpaced(14, 1, 40);
  const sa::Bayes prior = sa::Bayes::with_uncertain_extra();
  DenseMixture mixture;
  for (const double multiplier : prior.extra_multipliers)
    add_grid(data, multiplier * extra, 1e12, mixture);
  const auto fit = sa::fit(sa::FayHerriot{data.x, data.d, extra, prior}, data.y);
  mixture.expect_in(fit, 1e-6);

  // Replicates are drawn with the fitted multiple.
  const auto& truth = fit.parameters();
  const double variance = truth.area_variance + (truth.extra_multiplier * extra[0]);
  double squares = 0;
  for (std::uint32_t k = 0; k < 2000; ++k)
    squares += std::pow(
        fit.model().simulate(truth, {1, 1, k}).target[0] - data.x.row(0).dot(truth.coefficients),
        2);
  EXPECT_NEAR(squares / 2000, variance, 4.5 * variance * std::sqrt(2.0 / 2000));
}

TEST(Bayes, CarriesATargetThroughTheMixture) {
  AreaData data = with_last_unsampled(random_data(6, 40, 2, 1, 1));
  data.y *= 0.2;
  data.d *= 0.04;
  const auto fit_of = [&](auto target) {
    return sa::fit(sa::TwoLevel{sa::NormalErrors{data.d}, sa::Normal{data.x}, sa::Bayes{}, target},
                   data.y);
  };
  DenseMixture whole;
  add_grid(data, ArrayXd::Zero(40), 1e4, whole);
  const auto logistic = fit_of(sa::Logistic{});
  EXPECT_TRUE(close(logistic.estimate(), whole.mean([](const auto& part) {
    ArrayXd sum = 0 * part.mean;
    for (double z = -8; z < 8; z += 0.25)
      sum += 0.25 * std::exp(-(z * z + sa::detail::log_two_pi) / 2) /
             (1 + (-part.mean - z * part.variance.sqrt()).exp());
    return sum;
  }),
                    1e-7));
  const ArrayXd upper = sa::interval(logistic, sa::PosteriorInterval{}).upper;
  EXPECT_TRUE(close(whole.below((upper / (1 - upper)).log()), ArrayXd::Constant(40, 0.975), 1e-7));

  // Under exp, the unsampled area's moments leave out the last 0.01% of A.
  const auto above = [&](std::size_t k) {  // Simpson's rule ends at the even nodes.
    return whole.mean([&](const auto& part) {
      return ArrayXd::Constant(
          1, &part == &whole.parts[k] ? 0.5 : static_cast<double>(&part < &whole.parts[k]));
    })[0];
  };
  std::size_t past = 150;
  while (above(past) < 1e-4) past += 2;
  const double back = 2 * std::log(above(past) / 1e-4) / std::log(above(past) / above(past - 2));
  const double cut = 1e4 * std::exp(-0.05 * (static_cast<double>(past) - back));
  DenseMixture head;
  add_grid(data, ArrayXd::Zero(40), cut, head);
  const auto power = [&](double k) {
    const auto of = [k](const auto& part) -> ArrayXd {
      return (k * part.mean + k * k * part.variance / 2).min(300).exp();
    };
    ArrayXd moments = whole.mean(of);
    moments[39] = head.mean(of)[39];
    return moments;
  };
  const auto exp = fit_of(sa::Exp{});
  ArrayXd allowed = ArrayXd::Constant(40, 1e-7);
  allowed[39] =
      3e-5;  // This cut is off by a few percent of the tail, whose areas vary ten times as much.
  const ArrayXd variance = power(2) - power(1).square();
  EXPECT_TRUE(within(exp.estimate(), power(1), allowed * power(1)));
  EXPECT_TRUE(within(sa::mspe(exp, sa::PosteriorVariance{}).value, variance, allowed * variance));
  EXPECT_EQ(exp.flags().count(sa::Flag::unbounded), 0);
}

TEST(Bayes, GivesTheMedianWhereTheTailDecidesTheMoments) {
  const AreaData data = with_last_unsampled(random_data(7, 10, 2, 1, 1));
  const auto fit = sa::fit(
      sa::TwoLevel{sa::NormalErrors{data.d}, sa::Normal{data.x}, sa::Bayes{}, sa::Exp{}}, data.y);
  const sa::Mspe error = sa::mspe(fit, sa::PosteriorVariance{});
  EXPECT_EQ(error.flags.text(9), "unsampled unbounded");
  EXPECT_TRUE(std::isinf(error.value[9]) && error.value.head(9).allFinite());
  DenseMixture mixture;
  add_grid(data, ArrayXd::Zero(10), 1e14, mixture);
  EXPECT_NEAR(mixture.below(fit.estimate().log())[9], 0.5, 1e-7);
}

TEST(Bayes, DependsOnNeitherUnitsNorOrderNorThreads) {
  const AreaData data = random_data(8, 12, 2, 0.5, 2);
  const auto fit = sa::fit(sa::FayHerriot<sa::Bayes>{data.x, data.d}, data.y);
  for (const double unit : {1e-30, 1e30}) {
    const auto other = sa::fit(
        sa::FayHerriot<sa::Bayes>{1e9 * data.x.colwise().reverse(), unit * unit * data.d.reverse()},
        ArrayXd{unit * data.y.reverse()});
    EXPECT_TRUE(close(sa::mspe(other, sa::PosteriorVariance{}).value.reverse() / unit / unit,
                      sa::mspe(fit, sa::PosteriorVariance{}).value, 1e-9));
    EXPECT_TRUE(close(sa::interval(other, sa::PosteriorInterval{}).upper.reverse() / unit,
                      sa::interval(fit, sa::PosteriorInterval{}).upper, 1e-9));
  }
  const sa::Bootstrap engine{.replicates = 100};
  EXPECT_TRUE(identical(sa::mspe(fit, engine).value, sa::mspe(fit, engine, sa::OpenMp{3}).value));
}

TEST(Bayes, PredictsFromTheDataAlone) {
  const AreaData data = random_data(9, 12, 2, 1, 1);
  const sa::FayHerriot<sa::Bayes> model{data.x, data.d};
  const auto fit = sa::fit(model, data.y);
  const ArrayXd other = data.y.reverse();
  EXPECT_TRUE(identical(model.predict(other, fit.parameters()), sa::fit(model, other).estimate()));
  const sa::FayHerriot<sa::Bayes> noisier{data.x, 2 * data.d};
  EXPECT_TRUE(
      identical(noisier.predict(data.y, fit.parameters()), sa::fit(noisier, data.y).estimate()));
}

TEST(Bayes, SaysHowManyAreasItNeeds) {
  const AreaData data = with_last_unsampled(random_data(1, 7, 2, 1, 1));
  EXPECT_THAT(fault_of([&] { return sa::FayHerriot<sa::Bayes>{data.x, data.d}; }).cause,
              testing::AllOf(HasSubstr("needs 7"), HasSubstr("there are 6")));
  const AreaData more = random_data(1, 7, 2, 1, 1);
  EXPECT_EQ(fault_of([&] {
              return sa::FayHerriot<sa::Bayes>{more.x, more.d, sa::Bayes::with_uncertain_extra()};
            }).argument,
            "extra_multipliers");
}

TEST(Bayes, HoldsASimulatedTruth) {
  const AreaData data = random_data(10, 15, 2, 1, 1);
  for (const double area_variance : {0.02, 1.0, 4.0}) {
    const auto result = sa::study(sa::FayHerriot<sa::Bayes>{data.x, data.d},
                                  sa::AreaParameters{Eigen::VectorXd::Ones(2), area_variance},
                                  {.engines = {{"posterior", sa::PosteriorVariance{}}},
                                   .simulations = 400,
                                   .truth_simulations = 400,
                                   .interval = sa::PosteriorInterval{}});
    const sa::Performance mean = result.average(0, 0, 15);
    EXPECT_GT(mean.coverage.value + (3 * mean.coverage.monte_carlo_se), 0.945) << area_variance;
    EXPECT_GT(mean.relative_bias.value + (3 * mean.relative_bias.monte_carlo_se), 0)
        << area_variance;
    if (area_variance < 1) continue;
    EXPECT_LT(mean.relative_bias.value - (3 * mean.relative_bias.monte_carlo_se), 0.12)
        << area_variance;
  }
}

}  // namespace
}  // namespace test::bayes
