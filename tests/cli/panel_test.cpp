#include <string>

#include <smallarea/random/stream.hpp>

#include "cli/program.hpp"

namespace test::cli_panel {
namespace {

/// Twelve areas over five years, the latest first. One area misses a year, and one has no estimate.
class Panel : public Program {
 protected:
  std::string rows = "area,period,direct,variance,x\n";

  void SetUp() override {
    Program::SetUp();
    const smallarea::Stream stream;
    std::string areas = "area,x\n";
    for (int row = 0; row < 60; ++row) {
      const int area = row % 12;
      const double x = stream.normal(row, 2);
      const double y =
          (x * (1 + stream.normal(area, 1))) + (2 * stream.normal(area, 0)) + stream.normal(row, 3);
      if (row < 12) areas += std::to_string(area) + ",0.5\n";
      if (row != 30)
        rows += std::to_string(area) + "," + std::to_string(2024 - (row / 12)) + "," +
                (row == 1 ? "" : std::to_string(y)) + ",0.5," + std::to_string(x) + "\n";
    }
    save("panel.csv", rows);
    save("areas.csv", areas);
  }
};

TEST_F(Panel, EveryEngineAndIntervalRuns) {
  for (const std::string model :
       {"rao-yu --covariates x",
        "random-slopes --response direct --slopes x --areas areas.csv --drop-missing"}) {
    for (const char* engine :
         {"naive", "linearization", "jackknife", "lohr-rao", "sumca", "butar-lahiri",
          "pfeffermann-glickman", "lahiri-maiti", "telescoping --conditional",
          "bootstrap --interval bootstrap", "bootstrap --interval hall-maiti"}) {
      const Outcome outcome =
          run("estimate panel.csv --replicates 40 --model " + model + " --mspe " + engine);
      for (std::size_t row = 0; row < 12; ++row) {
        EXPECT_GT(outcome.number("mspe", row), 0) << model << engine;
        EXPECT_LT(outcome.number("lower", row), outcome.number("upper", row)) << model << engine;
      }
    }
    EXPECT_THAT(run("study panel.csv --simulations 4 --area-variance 2 --model " + model).error,
                HasSubstr("linearization"));
  }
}

TEST_F(Panel, RaoYuKeepsTheOrderOfTheRows) {
  const Outcome outcome = run("estimate panel.csv --model rao-yu");
  EXPECT_THAT(outcome.out, testing::StartsWith("area,period,direct,estimate,"));
  ASSERT_EQ(outcome.column("area").size(), 59);
  EXPECT_EQ(outcome.column("area")[13] + " " + outcome.column("period")[13], "1 2023");
  EXPECT_THAT(outcome.column("flags")[1], HasSubstr("unsampled"));
  // A sampling variance of 0.5 is small here, so each estimate stays near its own direct one.
  for (std::size_t row = 2; row < 59; ++row)
    EXPECT_NEAR(outcome.number("estimate", row), outcome.number("direct", row), 1.5);
}

TEST_F(Panel, RefusesARepeatedOrFractionalPeriod) {
  save("panel.csv", rows + "3,2024,1,1,1\n");
  EXPECT_THAT(refusal("estimate panel.csv --model rao-yu"),
              HasSubstr("line 61, area '3': '2024' repeats line 5"));
  EXPECT_THAT(refusal("estimate panel.csv --model rao-yu --period x"), HasSubstr("whole numbers"));
  EXPECT_THAT(refusal("estimate panel.csv --model random-slopes"), HasSubstr("--slopes"));
}

}  // namespace
}  // namespace test::cli_panel
