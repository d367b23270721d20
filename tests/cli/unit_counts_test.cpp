#include <string>

#include "cli/program.hpp"
#include "support/reference.hpp"

namespace test::cli_unit_counts {
namespace {

/// The data of tests/reference/unit_counts.R. Area 3 has no sample.
class UnitCounts : public Program {
 protected:
  Reference r{"unit_counts"};
  std::string units = "area,x,w,y,years\n";

  static std::string row_of(double area, double x, double w) {
    return std::to_string(static_cast<int>(area)) + "," + std::to_string(x) + "," +
           std::to_string(w);
  }

  void SetUp() override {
    Program::SetUp();
    const Eigen::MatrixXd x = r.matrix("x", r["y"].size());
    for (Eigen::Index k = 0; k < x.rows(); ++k) {
      units += row_of(r["area"][k], x(k, 1), x(k, 2)) + "," +
               std::to_string(static_cast<int>(r["y"][k])) + "," +
               std::to_string(r["exposure"][k]) + "\n";
    }
    save("units.csv", units);
    const Eigen::MatrixXd all = r.matrix("population_x", 48);
    std::string population = "area,x,w\n";
    for (Eigen::Index k = 0; k < all.rows(); ++k) {
      population += row_of(r["population_area"][k], all(k, 1), all(k, 2)) + "\n";
      if (k == 15) save("areas.csv", population);
    }
    save("population.csv", population);
  }

  const std::string common = "estimate units.csv --response y --exposure years --model ";
  const std::string poisson = common + "unit-poisson --mspe none ";
};

TEST_F(UnitCounts, BothModelsGiveTheRatesOfABruteForceFit) {
  for (const auto& [model, key] : {std::pair{"unit-poisson", "poisson_mean"},
                                   {"unit-negative-binomial", "negative_binomial_mean"}}) {
    const Outcome outcome =
        run(common + model + " --covariates x,w --population population.csv --replicates 24");
    ASSERT_EQ(outcome.column("area").size(), 16);
    for (std::size_t row = 0; row < 16; ++row) {
      const double expected = r[key][std::stoi(outcome.column("area")[row])];
      EXPECT_NEAR(outcome.number("estimate", row), expected, 1e-6 * expected);
      EXPECT_GT(outcome.number("mspe", row), 0);
    }
    const Eigen::ArrayXd own = (r["area"] == r["area"][0]).cast<double>();
    EXPECT_NEAR(outcome.number("direct", 0), (own * r["y"]).sum() / (own * r["exposure"]).sum(),
                1e-12);
    EXPECT_THAT(outcome.error, HasSubstr("fewer rows in --population"));
  }
}

TEST_F(UnitCounts, AnUnsampledAreaNeedsItsCovariates) {
  const Outcome listed = run(poisson + "--covariates w --population population.csv");
  const Outcome tabled = run(poisson + "--covariates w --areas areas.csv");
  EXPECT_EQ(tabled.column("flags")[15], "unsampled");
  EXPECT_NEAR(tabled.number("estimate", 15), listed.number("estimate", 15), 1e-9);
  EXPECT_THAT(refusal(poisson + "--covariates x --areas areas.csv"),
              AllOf(HasSubstr("--population"), HasSubstr("'x'"), HasSubstr("area '3'")));
}

TEST_F(UnitCounts, BadRowsAreRefusedByLine) {
  const std::string complete = run(poisson).out;
  for (const auto& [line, cause] : {std::pair{"5,0,0,2.5,1", "must hold counts"},
                                    {"5,0,0,-1,1", "must hold counts"},
                                    {"5,0,0,0,0", "positive exposures"},
                                    {"5,0,0,1,NA", "--drop-missing"}}) {
    save("units.csv", units + line + "\n");
    EXPECT_THAT(refusal(poisson), AllOf(HasSubstr(cause), HasSubstr("line 83, area '5'")));
  }
  EXPECT_EQ(run(poisson + "--drop-missing").out, complete);
}

TEST_F(UnitCounts, SeparationIsRefusedAndNoOverdispersionFlagged) {
  save("units.csv",
       "area,kind,y,years\na,p,0,1\na,q,1,1\nb,q,9,1\nb,q,8,1\nc,q,20,1\nc,q,21,1\nd,p,0,1\n");
  EXPECT_THAT(refusal(poisson + "--factors kind"),
              AllOf(HasSubstr("separation"), HasSubstr("kind=q")));
  const Outcome outcome = run(common + "unit-negative-binomial --mspe none");
  EXPECT_THAT(outcome.column("flags"), testing::Each("boundary"));
  EXPECT_THAT(outcome.error, HasSubstr("no overdispersion"));
}

}  // namespace
}  // namespace test::cli_unit_counts
