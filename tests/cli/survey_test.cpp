#include <cmath>
#include <string>

#include "cli/program.hpp"

namespace test::cli_survey {
namespace {

/// Eight areas with two records in each of two clusters, and the weights of the two half-samples.
class SurveyCommand : public Program {
 protected:
  std::string rows = "area,psu,w,y,r1,r2\n";
  const std::string command =
      "survey s.csv --response y --weights w --areas a.csv --population-size size ";

  void SetUp() override {
    Program::SetUp();
    std::string areas = "area,size\n";
    for (int k = 0; k < 32; ++k) {
      const int psu = k % 4 / 2;
      rows += std::to_string(k / 4) + "," + std::to_string(psu) + ",5," +
              std::to_string(k + 4 * psu + 2 * std::sin(k * k)) +
              (psu == 0 ? ",10,0\n" : ",0,10\n");
    }
    for (int area = 0; area < 9; ++area) areas += std::to_string(area) + ",20\n";
    save("s.csv", rows);
    save("a.csv", areas);
  }
};

TEST_F(SurveyCommand, WritesTheColumnsAndTheReportOfEstimate) {
  const Outcome outcome = run(command + "--clusters psu --report r.html");
  EXPECT_THAT(outcome.out,
              testing::StartsWith("area,direct,estimate,mspe,mspe_mcse,cv,lower,upper,flags\n"));
  EXPECT_EQ(outcome.column("flags").at(8), "unsampled");
  EXPECT_THAT(outcome.error, AllOf(HasSubstr("bayes"), HasSubstr("posterior"),
                                   HasSubstr("jackknife"), Not(HasSubstr("Warning"))));
  EXPECT_THAT(load("r.html"), HasSubstr("Variance between clusters"));
}

/// With two clusters, every method compares the same two means.
TEST_F(SurveyCommand, EveryMethodAgreesWhereItMust) {
  const double expected = run(command + "--clusters psu").number("mspe", 0);
  for (const char* method :
       {"--clusters psu --method brr", "--clusters psu --method brr --fay 0.3",
        "--clusters psu --subsamples psu", "--replicate-weights r --method brr",
        "--clusters psu --method bootstrap --replicates 20 --seed 3"}) {
    const Outcome outcome = run(command + method);
    EXPECT_NEAR(outcome.number("mspe", 0) / expected, 1, 1e-7) << method;
    EXPECT_THAT(outcome.error, Not(HasSubstr("no effect"))) << method;
  }
  EXPECT_GT(expected / run(command).number("mspe", 0), 1.5);
}

TEST_F(SurveyCommand, IgnoresNoOptionInSilence) {
  EXPECT_THAT(run(command + "--replicates 20").error, HasSubstr("--replicates has no effect"));
  EXPECT_THAT(run(command + "--replicate-weights r --method brr --strata psu").error,
              HasSubstr("--strata has no effect"));
  EXPECT_THAT(refusal(command + "--statistic quantile"), HasSubstr("--statistic"));
  EXPECT_THAT(refusal(command + "--fay 0.5"), HasSubstr("--method brr"));
  EXPECT_THAT(refusal(command + "--clusters psu --strata psu"), HasSubstr("--lonely-strata"));
  const std::string complete = run(command).column("direct")[0];
  save("s.csv", rows + "0,0,5,NA,10,0\n");
  EXPECT_THAT(refusal(command), HasSubstr("--drop-missing"));
  EXPECT_EQ(run(command + "--drop-missing").column("direct")[0], complete);
}

// An internal benchmark does not move these estimates. Half is five Monte Carlo errors below.
TEST_F(SurveyCommand, ABenchmarkLeavesUnsampledAreasTheirError) {
  const std::string data = SMALLAREA_SOURCE_DIR "/examples/data/california_";
  const std::string counties = "survey " + data +
                               "sample.csv --area county --response score --weights weight "
                               "--covariates meals --population-size population --areas " +
                               data + "schools.csv";
  const Outcome plain = run(counties);
  const Outcome agreeing = run(counties + " --benchmark direct --replicates 200");
  for (std::size_t row = 40; row < 57; ++row) {
    EXPECT_EQ(agreeing.column("flags").at(row), "unsampled");
    EXPECT_GT(agreeing.number("mspe", row), plain.number("mspe", row) / 2);
  }
}

}  // namespace
}  // namespace test::cli_survey
