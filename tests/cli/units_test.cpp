#include <algorithm>
#include <string>
#include <vector>

#include <smallarea/random/stream.hpp>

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
       {"lohr-rao", "sumca", "lahiri-maiti --m1-draws 64", "telescoping --conditional",
        "bootstrap --interval bootstrap", "bootstrap --interval hall-maiti"}) {
    expect_positive(nested + "--replicates 40 --mspe " + engine);
    expect_positive(logit + "--mspe " + engine);
  }
  for (const char* how : {"known", "sample", "sample --extra units.csv",
                          "random --covariates level --wang-fuller-floor"})
    expect_positive(logit + "--covariate-distribution " + how);
  EXPECT_THAT(refusal(logit + "--mspe jackknife"), HasSubstr("telescoping"));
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
  EXPECT_THAT(refusal(logit + "--population-size N"), HasSubstr("is for nested-error"));
  lines.emplace_back("jj,1,1,1,a\n");
  write();
  EXPECT_THAT(refusal(nested), HasSubstr("'jj' of units.csv, line 122; the nearest id is 'j'"));
}

}  // namespace
}  // namespace test::cli_units
