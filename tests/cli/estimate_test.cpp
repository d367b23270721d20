#include <cmath>
#include <set>
#include <string>

#include <nlohmann/json.hpp>

#include "cli/program.hpp"

namespace test::estimate {
namespace {

/// Equal variances of 4, a mean of 10 and a sample variance of 10: REML gives A = 6, so the
/// shrinkage is 0.4, g1 = 2.4, g2 = 0.32 and g3 = 0.64.
constexpr const char* balanced =
    "area,direct,variance,se,margin,x,region\n"
    "001,6,4,2,3.289707253902945,1,north\n"
    "002,8,4,2,3.289707253902945,3,south\n"
    "003,10,4,2,3.289707253902945,2,north\n"
    "1,12,4,2,3.289707253902945,7,south\n"
    "005,14,4,2,3.289707253902945,4,south\n";

class Estimate : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    save("a.csv", balanced);
  }
};

TEST_F(Estimate, GivesTheClosedFormOfABalancedDesign) {
  for (const std::string spread : {"", "--se se", "--margin margin --margin-level 0.9"}) {
    const Outcome outcome = run("estimate a.csv " + spread);
    EXPECT_TRUE(
        outcome.out.starts_with("area,direct,estimate,mspe,mspe_mcse,cv,lower,upper,flags\n"));
    EXPECT_THAT(outcome.column("area"), ElementsAre("001", "002", "003", "1", "005"));
    EXPECT_NEAR(outcome.number("estimate", 0), 7.6, 1e-12);
    EXPECT_NEAR(outcome.number("mspe", 0), 4, 1e-12);
    EXPECT_NEAR(outcome.number("cv", 0), 2 / 7.6, 1e-12);
    EXPECT_NEAR(outcome.number("upper", 0), 7.6 + 2 * 1.959963984540054, 1e-12);
    EXPECT_EQ(outcome.column("mspe_mcse")[0], "");
    EXPECT_THAT(outcome.error,
                AllOf(HasSubstr("(intercept)"), HasSubstr("BIC"), HasSubstr("linearization")));
  }
  EXPECT_NEAR(run("estimate a.csv --mspe plug-in").number("mspe", 0), 2.4, 1e-12);
  EXPECT_NEAR(run("estimate a.csv --fit ml").number("estimate", 0), 8, 1e-12);
  EXPECT_EQ(run("estimate a.csv --mspe none").column("mspe")[0], "");
  EXPECT_EQ(run("estimate a.csv --quiet").error, "");
  EXPECT_EQ(run("estimate - < a.csv").out, run("estimate a.csv").out);
}

TEST_F(Estimate, EveryEngineAndSettingGivesItsOwnResult) {
  std::set<std::string> results;
  for (const std::string engine : {"plug-in",
                                   "naive",
                                   "linearization",
                                   "jackknife",
                                   "jackknife --jackknife-weights leverage",
                                   "area-specific",
                                   "area-specific --both-g3",
                                   "lahiri-maiti-analytic",
                                   "lohr-rao-bootstrap --replicates 99",
                                   "hall-maiti --replicates 99",
                                   "hall-maiti --replicates 99 --sampling-kurtosis 6",
                                   "fast-double-bootstrap --paired",
                                   "telescoping --no-bias-on-floor",
                                   "chen-lahiri",
                                   "chen-lahiri --jackknife-weights equal",
                                   "chen-lahiri-approx",
                                   "lohr-rao",
                                   "bootstrap",
                                   "bootstrap --seed 2",
                                   "bootstrap --replicates 99",
                                   "butar-lahiri",
                                   "pfeffermann-glickman",
                                   "lahiri-maiti",
                                   "lahiri-maiti --m1-draws 999",
                                   "double-bootstrap",
                                   "double-bootstrap --inner-replicates 2",
                                   "fast-double-bootstrap",
                                   "telescoping",
                                   "telescoping --conditional",
                                   "telescoping --correction h1",
                                   "telescoping --correction h3"}) {
    const std::string command = "estimate a.csv --covariates x --mspe " + engine;
    const Outcome outcome = run(command + " --threads 1");
    EXPECT_GT(outcome.number("mspe", 0), 0) << engine;
    EXPECT_TRUE(results.insert(outcome.out).second) << engine;
    EXPECT_EQ(run(command + " --threads 3").out, outcome.out) << engine;
  }
}

