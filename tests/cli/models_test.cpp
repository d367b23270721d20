#include <cmath>
#include <string>

#include "cli/program.hpp"

namespace test::models {
namespace {

class Models : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    save("a.csv",
         "area,y,n,var,x,many,half,none\n"
         "a,3,20,2,0.1,3,3,0\nb,9,14,1,0.5,15,9,0\nc,1,11,0.5,-0.7,1,1.5,0\nd,14,22,3,0.9,14,14,0\n"
         "e,0,8,1,0.2,0,0,1\nf,6,9,2,-0.3,6,6,0\ng,2,30,1,0.4,2,2,0\nh,,0,,0.3,,,0\ni,11,25,2,-1,"
         "11,11,0\n");
  }

  static std::string command(const std::string& options) {
    return "estimate a.csv --response y " + options;
  }
};

class EveryModel : public Models, public testing::WithParamInterface<std::string> {};

TEST_P(EveryModel, RunsEveryEngineThatNeedsNoLinearTheory) {
  for (const std::string engine :
       {"plug-in", "jackknife", "lohr-rao", "bootstrap", "butar-lahiri", "pfeffermann-glickman",
        "lahiri-maiti", "lahiri-maiti --m1-draws 50 --directions all", "sumca",
        "double-bootstrap --inner-replicates 2", "fast-double-bootstrap", "telescoping",
        "telescoping --conditional"}) {
    const Outcome outcome = run(command(GetParam() + " --replicates 8 --mspe " + engine));
    for (std::size_t row = 0; row < 9; ++row) {
      EXPECT_GT(outcome.number("mspe", row), 0) << engine;
      EXPECT_LT(outcome.number("lower", row), outcome.number("upper", row)) << engine;
    }
    EXPECT_THAT(outcome.column("flags")[7], HasSubstr("unsampled"));
  }
}

INSTANTIATE_TEST_SUITE_P(
    Options, EveryModel,
    testing::Values(
        "--model logit-normal --trials n", "--model beta-binomial --trials n",
        "--model poisson-gamma --exposure n", "--model poisson-lognormal --exposure n",
        "--model unmatched-lognormal --variance var",
        "--model unmatched-lognormal --variance var --fit estimating-equations",
        "--model logit-normal --trials n --predictor linear",
        "--model poisson-lognormal --exposure n --predictor kernel --predictor-draws 100",
        "--variance var --errors laplace", "--variance var --errors shifted-exponential",
        "--variance var --errors shifted-exponential --predictor quadrature",
        "--variance var --target exp", "--variance var --target logistic"));

TEST_F(Models, ShowTheDirectEstimateOnTheTargetsScaleAndKeepToItsRange) {
  const Outcome binomial = run(command("--model beta-binomial --trials n --replicates 200"));
  EXPECT_EQ(binomial.number("direct", 0), 0.15);
  EXPECT_EQ(binomial.number("lower", 4), 0);
  EXPECT_THAT(binomial.error, HasSubstr("telescoping"));

  const Outcome plain = run(command("--variance var --mspe plug-in"));
  const Outcome logs = run(command("--variance var --mspe plug-in --target exp"));
  EXPECT_DOUBLE_EQ(logs.number("direct", 0), std::exp(3));
  EXPECT_NEAR(std::log(logs.number("estimate", 0)),
              plain.number("estimate", 0) + plain.number("mspe", 0) / 2, 1e-12);
  EXPECT_EQ(run(command("--variance var --mspe plug-in --errors laplace")).out, plain.out);
}

TEST_F(Models, NameWhatTheyRefuse) {
  const std::string binomial = "estimate a.csv --model logit-normal --trials n --response ";
  EXPECT_THAT(refusal(binomial + "many"),
              AllOf(HasSubstr("column 'many': there are more cases"), HasSubstr("area 'b'")));
  EXPECT_THAT(refusal(binomial + "half"), HasSubstr("area 'c': '1.5'"));
  EXPECT_THAT(refusal(binomial + "y --covariates x,none"),
              AllOf(HasSubstr("covariate 'none': separation"), HasSubstr("area 'e'")));
  EXPECT_THAT(refusal(binomial + "y --mspe naive"),
              HasSubstr("Its engines are: plug-in, jackknife, lohr-rao"));
  EXPECT_THAT(refusal(binomial + "y --fit reml"), HasSubstr("Choose from: ml"));
  EXPECT_THAT(refusal(binomial + "y --at-boundary g2"), HasSubstr("--at-boundary"));
  EXPECT_THAT(refusal(command("--model poisson-gamma --exposure x")),
              AllOf(HasSubstr("column 'x'"), HasSubstr("area 'c'")));
  EXPECT_THAT(refusal(command("--model poisson-gamma")), HasSubstr("--exposure is needed"));
  EXPECT_THAT(refusal(command("--trials n")), HasSubstr("--trials is for"));
  EXPECT_THAT(refusal(command("--variance var --errors laplace --mspe linearization")),
              HasSubstr("does not work"));
  EXPECT_THAT(refusal(command("--variance var --target exp --predictor linear")),
              HasSubstr("cannot predict"));
}

}  // namespace
}  // namespace test::models
