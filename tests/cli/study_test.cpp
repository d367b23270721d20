#include <cmath>
#include <string>

#include <nlohmann/json.hpp>

#include "cli/program.hpp"

namespace test::study {
namespace {

class Study : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    std::string table = "area,direct,variance,n\n";
    for (int k = 0; k < 12; ++k)
      table += "a" + std::to_string(k) + "," + std::to_string(k * 7 % 10) + ",1,12\n";
    save("a.csv", table + "new,,,\n");
  }
};

TEST_F(Study, WritesARowForEachAreaAndEngineAndRanksTheEngines) {
  const std::string command =
      "study a.csv --mspe plug-in,linearization,telescoping --replicates 40 --simulations 400 "
      "--area-variance 1";
  const Outcome outcome = run(command + " --threads 1");
  EXPECT_TRUE(
      outcome.out.starts_with("area,engine,true_mspe,mean_mspe,relative_bias,relative_bias_mcse,cv,"
                              "coverage,mean_width\na0,plug-in,"));
  EXPECT_EQ(outcome.column("area").size(), 39);
  EXPECT_NEAR(outcome.number("relative_bias", 4),
              outcome.number("mean_mspe", 4) / outcome.number("true_mspe", 4) - 1, 1e-12);
  // An unsampled area's MSPE is A + (A + D) / m, and the truth comes from 8,000 squared normal
  // errors.
  EXPECT_NEAR(outcome.number("true_mspe", 36) / (1 + 2.0 / 12), 1, 4.5 * std::sqrt(2.0 / 8000));
  EXPECT_THAT(outcome.error, HasSubstr("3. plug-in"));
  EXPECT_EQ(run(command + " --threads 3").out, outcome.out);
  EXPECT_NE(run(command + " --seed 2").out, outcome.out);
  EXPECT_EQ(
      nlohmann::json::parse(run(command + " --format json").out)["summary"]["ranking"][2]["engine"],
      "plug-in");
}

TEST_F(Study, SaysWhenADifferenceIsNoise) {
  // For Fay-Herriot these two engines are the same.
  EXPECT_THAT(
      run("study a.csv --mspe sumca,pfeffermann-glickman --replicates 16 --simulations 50").error,
      HasSubstr("within the noise"));
}

TEST_F(Study, MeasuresTheIntervalThatEstimateWouldGive) {
  const std::string estimate =
      "estimate a.csv --response direct --model logit-normal --trials n --mspe plug-in "
      "--replicates 99 "
      "--interval ";
  for (const std::string kind : {"bootstrap", "hall-maiti"}) {
    const Outcome estimated = run(estimate + kind);
    EXPECT_THAT(estimated.error, HasSubstr("adjusted-ml"));
    EXPECT_GE(estimated.number("lower", 0), 0);
    EXPECT_LE(estimated.number("upper", 12), 1);
    EXPECT_EQ(estimated.column("mspe"), run(estimate + "normal").column("mspe"));
  }
  const std::string command =
      "study a.csv --mspe plug-in,naive --replicates 99 --simulations 40 --interval ";
  const Outcome wide = run(command + "hall-maiti");
  EXPECT_EQ(wide.column("mean_width")[0], wide.column("mean_width")[1]);
  EXPECT_GT(wide.number("mean_width", 0), 2 * run(command + "bootstrap").number("mean_width", 0));
}

TEST_F(Study, NamesWhatItRefuses) {
  EXPECT_THAT(refusal("study a.csv --coefficients 1,2"),
              HasSubstr("needs 1 values, for: (intercept)"));
  EXPECT_THAT(refusal("study a.csv --area-variance -1"), HasSubstr("--area-variance"));
  EXPECT_THAT(refusal("study a.csv --simulations 0"), HasSubstr("--simulations"));
  EXPECT_THAT(refusal("study a.csv --mspe none"), HasSubstr("needs engines"));
  EXPECT_THAT(refusal("estimate a.csv --mspe naive,jackknife"), HasSubstr("smallarea study"));
  EXPECT_THAT(refusal("estimate a.csv --interval bootstrap --replicates 20"),
              HasSubstr("at least 39"));
}

TEST_F(Study, JsonHoldsListsAsArrays) {
  const auto summary = nlohmann::json::parse(run("study a.csv --mspe naive,plug-in --simulations 4 "
                                                 "--coefficients 0.123456789 --format json")
                                                 .out)["summary"];
  EXPECT_EQ(summary["engines"], nlohmann::json::array({"naive", "plug-in"}));
  EXPECT_EQ(summary["true_coefficients"], nlohmann::json::array({0.123456789}));
}

}  // namespace
}  // namespace test::study