TEST_F(Estimate, JsonHoldsTheTableAndTheSummary) {
  const std::string command =
      "estimate a.csv --factors region --mspe bootstrap --seed 18446744073709551615";
  const auto json = nlohmann::json::parse(run(command + " --format json").out);
  EXPECT_EQ(json["areas"][0]["area"], "001");
  EXPECT_EQ(json["areas"][4]["mspe"], run(command).number("mspe", 4));
  EXPECT_TRUE(json["areas"][0]["flags"].is_array());
  EXPECT_EQ(json["summary"]["seed"], 18446744073709551615U);
  EXPECT_EQ(json["summary"]["failed_replicates"], 0);
  EXPECT_EQ(json["summary"]["coefficients"][1]["name"], "region=south");
  EXPECT_NEAR(json["summary"]["coefficients"][1]["estimate"].get<double>(), 34.0 / 3 - 8, 1e-12);
}

TEST_F(Estimate, WithoutAnInterceptAFactorKeepsAllItsLevels) {
  EXPECT_NEAR(run("estimate a.csv --factors region --no-intercept").number("mspe", 1),
              run("estimate a.csv --factors region").number("mspe", 1), 1e-12);
}

TEST_F(Estimate, TreatsZeroVariancesAsAsked) {
  save("b.csv", std::string(balanced) + "006,30,0,,,1,north\n007,NA,,,,1,north\n");
  EXPECT_THAT(refusal("estimate b.csv"),
              AllOf(HasSubstr("line 7, area '006'"), HasSubstr("--zero-variance")));
  const Outcome unsampled = run("estimate b.csv --zero-variance unsampled");
  EXPECT_THAT(unsampled.column("flags"), ElementsAre("", "", "", "", "", "unsampled", "unsampled"));
  EXPECT_NEAR(unsampled.number("estimate", 5), 10, 1e-12);
  EXPECT_NEAR(unsampled.number("mspe", 5), 6 + 2, 1e-12);
  EXPECT_THAT(run("estimate b.csv --zero-variance exact").out,
              HasSubstr("\n006,30,30,0,,0,30,30,exact\n"));
  EXPECT_THAT(refusal("estimate b.csv --zero-variance exact --se se"), HasSubstr("'006'"));
}

TEST_F(Estimate, ReportsG2AtTheBoundaryOnRequest) {
  save("b.csv", "direct,variance\n1,4\n2,4\n3,4\n2,4\n");
  const Outcome outcome = run("estimate b.csv --at-boundary g2");
  EXPECT_THAT(outcome.column("area"), ElementsAre("1", "2", "3", "4"));
  EXPECT_EQ(outcome.column("flags")[0], "boundary");
  EXPECT_NEAR(outcome.number("mspe", 0), 1, 1e-12);
  EXPECT_THAT(outcome.error, HasSubstr("Warning: A variance is"));
}

TEST_F(Estimate, JoinsATableOfAreasById) {
  save("areas.csv", "code,z\n005,4\nnew,5\n1,7\n003,2\n002,3\n001,1\n");
  const Outcome joined = run("estimate a.csv --areas areas.csv --areas-id code --covariates z");
  EXPECT_THAT(joined.column("area"), ElementsAre("001", "002", "003", "1", "005", "new"));
  EXPECT_EQ(joined.column("flags")[5], "unsampled");
  EXPECT_NEAR(joined.number("mspe", 3), run("estimate a.csv --covariates x").number("mspe", 3),
              1e-12);
  save("areas.csv", "area,z\n005,4\n1,7\n003,2\n002,3\n01,1\n");
  EXPECT_THAT(refusal("estimate a.csv --areas areas.csv"),
              AllOf(HasSubstr("'001'"), HasSubstr("leading zeros")));
}

