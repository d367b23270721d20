#include <algorithm>
#include <string>
#include <vector>

#include <smallarea/random/stream.hpp>

#include "cli/forms.hpp"
#include "cli/program.hpp"

namespace test::cli_units {
namespace {

/// 120 units in 10 areas, and an area k without any.
class Units : public Program {
 protected:
  std::vector<std::string> lines;

  void SetUp() override {
    Program::SetUp();
    const smallarea::Stream stream;
    std::string areas = "area,x,x_sd,N,level,kind=b\n";
    for (int area = 0; area < 11; ++area) {
      const std::string id(1, static_cast<char>('a' + area));
      areas += id + ",0.1,1,50," + std::to_string(area % 3) + ",0.4\n";
      for (int unit = 0; area < 10 && unit < 12; ++unit) {
        const double x = stream.normal(area, 2 + (2 * unit));
        const double y = x + stream.normal(area, 0) + (1.5 * stream.normal(area, 3 + (2 * unit)));
        lines.push_back(id + "," + std::to_string(x) + "," + std::to_string(y) +
                        (y > 0 ? ",1," : ",0,") + (unit % 3 == 0 ? "b\n" : "a\n"));
      }
    }
    save("areas.csv", areas);
    write();
  }

  void write() const {
    std::string text = "area,x,y,case,kind\n";
    for (const std::string& line : lines) text += line;
    save("units.csv", text);
  }

