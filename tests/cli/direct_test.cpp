#include <string>

#include "cli/program.hpp"

namespace test::cli_direct {
namespace {

class Direct : public Program {
 protected:
  std::string rows =
      "area,stratum,psu,w,y,z,r1,r2\n"
      "a,9,1,1,2,1,2,0\na,9,2,1,4,1,0,2\na,10,1,1,6,2,2,0\na,10,2,1,12,2,0,2\n"
      "b,9,1,2,1,1,4,0\nb,9,2,2,3,1,0,4\n"
      "c,10,1,1,5,1,2,0\nc,10,1,1,7,1,2,0\n";
  const std::string command =
      "direct s.csv --response y --weights w --strata stratum --clusters psu ";

  void SetUp() override {
    Program::SetUp();
    save("s.csv", rows);
  }
};

TEST_F(Direct, GivesTheClosedFormsAndFlagsAnAreaInOneCluster) {
  for (const char* method : {"jackknife", "brr", "brr --fay 0.5"}) {
    const Outcome totals = run(command + "--statistic total --method " + method);
    EXPECT_THAT(totals.out, testing::StartsWith("area,direct,variance,n,flags\na,24,40,4,"));
    EXPECT_THAT(totals.out, testing::EndsWith("c,12,,2,one-cluster\n"));
  }
  EXPECT_EQ(run(command + "--statistic ratio --denominator z").number("direct", 0), 4);
  const Outcome quantile = run(command + "--statistic quantile --quantile 0.75");
  EXPECT_EQ(quantile.number("direct", 0), 6);
  EXPECT_THAT(quantile.error, HasSubstr("inconsistent"));
  EXPECT_EQ(run(command + "--subsamples psu").number("variance", 0), 4);
  const std::string given = "direct s.csv --response y --weights w --replicate-weights r ";
  EXPECT_EQ(run(given + "--method bootstrap").number("variance", 0), 4);
  EXPECT_EQ(run(given + "--method brr --fay 0.5").number("variance", 0), 16);
  EXPECT_EQ(run(given + "--replicate-scale 3").column("flags")[2], "zero-variance vanished");
}

TEST_F(Direct, PipesIntoEstimate) {
  const Outcome smoothed = run(command + "--smooth -q | smallarea estimate -");
  EXPECT_THAT(smoothed.column("direct"), ElementsAre("6", "2", "6"));
  EXPECT_THAT(refusal(command + "-q | smallarea estimate -"), HasSubstr("--zero-variance"));
}

TEST_F(Direct, ADroppedRowStaysInTheDesign) {
  save("s.csv", rows + "a,9,3,1,NA,1,1,1\n");
  EXPECT_THAT(refusal(command), HasSubstr("--drop-missing"));
  EXPECT_NEAR(run(command + "--drop-missing --statistic total").number("variance", 0),
              36 + (1.5 * 8), 1e-12);
  EXPECT_THAT(refusal(command + "--drop-missing --method brr"),
              AllOf(HasSubstr("two clusters"), HasSubstr("stratum '9'")));
}

TEST_F(Direct, RefusalsNameTheStratumOrTheLine) {
  save("s.csv", rows + "a,11,1,1,3,1,1,1\n");
  EXPECT_THAT(refusal(command), AllOf(HasSubstr("stratum '11'"), HasSubstr("--lonely-strata")));
  EXPECT_EQ(run(command + "--statistic total --lonely-strata certainty").number("variance", 0), 40);
  EXPECT_NEAR(run(command + "--statistic total --lonely-strata collapse").number("variance", 0),
              4 + (1.5 * 42), 1e-12);
  for (const std::string weight : {"-1", "NA"}) {
    save("s.csv", rows + "a,9,1," + weight + ",3,1,1,1\n");
    EXPECT_THAT(refusal(command + "--drop-missing"),
                AllOf(HasSubstr("column 'w'"), HasSubstr("line 10")));
  }
  EXPECT_THAT(refusal(command + "--fay 0.5"), HasSubstr("--method brr"));
}

TEST_F(Direct, FactorsAreNotTakenForReplicateWeights) {
  // The second weights average 1, so their total alone does not give the factors away.
  for (const char* text :
       {"y,w,r1,r2\n1,30,2,0\n2,40,0,2\n", "y,w,r1,r2\n1,0.5,2,0\n2,1.5,0,2\n"}) {
    save("s.csv", text);
    EXPECT_THAT(refusal("direct s.csv --response y --weights w --replicate-weights r --method brr"),
                AllOf(HasSubstr("--replicate-weights"), HasSubstr("if they are factors")));
  }
}

TEST_F(Direct, JsonHasWholeCountsAndNoCoefficients) {
  EXPECT_THAT(run(command + "--format json").out,
              AllOf(HasSubstr("\"n\":4,"), Not(HasSubstr("coefficients"))));
}

}  // namespace
}  // namespace test::cli_direct
