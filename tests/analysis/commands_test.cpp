// Every command, with no file and no flag.
#include <cmath>

#include "analysis/report/report.hpp"
#include "analysis/report/summary.hpp"
#include "analysis/tables.hpp"

namespace test::analysis_commands {
namespace {

using analysis::Numbers;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;

TEST(Analysis, Estimates) {
  const analysis::Result result = analysis::run("estimate", six_areas());
  EXPECT_THAT(result.text("area"), ElementsAre("100000", "2", "3", "4", "5", "6"));
  EXPECT_THAT(result.numbers("estimate"),
              Pointwise(DoubleNear(1e-9), Numbers{2.75, 4.25, 5, 5, 5.75, 7.25}));
  // g1 = 3/4, g2 = (1/4)^2 * 4/6, and g3 = (1/4)^3 * 2 * 4^2 / 6.
  EXPECT_NEAR(result.numbers("mspe")[0], 0.75 + (1.0 / 24) + (2.0 / 12), 1e-9);
  EXPECT_THAT(to_summary(result, {}), testing::ContainsRegex("Area variance +3\n"));
  EXPECT_THAT(to_report(result, {}, "the call"),
              testing::AllOf(HasSubstr("<svg"), HasSubstr("the call"), HasSubstr("of `data`")));
}

TEST(Analysis, TakesTheFirstCategoryForTheReference) {
  analysis::Request request = six_areas();
  request.factors = {"side"};
  const analysis::Result result = analysis::run("estimate", request);
  ASSERT_EQ(result.coefficients.size(), 2U);
  EXPECT_EQ(result.coefficients[1].name, "side=east");
  EXPECT_NEAR(result.coefficients[1].estimate, (19.0 - 11) / 3, 1e-9);
}

TEST(Analysis, KeepsEveryDigitOfANumber) {
  const Numbers direct{0.1 + 0.2, 1.234, 1e-300, 2.5, std::nan(""), 1.0 / 3};
  const analysis::Result result = analysis::run(
      "estimate",
      {.data = table_of({{"direct", direct}, {"variance", Numbers(6, 1.0)}}), .decimal = "comma"});
  EXPECT_THAT(result.numbers("direct"), Pointwise(testing::NanSensitiveDoubleEq(), direct));
  EXPECT_EQ(result.numbers("direct")[0], direct[0]);
  EXPECT_THAT(result.text("flags")[4], HasSubstr("unsampled"));
}

TEST(Analysis, Studies) {
  analysis::Request request = six_areas();
  request.mspe = {"plug-in", "linearization"};
  request.simulations = 400;
  const analysis::Result result = analysis::run("study", request);
  EXPECT_EQ(result.rows(), 12U);
  ASSERT_EQ(result.ranking.size(), 2U);
  // M1 alone leaves out the cost of the fit, which is large with six areas.
  EXPECT_EQ(result.ranking[1].engine, "plug-in");
  EXPECT_LT(result.numbers("relative_bias")[0], -0.2);
}

TEST(Analysis, MakesDirectEstimates) {
  const analysis::Result result = analysis::run(
      "direct",
      {.data = table_of({{"y", Numbers{1, 2, 3, 6}}, {"w", analysis::Text{"2", "2", "2", "2"}}}),
       .response = "y",
       .weights = "w"});
  EXPECT_THAT(result.numbers("direct"), ElementsAre(3));
  EXPECT_NEAR(result.numbers("variance")[0], 14.0 / 3 / 4, 1e-12);
  EXPECT_EQ(result.kept, nullptr);
}

TEST(Analysis, GivesAKeptFitToFurtherEngines) {
  analysis::Request request = six_areas();
  request.factors = {"side"};
  const analysis::Result first = analysis::run("estimate", request);
  request.mspe = {"bootstrap"};
  request.replicates = 64;
  const analysis::Result again =
      analysis::run("estimate", first, {.mspe = {"bootstrap"}, .replicates = 64});
  EXPECT_EQ(again.kept, first.kept);
  EXPECT_EQ(again.numbers("mspe"), analysis::run("estimate", request).numbers("mspe"));
  EXPECT_NE(again.numbers("mspe"), first.numbers("mspe"));
  EXPECT_EQ(analysis::run("study", first, {.simulations = 8}).rows(), 6U);
  EXPECT_THAT([&] { analysis::run("estimate", first, {.fit = "ml"}); },
              testing::ThrowsMessage<analysis::Refusal>(HasSubstr("`fit` shaped the kept fit")));
}

}  // namespace
}  // namespace test::analysis_commands
