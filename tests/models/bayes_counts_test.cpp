// The count models, against their exact posterior: R's sums over the intercept, the slope and the
// area variance, with no normal approximation.
#include <smallarea/area_level.hpp>
#include <smallarea/models/bayesian.hpp>

#include "support/counts.hpp"

namespace test::bayes_counts {
namespace {

/// The coefficients' posterior is not quite normal, which costs a few percent of a standard
/// deviation.
template <class Sampling, class Linking>
void expect_exact_posterior(const PairData& data, const std::string& name) {
  SCOPED_TRACE(name);
  const Reference reference("bayes_counts");
  const auto fit = data.unsampled(0).fit<Sampling, Linking>(sa::Bayes{});
  const sa::Mspe error = sa::mspe(fit, sa::PosteriorVariance{});
  const sa::Intervals ends = sa::interval(fit, sa::PosteriorInterval{});
  const Index m = data.y.size() - 1;
  const ArrayXd deviation = reference[name + ".variance"].sqrt();
  EXPECT_TRUE(
      within(fit.estimate().tail(m), reference[name + ".mean"].tail(m), 0.05 * deviation.tail(m)));
  EXPECT_TRUE(close(error.value.tail(m), reference[name + ".variance"].tail(m), 0.04));
  const ArrayXd width = reference[name + ".upper"] - reference[name + ".lower"];
  EXPECT_TRUE(within(ends.lower, reference[name + ".lower"], 0.02 * width));
  EXPECT_TRUE(within(ends.upper, reference[name + ".upper"], 0.02 * width));
}

TEST(BayesCounts, AreCloseToTheExactPosterior) {
  expect_exact_posterior<sa::Binomial, sa::LogitNormal>(cases(), "logit_normal");
  expect_exact_posterior<sa::Binomial, sa::Beta>(cases(), "beta_binomial");
  expect_exact_posterior<sa::Poisson, sa::LogNormal>(events(), "poisson_lognormal");
  expect_exact_posterior<sa::Poisson, sa::Gamma>(events(), "poisson_gamma");
}

TEST(BayesCounts, BecomeFayHerriotWithManyTrials) {
  PairData data = cases();
  data.size.setConstant(1e8);
  const ArrayXd logit = 1e-4 * (data.x + 3 * sa::detail::tabulate(data.x.size(), [](Index k) {
                                           return sa::Stream{}.normal(k, 0);
                                         }));
  data.y = (data.size / (1 + (-logit).exp())).round();
  const auto counts = data.fit<sa::Binomial, sa::LogitNormal>(sa::Bayes{});
  const auto normal = sa::fit(sa::FayHerriot<sa::Bayes>{with_intercept(data.x), 0.25 / data.size},
                              ArrayXd{data.y / data.size});
  const ArrayXd variance = sa::mspe(normal, sa::PosteriorVariance{}).value;
  EXPECT_TRUE(close(sa::mspe(counts, sa::PosteriorVariance{}).value, variance, 1e-3));
  EXPECT_TRUE(within(sa::interval(counts, sa::PosteriorInterval{}).lower,
                     sa::interval(normal, sa::PosteriorInterval{}).lower, 1e-3 * variance.sqrt()));
}

TEST(BayesCounts, NeedEnoughAreasWithEvents) {
  PairData data = events();
  data.y.setZero();
  data.y.head(6) = 3;
  EXPECT_THAT(fault_of([&] { return data.fit<sa::Poisson, sa::Gamma>(sa::Bayes{}); }).cause,
              testing::AllOf(HasSubstr("too few areas with any event"), HasSubstr("needs 7")));
}

}  // namespace
}  // namespace test::bayes_counts
