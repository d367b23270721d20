#include <smallarea/engines.hpp>
#include <smallarea/models/bayesian.hpp>

#include "support/designs.hpp"
#include "support/expect.hpp"

namespace test::docs_bayes {
namespace {

TEST(Docs, Bayes) {
  const auto [covariates, variance, direct] = random_data(1, 20, 2, 2, 1);
  const auto fit = sa::fit(sa::FayHerriot<sa::Bayes>{covariates, variance}, direct);
  const sa::Mspe error = sa::mspe(fit, sa::PosteriorVariance{});
  const sa::Intervals ends = sa::interval(fit, sa::PosteriorInterval{.level = 0.95});
  // About two standard deviations to each side.
  EXPECT_TRUE(close(ends.upper - ends.lower, 4 * error.value.sqrt(), 0.03));
}

}  // namespace
}  // namespace test::docs_bayes
