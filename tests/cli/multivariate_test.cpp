#include <cmath>
#include <sstream>
#include <string>

#include "cli/program.hpp"
#include "support/reference.hpp"

namespace test::cli_multivariate {
namespace {

/// The three outcomes of structures.txt. The second one's name has a comma, as has a covariance's.
class Multivariate : public Program {
 protected:
  Reference r{"structures"};
  std::string model = " three.csv --model multivariate --covariates x --response 'a,b,c,d' ";
  std::string pairs = " --covariances 'a:b,c=ab,d:a=ad,b,c:d=b,d' ";
  std::string whole = model + "--variance va,vb,vd" + pairs;

  void SetUp() override {
    Program::SetUp();
    std::ostringstream text;
    text.precision(17);
    text << "area,x,a,va,sa,\"b,c\",vb,sb,d,vd,sd,ab,ad,\"b,d\"\n";
    for (Eigen::Index area = 0; area < 30; ++area) {
      const Eigen::MatrixXd known = r.matrix("outcomes_known", 3).middleCols(3 * area, 3);
      text << 'A' << area << ',' << r["outcomes_x"][area];
      for (Eigen::Index k = 0; k < 3; ++k) {
        text << ',';
        if (r["outcomes_seen"][(3 * area) + k] > 0) text << r["outcomes_y"][(3 * area) + k];
        text << ',' << known(k, k) << ',' << std::sqrt(known(k, k));
      }
      text << ',' << known(0, 1) << ',' << known(0, 2) << ',' << known(1, 2) << '\n';
    }
    save("three.csv", text.str());
  }

  /// The output, with a name for the second outcome that needs no quotes.
  [[nodiscard]] Outcome plain(const std::string& arguments) const {
    return run(arguments + " | sed 's/\"b,c\"/b/'");
  }
};

TEST_F(Multivariate, MatchesMetaforFromVariancesOrErrors) {
  for (const char* spread : {"--variance va,vb,vd", "--se sa,sb,sd"}) {
    const Outcome outcome = plain("estimate" + model + spread + pairs);
    EXPECT_THAT(outcome.out, testing::StartsWith("area,outcome,direct,estimate,"));
    ASSERT_EQ(outcome.column("area").size(), 90);
    EXPECT_EQ(outcome.column("area")[4] + outcome.column("outcome")[4], "A1b");
    EXPECT_EQ(outcome.column("flags")[1], "unsampled");
    for (Eigen::Index t = 0; t < 90; ++t) {
      const auto row = static_cast<std::size_t>(t);
      EXPECT_NEAR(outcome.number("estimate", row), r["outcomes_reml_estimate"][t], 1e-5);
      EXPECT_NEAR(outcome.number("mspe", row), r["outcomes_reml_mspe"][t], 1e-5);
    }
  }
}

TEST_F(Multivariate, NamesEachOutcomeInTheSummaryTheReportAndAStudy) {
  EXPECT_THAT(run("estimate" + whole + "--format json --report r.html").out,
              AllOf(HasSubstr("\"area_covariance:a:d\""), HasSubstr("\"d:x\"")));
  EXPECT_THAT(load("r.html"), AllOf(HasSubstr("Estimates: a"), HasSubstr("Residuals: b,c")));
  const Outcome study = plain("study" + whole + "--simulations 4 --area-variance 2");
  EXPECT_THAT(study.out, testing::StartsWith("area,outcome,engine,"));
  EXPECT_EQ(study.column("outcome").at(2), "d");
}

TEST_F(Multivariate, OtherModelsTakeNoList) {
  EXPECT_EQ(run("estimate three.csv --response b,c --variance vb").column("area").size(), 30);
  EXPECT_THAT(refusal("estimate three.csv --response a,d --variance va,vd"),
              HasSubstr("no column 'a,d'"));
  EXPECT_THAT(refusal("estimate three.csv --response a --variance va --covariances a:d=ad"),
              HasSubstr("is for multivariate"));
}

TEST_F(Multivariate, RefusesListsThatDoNotAgree) {
  const std::string start = "estimate three.csv --model multivariate --response a,d ";
  for (const auto& [rest, words] : {
           std::pair{"", "needs one of --variance"},
           {"--variance va", "one column for each"},
           {"--variance va,vd --se sa,sd", "only one of"},
           {"--variance va,vd --zero-variance exact", "positive definite"},
           {"--variance va,vd --covariances a:x=ad", "A:B=COLUMN"},
           {"--variance va,vd --covariances a:a=ad", "A:B=COLUMN"},
           {"--variance va,vd --covariances a:d=ad,d:a=ad", "twice"},
           {"--variance va,vd --covariances a:d=b,c", "is missing where both"},
           {"--variance va,vd --covariances a:d=x", "'x': the sampling covariance matrix must be"},
       })
    EXPECT_THAT(refusal(start + rest), HasSubstr(words));
}

}  // namespace
}  // namespace test::cli_multivariate
