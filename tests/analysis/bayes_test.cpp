#include <cmath>

#include "analysis/report/summary.hpp"
#include "analysis/tables.hpp"

namespace test::analysis_bayes {
namespace {

using analysis::Numbers;
using testing::ContainsRegex;
using testing::HasSubstr;

analysis::Request averaged() {
  analysis::Request request = six_areas();
  request.fit = "bayes";
  return request;
}

TEST(AnalysisBayes, DefaultsToThePosterior) {
  // With equal variances the shrinkage B has the density B^(1/2) exp(-10 B) on (0, 1).
  double total = 0;
  double mean = 0;
  double square = 0;
  for (int k = 0; k < 100'000; ++k) {
    const double b = std::pow((k + 0.5) / 100'000, 2);
    const double weight = b * std::exp(-10 * b);
    total += weight;
    mean += weight * b;
    square += weight * b * b;
  }
  mean /= total;
  const analysis::Result result = analysis::run("estimate", averaged());
  EXPECT_NEAR(result.numbers("estimate")[0], 2 + (3 * mean), 1e-7);
  EXPECT_NEAR(result.numbers("mspe")[0],
              1 - mean + (mean / 6) + (9 * (square / total - mean * mean)), 1e-7);
  EXPECT_THAT(to_summary(result, {}), ContainsRegex("MSPE engine +posterior\nInterval +posterior"));
  EXPECT_TRUE(result.warnings.empty());

  // Another engine leaves the interval as it is.
  const analysis::Result again =
      analysis::run("estimate", result, {.mspe = {"bootstrap"}, .replicates = 16});
  EXPECT_EQ(again.numbers("upper"), result.numbers("upper"));
  EXPECT_NE(again.numbers("mspe"), result.numbers("mspe"));
}

TEST(AnalysisBayes, LeavesAnUnboundedMspeEmpty) {
  const double none = std::nan("");
  const analysis::Result result =
      analysis::run("estimate", {.data = table_of({{"direct", Numbers{2, 4, 5, 5, 6, 8, none}},
                                                   {"variance", Numbers{1, 1, 1, 1, 1, 1, none}}}),
                                 .fit = "bayes",
                                 .target = "exp"});
  EXPECT_EQ(result.text("flags")[6], "unsampled unbounded");
  EXPECT_NEAR(result.numbers("estimate")[6], std::exp(5), 1e-5);  // The median, by symmetry.
  EXPECT_FALSE(std::isfinite(result.numbers("mspe")[6]));
  EXPECT_THAT(to_summary(result, {}), HasSubstr("the estimate is its median"));
}

TEST(AnalysisBayes, RefusesByName) {
  const auto with = [](const auto& change) {
    analysis::Request request = averaged();
    change(request);
    return std::string(refusal_of("estimate", request).what());
  };
  using Request = analysis::Request;
  EXPECT_THAT(with([](Request& r) { r.factors = {"side"}; }), HasSubstr("needs 7"));
  EXPECT_THAT(with([](Request& r) { r.errors = "laplace"; }), HasSubstr("`errors = laplace`"));
  EXPECT_THAT(with([](Request& r) { r.predictor = "kernel"; }), HasSubstr("`predictor = kernel`"));
  EXPECT_THAT(with([](Request& r) { r.mspe = {"jackknife"}; }),
              HasSubstr("Its engines are: bootstrap"));
  EXPECT_THAT(with([](Request& r) { r.model = "unit-logit"; }), HasSubstr("cannot be 'bayes'"));
  EXPECT_THAT(with([](Request& r) { r.fit = "reml", r.interval = "posterior"; }),
              HasSubstr("needs `fit = bayes`"));
  EXPECT_THAT(with([](Request& r) { r.fit = "reml", r.mspe = {"posterior"}; }),
              HasSubstr("needs `fit = bayes`"));
}

}  // namespace
}  // namespace test::analysis_bayes