  const std::string nested =
      "estimate units.csv --model nested-error --response y --covariates x --areas areas.csv ";
  const std::string logit =
      "estimate units.csv --model unit-logit --response case --covariates x --areas areas.csv "
      "--replicates 40 ";
};

TEST_F(Units, EveryEngineAndIntervalRuns) {
  const auto expect_positive = [&](const std::string& arguments) {
    const Outcome outcome = run(arguments);
    ASSERT_EQ(outcome.column("area").size(), 11) << arguments;
    EXPECT_THAT(outcome.column("flags")[10], HasSubstr("unsampled"));
    for (std::size_t row = 0; row < 11; ++row) {
      EXPECT_GT(outcome.number("mspe", row), 0) << arguments;
      EXPECT_LT(outcome.number("lower", row), outcome.number("upper", row)) << arguments;
    }
  };
  for (const char* engine : {"jackknife", "chen-lahiri", "chen-lahiri-approx", "hall-maiti",
                             "butar-lahiri", "pfeffermann-glickman"})
    expect_positive(nested + "--population-size N --replicates 40 --mspe " + engine);
  for (const char* engine :
       {"lohr-rao", "sumca", "butar-lahiri", "pfeffermann-glickman", "jackknife --m1-draws 400",
        "lahiri-maiti --m1-draws 64", "telescoping --conditional", "bootstrap --interval bootstrap",
        "bootstrap --interval hall-maiti"}) {
    expect_positive(nested + "--replicates 40 --mspe " + engine);
    expect_positive(logit + "--mspe " + engine);
  }
  for (const char* how : {"known", "sample", "sample --extra units.csv",
                          "random --covariates level --wang-fuller-floor"})
    expect_positive(logit + "--covariate-distribution " + how);
  EXPECT_THAT(refusal(logit + "--mspe plug-in"), HasSubstr("telescoping"));
  EXPECT_GT(run(logit + "--mspe jackknife --m1-draws 400").number("mspe_mcse", 0), 0);
  EXPECT_THAT(refusal(nested + "--mspe jackknife --jackknife-weights precision"),
              HasSubstr("--jackknife-weights precision needs"));
  EXPECT_THAT(refusal(logit + "--min-covariate-variance 1,2,3"),
              HasSubstr("--min-covariate-variance"));
  EXPECT_EQ(
      run("study" + logit.substr(8) + "--simulations 4 --mspe bootstrap").column("area").size(),
      11);
}

TEST_F(Units, TheOrderOfTheRowsChangesOnlyThatOfTheOutput) {
  for (const std::string& command :
       {nested + "--mspe telescoping --replicates 40 --factors kind,level", logit}) {
    auto before = run(command + " --threads 1").column("mspe");
    std::reverse(lines.begin(), lines.end());
    write();
    std::reverse(before.begin(), before.end() - 1);
    EXPECT_EQ(run(command + " --threads 3").column("mspe"), before);
  }
}

TEST_F(Units, AMissingValueIsRefusedOrDroppedAndCounted) {
  const std::string complete = run(nested).out;
  lines.insert(lines.end(), {"c,NA,1,1,a\n", ",1,1,1,a\n"});
  write();
  EXPECT_THAT(refusal(nested),
              AllOf(HasSubstr("line 122, area 'c', column 'x'"), HasSubstr("--drop-missing")));
  const Outcome dropped = run(nested + "--drop-missing");
  EXPECT_EQ(dropped.out, complete);
  EXPECT_THAT(dropped.error, HasSubstr("Rows dropped for a missing value: 2."));
}

TEST_F(Units, RefusalsNameTheAreaOrTheColumn) {
  EXPECT_THAT(
      refusal(nested + "--population-size x_sd"),
      AllOf(HasSubstr("'x_sd'"), HasSubstr("smaller than its sample"), HasSubstr("area 'j'")));
  EXPECT_THAT(refusal("estimate units.csv --model unit-logit --response y"),
              AllOf(HasSubstr("0 or 1"), HasSubstr("line 2, area 'a'")));
  EXPECT_THAT(refusal(logit + "--covariates y"), AllOf(HasSubstr("separation"), HasSubstr("'y'")));
  EXPECT_THAT(refusal("estimate units.csv --model nested-error --response y --covariates x"),
              HasSubstr("--areas"));
  EXPECT_THAT(refusal("estimate areas.csv --model nested-error --response level"),
              HasSubstr("cannot be told apart"));
  EXPECT_THAT(refusal(logit + "--population-size N"),
              HasSubstr("is for fay-herriot, spatial, nested-error"));
  lines.emplace_back("jj,1,1,1,a\n");
  write();
  EXPECT_THAT(refusal(nested), HasSubstr("'jj' of units.csv, line 122; the nearest id is 'j'"));
}

TEST_F(Units, PopulationMeansThatCannotBeRightAreCaught) {
  const std::string good = load("areas.csv");
  EXPECT_THAT(run(nested + "--factors kind --mspe none").error, Not(HasSubstr("Warning")));
  for (const char* share : {",40\n", ",-0.1\n"}) {
    save("areas.csv", replaced(good, ",0.4\n", share));
    EXPECT_THAT(refusal(nested + "--factors kind"),
                AllOf(HasSubstr("'kind=b' has impossible shares"), HasSubstr("area 'a'")));
  }
  save("areas.csv", replaced(good, ",0.1,", ",50,"));
  EXPECT_THAT(run(nested).error, HasSubstr("far outside the sample's values: 11."));
}

TEST_F(Units, MeansThatTheLogitModelDoesNotUseAreNamed) {
  const std::string error = run(logit + "--covariates level").error;
  EXPECT_THAT(error, AllOf(HasSubstr("means of 'x' in areas.csv are not used"),
                           Not(HasSubstr("means of 'level'"))));
  EXPECT_THAT(run(logit + "--covariate-distribution known").error, Not(HasSubstr("not used")));
}

TEST_F(Units, TrueAndFalseAreOneAndZero) {
  const std::string numeric = run(logit).out;
  save("units.csv", replaced(replaced(load("units.csv"), ",1,", ",TRUE,"), ",0,", ",FALSE,"));
  EXPECT_EQ(run(logit).out, numeric);
}

TEST_F(Units, ACensusDisturbsNoSummary) {
  save("areas.csv", replaced(load("areas.csv"), "c,0.1,1,50", "c,0.1,1,12"));
  const std::string census = nested + "--population-size N --replicates 100 ";
  for (const char* interval : {"bootstrap", "hall-maiti"}) {
    const Outcome outcome = run(census + "--interval " + interval);
    EXPECT_THAT(outcome.error, Not(HasSubstr("nan")));
    EXPECT_EQ(outcome.number("lower", 2), outcome.number("upper", 2));
  }
  const Outcome study = run("study" + census.substr(8) + "--simulations 40");
  EXPECT_THAT(study.column("area"), AllOf(testing::SizeIs(10), Not(testing::Contains("c"))));
  EXPECT_THAT(study.error, HasSubstr("known exactly, which have no rows here: 1."));
}

TEST_F(Units, AnAliasOfLinearizationChoosesNoEstimator) {
  EXPECT_THAT(run(nested + "--mspe prasad-rao").error, HasSubstr("pass --fit prasad-rao"));
  const Outcome matched = run(nested + "--mspe prasad-rao --fit prasad-rao");
  EXPECT_THAT(matched.error, Not(HasSubstr("pass --fit prasad-rao")));
  EXPECT_EQ(matched.out, run(nested + "--fit moments").out);
}

}  // namespace
}  // namespace test::cli_units
