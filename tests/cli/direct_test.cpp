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
  EXPECT_NEAR(run(command + "--statistic total --lonely-strata average").number("variance", 0),
              40 * 5.0 / 4, 1e-12);
  // The strata's totals are 6, 18 and 3.
  EXPECT_NEAR(run(command + "--statistic total --lonely-strata adjust").number("variance", 0),
              40 + (1.5 * 36), 1e-12);
  EXPECT_THAT(refusal(command + "--lonely-strata adjust --method bootstrap"),
              HasSubstr("--lonely-strata"));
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

/// Area a is a census. In the others, the variance of the mean is (1 - n/N) s^2/n.
constexpr const char* finite_strata =
    "area,y,N,share,w\na,1,2,1,1\na,5,2,1,1\nb,2,4,0.5,2\nb,6,4,0.5,2\nc,10,8,0.25,4\nc,14,8,0.25,"
    "4\n"
    "d,20,10,0.2,5\nd,24,10,0.2,5\ne,3,10,0.2,5\ne,7,10,0.2,5\n";

TEST_F(Direct, ACensusIsExactAllTheWayToTheEstimates) {
  save("s.csv", finite_strata);
  const std::string finite = "direct s.csv --response y --weights w --strata area -q --fpc ";
  for (const char* how : {"N", "share", "N --method brr", "N --smooth"}) {
    const Outcome found = run(finite + how);
    EXPECT_THAT(found.out, HasSubstr("\na,3,0,2,exact\n")) << how;
    EXPECT_NEAR(found.number("variance", 2), 3, 1e-12) << how;
    for (const char* rest : {"", " --zero-variance unsampled"}) {
      const Outcome fitted = run(finite + how + " | smallarea estimate -" + rest);
      EXPECT_EQ(fitted.column("flags")[0], "exact") << how;
      EXPECT_EQ(fitted.number("mspe", 0), 0) << how;
    }
  }
  EXPECT_THAT(refusal(finite + "y"), AllOf(HasSubstr("--fpc"), HasSubstr("stratum 'b'")));
  EXPECT_THAT(refusal(finite + "N --subsamples w"), HasSubstr("--fpc"));
}

TEST_F(Direct, SurveyCorrectsForAFinitePopulationOnce) {
  save("s.csv", finite_strata);
  save("a.csv", "area,size\na,2\nb,4\nc,8\nd,10\ne,10\n");
  const std::string survey = "survey s.csv --response y --weights w --strata area --fit reml ";
  EXPECT_EQ(run(survey + "--fpc N").column("flags")[0], "exact");
  const std::string sized = survey + "--areas a.csv --population-size size";
  const Outcome both = run(sized + " --fpc N");
  EXPECT_NEAR(both.number("mspe", 1), run(sized).number("mspe", 1), 1e-9);
  EXPECT_THAT(both.error, HasSubstr("in place of the strata's"));
}

TEST_F(Direct, PostStrataAreCalibratedOrNamed) {
  // Within each half the values agree, and the halves' sizes are known.
  save("s.csv", "y,half,rare\n1,f,x\n1,f,x\n1,f,x\n5,m,x\n5,m,x\n5,m,z\n");
  EXPECT_EQ(run("direct s.csv --response y --post-strata half").column("flags")[0],
            "zero-variance");
  EXPECT_THAT(refusal("direct s.csv --response y --post-strata half,rare"),
              AllOf(HasSubstr("column 'rare'"), HasSubstr("line 7"), HasSubstr("merge")));
}

TEST_F(Direct, ReplicateWeightsTakeTheirScales) {
  save("s.csv", "y,w,r1,r2\n1,1,-1,1\n2,1,3,1\n3,1,1,2\n4,1,1,0\n5,1,1,1\n");
  const std::string given =
      "direct s.csv --response y --weights w --statistic total --replicate-weights r ";
  const Outcome successive = run(given + "--method sdr");
  EXPECT_EQ(successive.number("variance", 0), 2 * (4 + 1));
  EXPECT_THAT(successive.error, Not(HasSubstr("negative")));
  EXPECT_THAT(run(given + "--method jackknife").error,
              AllOf(HasSubstr("--replicate-scale"), HasSubstr("negative")));
  const Outcome listed = run(given + "--method jackknife --replicate-scale 0.5,3");
  EXPECT_EQ(listed.number("variance", 0), 2 + 3);
  EXPECT_THAT(listed.error, Not(HasSubstr("--replicate-scale")));
  EXPECT_THAT(refusal(given + "--replicate-scale 1,2,3"), HasSubstr("3 values, for 2 replicates"));
  EXPECT_THAT(refusal(given + "--method sdr --lonely-strata adjust"), HasSubstr("--lonely-strata"));
  EXPECT_THAT(refusal("direct s.csv --response y --method sdr"), HasSubstr("--replicate-weights"));
}

TEST_F(Direct, AnAreaWithoutAnyValueKeepsItsRow) {
  save("s.csv", "area,y\nx,\nb,\na,1\na,3\nb,4\nb,8\nc,1\nc,9\nd,20\nd,22\n,5\nz,\n");
  for (const std::string name : {"direct --smooth pool", "survey --fit reml"}) {
    const Outcome found = run(name + " s.csv --response y --drop-missing");
    EXPECT_THAT(found.column("area"), ElementsAre("x", "a", "b", "c", "d", "z"));
    EXPECT_THAT(found.column("flags")[0], HasSubstr("unsampled"));
    EXPECT_THAT(found.column("flags")[5], HasSubstr("unsampled"));
  }
}

TEST_F(Direct, JsonHasWholeCountsAndNoCoefficients) {
  EXPECT_THAT(run(command + "--format json").out,
              AllOf(HasSubstr("\"n\":4,"), Not(HasSubstr("coefficients"))));
}

}  // namespace
}  // namespace test::cli_direct