TEST_F(Estimate, NamesWhatItRefuses) {
  save("b.csv",
       "area,direct,variance,bad,gap,minus,double,lone,x\n"
       "a,1,1,1x,1,1,2,p,1\nb,5,1,2,,-1,4,p,2\nc,2,1,inf,3,1,8,p,4\nd,9,1,4,4,1,6,q,3\n");
  const auto refused = [&](const std::string& options) {
    return refusal("estimate b.csv " + options);
  };
  EXPECT_THAT(refused("--covariates bad"),
              AllOf(HasSubstr("b.csv, column 'bad'"), HasSubstr("line 2, area 'a': '1x'"),
                    HasSubstr("line 4")));
  EXPECT_THAT(refused("--covariates gap"), HasSubstr("line 3, area 'b': empty"));
  EXPECT_THAT(refused("--se minus"), HasSubstr("area 'b': '-1'"));
  EXPECT_THAT(refused("--covariates x,double"), HasSubstr("'x', 'double': they are collinear"));
  EXPECT_THAT(refused("--factors lone --mspe jackknife"), HasSubstr("area 'd'"));
  EXPECT_THAT(refused("--factors area"), HasSubstr("too few sampled areas"));
  EXPECT_THAT(refused("--area lone"), HasSubstr("line 3 repeats area 'p' of line 2"));
  EXPECT_THAT(refused("--response Direkt"),
              AllOf(HasSubstr("nearest is 'direct'"), HasSubstr("'minus'")));
  EXPECT_THAT(refused("--se x --variance x"), HasSubstr("only one of"));
  EXPECT_THAT(refused("--mspe magic"), HasSubstr("telescoping"));
  EXPECT_THAT(refused("--fit magic"), HasSubstr("adjusted-reml"));
  EXPECT_THAT(refused("--mspe bootstrap --conditional"), HasSubstr("--conditional needs"));
  EXPECT_THAT(refused("--mspe lahiri-maiti --replicates 2"), HasSubstr("--replicates"));
  EXPECT_THAT(refused("--replicates 0"), HasSubstr("--replicates"));
  EXPECT_THAT(refused("--seed -1"), HasSubstr("--seed"));
  EXPECT_THAT(refused("--level 95"), HasSubstr("--level"));
  EXPECT_THAT(refused("--unknown"), HasSubstr("--help"));
  EXPECT_THAT(refusal("estimate absent.csv"), HasSubstr("cannot read absent.csv"));
  EXPECT_THAT(run("estimate b.csv --seed 4").error, HasSubstr("--seed has no effect"));
  EXPECT_THAT(run("estimate b.csv --mspe jackknife --seed 4 --m1-draws 9").error,
              AllOf(HasSubstr("--seed has no effect"), HasSubstr("--m1-draws has no effect")));
  EXPECT_THAT(run("estimate b.csv --mspe jackknife --chen-lahiri-repair").error,
              HasSubstr("Lahiri's repair"));
  EXPECT_THAT(run("estimate b.csv --mspe chen-lahiri --jackknife-weights precision").error,
              HasSubstr("precision"));
  EXPECT_THAT(refused("--mspe hall-maiti --sampling-kurtosis 0"), HasSubstr("--sampling-kurtosis"));
}

TEST_F(Estimate, MemoryGrowsNeitherWithTheReplicatesNorWithTheAreasSquared) {
  const std::string command = "estimate a.csv --mspe telescoping --threads 2 --replicates ";
  // One double for each replicate would take 8 MiB.
  EXPECT_LT(run(command + "1000000").peak_kib, run(command + "1000").peak_kib + 2048);
  std::string table = "direct,variance\n";
  for (int k = 0; k < 20'000; ++k)
    table += std::to_string(k % 11) + "," + std::to_string(1 + k % 3) + "\n";
  save("a.csv", table);
  // An m x m matrix would take 3 GiB.
  EXPECT_LT(run(command + "16").peak_kib, 500 * 1024);
}

TEST_F(Estimate, ATargetNeedsDataOnItsScale) {
  EXPECT_THAT(run("estimate a.csv --target logistic").error, HasSubstr("hold logits?"));
  EXPECT_THAT(run("estimate a.csv --target exp").error, Not(HasSubstr("hold logs?")));
  save("a.csv", std::string(balanced) + "big,650,4,2,3,1,south\n");
  for (const std::string target : {"exp", "logistic"})
    EXPECT_THAT(refusal("estimate a.csv --target " + target),
                AllOf(HasSubstr("area 'big'"), HasSubstr("does not transform the data")));
}

TEST_F(Estimate, SaysWhatItAssumed) {
  EXPECT_THAT(run("estimate a.csv --covariates x --areas a.csv").error,
              HasSubstr("Both tables have the covariate 'x'"));
  EXPECT_THAT(refusal("estimate a.csv --margin-level 0.9"), HasSubstr("needs --margin"));
  EXPECT_THAT(refusal("estimate a.csv --area region"), HasSubstr("--model nested-error"));
  save("r.csv", "\"\",direct,variance\nOslo,1,1\nBergen,5,1\nMoss,9,1\n");
  EXPECT_THAT(run("estimate r.csv").error, HasSubstr("pass --area row"));
}

TEST_F(Estimate, SaysWhenAnIntervalMissesItsEstimate) {
  std::string table = "direct,variance\n30,0.01\n";
  for (int area = 0; area < 40; ++area) table += std::to_string(area % 5) + ",0.01\n";
  save("b.csv", table);
  const Outcome outcome = run("estimate b.csv --interval hall-maiti --replicates 400");
  EXPECT_GT(outcome.number("estimate", 0), outcome.number("upper", 0));
  EXPECT_THAT(outcome.error, HasSubstr("do not hold their estimate: 1."));
}

}  // namespace
}  // namespace test::estimate
