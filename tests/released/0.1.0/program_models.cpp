// The commands `estimate` and `study`, with every flag and named choice.
#include <cmath>
#include <filesystem>
#include <string>

#include <gtest/gtest.h>

#include "program.hpp"

namespace released_0_1_0::program_models {

class Commands : public Program {
 protected:
  const std::string areas = "estimate areas.csv --covariates x ";
  const std::string counts = areas + "--response cases ";
  const std::string panel = "estimate panel.csv --model rao-yu --period year ";
  const std::string units = "estimate units.csv --response y --covariates x --areas means.csv ";
  const std::string logit = "estimate units.csv --model unit-logit --response case --covariates x ";

  void SetUp() override {
    Program::SetUp();
    write_areas();
    write_panel();
    write_units();
  }

  /// The estimator's name in the summary, and the area variance that it gives.
  void expect_fit(const std::string& arguments, const std::string& fit,
                  double area_variance) const {
    const Json found = summary(arguments + " --mspe none");
    EXPECT_EQ(found.at("fit"), fit) << arguments;
    EXPECT_TRUE(is_near(found.at("area_variance").get<double>(), area_variance, 1e-3)) << arguments;
  }

 private:
  /// Fifteen areas with a sample, and one without.
  void write_areas() const {
    auto out = file("areas.csv");
    out << "area,name,direct,variance,se,margin,x,kind,cases,trials,small,small_variance,z\n";
    for (sa::Index k = 0; k < 15; ++k) {
      const double x = wobble(k, 1);
      const double y = 12 + (2 * x) + (2.5 * wobble(k, 2.6 + static_cast<double>(k)));
      const double se = 0.8 + (0.1 * static_cast<double>(k % 5));
      out << "0" << k << ",n" << k << ',' << y << ',' << se * se << ',' << se << ','
          << 1.644854 * se << ',' << x << ',' << (k % 2 == 0 ? "b" : "a") << ','
          << std::lround(y * y / 4) << ",150," << y / 10 << ',' << se * se / 100 << ',' << k % 4
          << '\n';
    }
    out << "015,n15,NA,,,,0.5,a,,,,,1\n";
  }

  void write_panel() const {
    auto out = file("panel.csv");
    out << "area,year,direct,variance\n";
    double process = 0;
    for (sa::Index row = 0; row < 72; ++row) {
      process = (0.5 * process) + wobble(row, 1);
      out << row / 6 << ',' << 2021 + (row % 6) << ','
          << 10 + (2 * wobble(row / 6, 2.6)) + process + (0.5 * wobble(2 * row, 5)) << ",0.3\n";
    }
  }

  void write_units() const {
    auto out = file("units.csv");
    auto means = file("means.csv");
    out << "area,y,case,x,w,gappy\n";
    means << "area,x,x_sd,size\n";
    for (sa::Index unit = 0; unit < 120; ++unit) {
      const sa::Index area = unit / 10;
      const double x = wobble(area, 1) + wobble(unit, 2);
      const double effect = 1.5 * wobble(area, 2.6);
      const double y = 10 + effect + ((2 + 0.6 * wobble(3 * area, 4)) * x) + wobble(2 * unit, 5);
      out << area << ',' << y << ',' << (effect + x + (2.5 * wobble(2 * unit, 5)) > 0 ? 1 : 0)
          << ',' << x << ',' << 1 + (unit % 3) << ',' << (unit == 7 ? "NA" : std::to_string(y))
          << '\n';
      if (unit % 10 == 0) means << area << ',' << wobble(area, 1) << ",1,50\n";
    }
  }
};

TEST_F(Commands, HelpAndVersion) {
  EXPECT_TRUE(text("--version").starts_with("smallarea "));
  for (const std::string& command : words("estimate study direct")) {
    EXPECT_NE(text("--help").find(command), std::string::npos);
    EXPECT_NE(text(command + " --help").find("--response"), std::string::npos);
    EXPECT_NE(text(command + " -h"), "");
  }
}

TEST_F(Commands, ExitStatuses) {
  expect_refusal("estimate absent.csv");
  expect_refusal(areas + "--no-such-flag");
  expect_refusal(areas + "--mspe no-such-engine");
  expect_refusal(areas + "--response no_such_column");
  if (std::filesystem::exists("/dev/full")) {
    EXPECT_EQ(attempt(areas + ">/dev/full").status, 1);
  }
}

TEST_F(Commands, EstimateColumns) {
  expect_table(areas, "area,direct,estimate,mspe,mspe_mcse,cv,lower,upper,flags", 16);
  expect_table(panel, "area,period,direct,estimate,mspe,mspe_mcse,cv,lower,upper,flags", 72);
  const Json output = json(areas);
  const double estimate = cell(output, "estimate");
  const double root = std::sqrt(cell(output, "mspe"));
  EXPECT_TRUE(is_near(estimate, 16.01443));
  EXPECT_TRUE(is_near(root * root, 0.6075003));
  EXPECT_TRUE(is_near(cell(output, "cv"), root / estimate));
  EXPECT_TRUE(is_near(cell(output, "lower"), estimate - (1.95996 * root)));
  expect_first(areas + "--interval normal --level 0.9", "upper", estimate + (1.64485 * root));
  expect_values(output.at("areas").at(15),
                {{"area", "015"}, {"direct", nullptr}, {"mspe_mcse", nullptr}});
  EXPECT_TRUE(has_flag(output, 15, "unsampled"));
  EXPECT_NE(text(areas).find("\n015,,"), std::string::npos);
}

TEST_F(Commands, EstimateSummary) {
  const Json found = summary(areas);
  expect_values(found, {{"model", "fay-herriot"},
                        {"fit", "reml"},
                        {"predictor", "linear"},
                        {"areas", 16},
                        {"sampled_areas", 15},
                        {"engine", "linearization"},
                        {"interval", "normal"},
                        {"level", 0.95}});
  expect_keys(found, "area_variance log_likelihood restricted_log_likelihood aic bic warnings");
  EXPECT_TRUE(found.at("warnings").is_array());
  expect_keys(found.at("coefficients").at(0), "name estimate standard_error");
  EXPECT_EQ(found.at("coefficients").at(1).at("name"), "x");
}

TEST_F(Commands, WhereTheOutputGoes) {
  const Outcome plain = attempt(areas);
  EXPECT_NE(plain.error, "");
  EXPECT_EQ(attempt(areas + "--quiet").error, "");
  EXPECT_EQ(attempt(areas + "-q").error, "");
  EXPECT_EQ(text(areas + "--output a.csv --report a.html"), "");
  EXPECT_EQ(text("estimate - --covariates x -o b.csv <areas.csv"), "");
  EXPECT_EQ(load("a.csv"), plain.out);
  EXPECT_EQ(load("b.csv"), plain.out);
  EXPECT_NE(load("a.html").find("<html"), std::string::npos);
}

TEST_F(Commands, ColumnsOfTheInput) {
  const double usual = cell(json(areas), "estimate");
  for (const char* same :
       {"--response direct --variance variance", "--se se", "--margin margin --margin-level 0.9"})
    expect_first(areas + same, "estimate", usual);
  expect_first(areas + "--margin margin", "estimate", 16.07187);
  expect_first("estimate areas.csv --covariates x,z", "estimate", 15.98105);
  EXPECT_EQ(json(areas + "--area name").at("areas").at(0).at("area"), "n0");
  EXPECT_EQ(summary(areas + "--factors kind").at("coefficients").at(2).at("name"), "kind=b");
  EXPECT_EQ(summary("estimate areas.csv --factors kind --no-intercept")
                .at("coefficients")
                .at(0)
                .at("name"),
            "kind=a");

  file("few.csv") << "id,direct,variance\nn3,9,1\nn1,14,1\nn2,11,2\nn0,17,1\nn4,8,0\n";
  const std::string few =
      "estimate few.csv --area id --covariates x --areas areas.csv --areas-id name ";
  expect_refusal(few);
  expect_refusal(few + "--zero-variance error");
  const Json aside = json(few + "--zero-variance unsampled");
  EXPECT_EQ(aside.at("areas").size(), 16U);
  EXPECT_TRUE(has_flag(aside, 4, "unsampled"));
  const Json exact = json(few + "--zero-variance exact");
  expect_values(exact.at("areas").at(4), {{"area", "n4"}, {"estimate", 8}, {"mspe", 0}});
  EXPECT_TRUE(has_flag(exact, 4, "exact"));
}

TEST_F(Commands, FayHerriotChoices) {
  expect_fit(areas + "--model fay-herriot --fit reml", "reml", 6.501150);
  expect_fit(areas + "--fit ml", "ml", 5.485530);
  expect_fit(areas + "--fit fay-herriot", "fay-herriot", 6.570535);
  expect_fit(areas + "--fit prasad-rao", "prasad-rao", 6.641281);
  expect_fit(areas + "--fit adjusted-reml", "adjusted-reml", 8.099148);
  expect_first(areas + "--fit moments", "mspe", cell(json(areas + "--fit prasad-rao"), "mspe"));

  const double usual = cell(json(areas), "estimate");
  expect_first(areas + "--errors normal --target identity --predictor quadrature", "estimate",
               usual);
  for (const std::string& errors : words("laplace shifted-exponential")) {
    const Json output = json(areas + "--predictor linear --replicates 16 --errors " + errors);
    expect_values(output.at("summary"), {{"errors", errors}, {"engine", "telescoping"}});
    EXPECT_TRUE(is_near(cell(output, "estimate"), usual));
  }
  const std::string small = areas + "--response small --variance small_variance --mspe none ";
  expect_first(small + "--target exp", "estimate", 4.974656);
  expect_first(small + "--target logistic", "estimate", 0.8319500);
  expect_summary(small + "--target exp", {{"target", "exp"}, {"predictor", "quadrature"}});
  expect_summary(small + "--predictor kernel --predictor-draws 100", {{"predictor", "kernel"}});
}

TEST_F(Commands, OtherAreaLevelModels) {
  expect_fit(areas + "--model unmatched-lognormal", "ml", 0.03290060);
  expect_fit(areas + "--model unmatched-lognormal --fit estimating-equations",
             "estimating-equations", 0.03111280);
  expect_fit(counts + "--model logit-normal --trials trials", "ml", 0.2910909);
  expect_fit(counts + "--model beta-binomial --trials trials --fit ml", "ml", 0.05313598);
  expect_fit(counts + "--model poisson-lognormal --exposure trials", "ml", 0.1387413);
  expect_fit(counts + "--model poisson-gamma --exposure trials", "ml", 0.1305030);
  expect_summary(counts + "--model poisson-gamma --exposure trials --replicates 64",
                 {{"engine", "telescoping"}, {"predictor", "quadrature"}});
  expect_fit(panel, "reml", 3.113695);
  expect_fit(panel + "--fit ml", "ml", 2.587037);
  expect_fit(panel + "--fit adjusted-reml", "adjusted-reml", 4.502859);
  expect_keys(summary(panel), "periods period_variance autocorrelation innovation_variance");
}

TEST_F(Commands, LinearUnitLevelModels) {
  const std::string nested = units + "--model nested-error ";
  expect_fit(nested, "reml", 2.299344);
  expect_fit(nested + "--fit ml", "ml", 2.087283);
  expect_fit(nested + "--fit moments", "moments", 2.388063);
  expect_fit(nested + "--fit adjusted-reml", "adjusted-reml", 2.866499);
  expect_first(nested + "--fit prasad-rao", "mspe", 0.1189861);
  expect_first(nested + "--population-size size", "mspe", 0.09552506);
  expect_keys(summary(nested), "units unit_variance");
  expect_summary(nested + "--mspe hall-maiti --replicates 64 --inner-replicates 2",
                 {{"engine", "hall-maiti"}, {"inner_replicates", 2}});
  const std::string gappy = "estimate units.csv --model nested-error --response gappy ";
  expect_refusal(gappy);
  expect_summary(gappy + "--drop-missing", {{"dropped_rows", 1}, {"units", 119}});

  const std::string slopes = units + "--model random-slopes --slopes x ";
  expect_fit(slopes, "reml", 2.547095);
  expect_fit(slopes + "--fit ml", "ml", 2.307238);
  expect_fit(slopes + "--fit adjusted-reml", "adjusted-reml", 3.231538);
  expect_keys(summary(slopes), "unit_variance slope_variance:x");
}

TEST_F(Commands, UnitLogit) {
  expect_fit(logit + "--fit ml", "ml", 0.2994641);
  expect_fit(logit + "--min-area-variance 6 --wang-fuller-floor", "ml", 6);
  const std::string plain = logit + "--mspe none ";
  expect_summary(plain, {{"covariate_distribution", "random"}});
  expect_keys(summary(plain), "mean:x between_variance:x within_variance:x");
  expect_first(plain + "--covariate-distribution random --extra units.csv", "estimate", 0.7805818);
  expect_first(plain + "--covariate-distribution sample --weights w", "estimate", 0.7877625);
  expect_first(plain + "--covariate-distribution known --areas means.csv", "estimate", 0.7562958);
  expect_first(plain + "--population units.csv", "estimate", 0.7878098);
}

TEST_F(Commands, EnginesThatDrawNothing) {
  EXPECT_TRUE(json(areas + "--mspe none").at("areas").at(0).at("mspe").is_null());
  expect_first(areas + "--mspe plug-in", "mspe", 0.5826423);
  expect_first(areas + "--mspe naive", "mspe", 0.5906055);
  expect_first(areas + "--mspe jackknife", "mspe", 0.6004948);
  expect_first(areas + "--mspe jackknife --jackknife-weights leverage", "mspe", 0.5985000);
  expect_first(areas + "--mspe chen-lahiri", "mspe", 0.5952491);
  expect_first(areas + "--mspe chen-lahiri --jackknife-weights equal", "mspe", 0.5961179);
  expect_first(areas + "--mspe chen-lahiri-approx", "mspe", 0.5958103);
  expect_first(areas + "--mspe lohr-rao", "mspe", 0.6023444);
  expect_summary(areas + "--mspe jackknife", {{"jackknife_weights", "equal"}});
  const double usual = cell(json(areas), "mspe");
  for (const char* same :
       {"--mspe linearization", "--mspe prasad-rao", "--mspe datta-lahiri", "--at-boundary g2"})
    expect_first(areas + same, "mspe", usual);

  // With an area variance of 0, g2 is 2/4 and g3 is 1.
  file("flat.csv") << "direct,variance\n1,2\n1.1,2\n0.9,2\n1,2\n";
  expect_first("estimate flat.csv", "mspe", 2.5);
  expect_first("estimate flat.csv --at-boundary formula", "mspe", 2.5);
  const Json flat = json("estimate flat.csv --at-boundary g2");
  EXPECT_TRUE(is_near(cell(flat, "mspe"), 0.5));
  EXPECT_TRUE(has_flag(flat, 0, "boundary"));
  EXPECT_EQ(flat.at("areas").at(0).at("area"), "1");
  expect_keys(flat.at("summary"), "at_boundary");
}

TEST_F(Commands, EnginesThatDraw) {
  // The engines differ by terms of the order of g3, which is under 5% of this area's MSPE.
  const double linearized = cell(json(areas), "mspe");
  for (const std::string& engine :
       words("bootstrap butar-lahiri pfeffermann-glickman lahiri-maiti sumca double-bootstrap "
             "fast-double-bootstrap telescoping")) {
    const Json output = json(areas + "--replicates 1000 --seed 7 --mspe " + engine);
    expect_values(
        output.at("summary"),
        {{"engine", engine}, {"replicates", 1000}, {"seed", 7}, {"failed_replicates", 0}});
    EXPECT_NEAR(cell(output, "mspe"), linearized,
                (0.1 * linearized) + (6 * cell(output, "mspe_mcse")))
        << engine;
  }
  expect_summary(
      areas + "--mspe double-bootstrap",
      {{"replicates", 10'000}, {"inner_replicates", 10}, {"seed", 1}, {"correction", "h4"}});
}

TEST_F(Commands, SettingsOfTheEngines) {
  const std::string few = areas + "--replicates 64 ";
  const std::string corrected = few + "--mspe telescoping --correction ";
  const std::string moved = few + "--mspe lahiri-maiti --m1-draws 500 --directions ";
  for (const char* correction : {"h1", "h2", "h3", "h4", "clamp"})
    expect_summary(corrected + correction, {{"correction", correction}});
  expect_summary(few + "--conditional", {{"engine", "telescoping"}, {"conditional", true}});
  expect_summary(few + "--mspe lahiri-maiti", {{"directions", "one"}});
  for (const char* directions : {"one", "all"})
    expect_summary(moved + directions, {{"directions", directions}, {"m1_draws", 500}});
  EXPECT_EQ(text(few + "--mspe bootstrap --threads 1"), text(few + "--mspe bootstrap --threads 2"));

  const Json precise = json(areas + "--mspe bootstrap --precision 0.05");
  expect_keys(precise.at("summary"), "precision replicates");
  EXPECT_LE(cell(precise, "mspe_mcse"), 0.05 * cell(precise, "mspe"));
  EXPECT_TRUE(has_flag(json(few + "--mspe bootstrap --precision 0.001"), 0, "imprecise"));
}

TEST_F(Commands, ResamplingIntervals) {
  for (const std::string& interval : words("bootstrap hall-maiti")) {
    const Json output = json(areas + "--replicates 400 --interval " + interval);
    expect_values(output.at("summary"), {{"interval", interval},
                                         {"interval_fit", "adjusted-reml"},
                                         {"interval_replicates", 400},
                                         {"interval_seed", 1}});
    expect_keys(output.at("summary"), "interval_mcse");
    EXPECT_LT(cell(output, "lower", 15), cell(output, "estimate", 15));
    EXPECT_GT(cell(output, "upper", 15), cell(output, "estimate", 15));
  }
}

TEST_F(Commands, Study) {
  const std::string study = "study areas.csv --covariates x ";
  const std::string two = study + "--mspe naive,bootstrap --simulations 8 --truth-simulations 40 ";
  const std::string measures =
      "engine,true_mspe,mean_mspe,relative_bias,relative_bias_mcse,cv,coverage,mean_width";
  expect_table(two, "area," + measures, 32);
  expect_table(
      "study panel.csv --model rao-yu --period year --simulations 40 --truth-simulations 40",
      "area,period," + measures, 72);
  expect_summary(study, {{"simulations", 1000}, {"seed", 1}, {"level", 0.95}});

  const Json output = json(two + "--area-variance 3 --coefficients 10,-1 --report study.html");
  const Json& found = output.at("summary");
  expect_values(found, {{"engines", words("naive bootstrap")},
                        {"simulations", 8},
                        {"replicates", 500},
                        {"true_area_variance", 3},
                        {"true_coefficients", {10, -1}}});
  expect_keys(found, "model fit coefficients area_variance boundary_share interval warnings");
  expect_keys(found.at("ranking").at(1),
              "engine absolute_bias absolute_bias_mcse cv coverage coverage_mcse tied_with_next");
  EXPECT_EQ(output.at("areas").at(1).at("engine"), "bootstrap");
  EXPECT_TRUE(is_near(1 + cell(output, "relative_bias"),
                      cell(output, "mean_mspe") / cell(output, "true_mspe")));
  EXPECT_NE(load("study.html").find("<html"), std::string::npos);
}

TEST_F(Commands, StudyTakesTheFlagsOfEstimate) {
  const std::string study = "study --simulations 4 --truth-simulations 4 ";
  for (const std::string& arguments :
       {study + "areas.csv --area name --response direct --variance variance --factors kind "
                "--no-intercept --fit ml --zero-variance error --seed 7 --threads 2 --at-boundary "
                "g2 --interval bootstrap --level 0.5 --replicates 16",
        study + "areas.csv --se se --areas areas.csv --areas-id area --mspe "
                "double-bootstrap,lahiri-maiti,jackknife --replicates 16 --inner-replicates 2 "
                "--correction h2 --conditional --m1-draws 50 --directions all --jackknife-weights "
                "leverage",
        study + "areas.csv --margin margin --margin-level 0.9 --mspe bootstrap --precision 0.5 "
                "--encoding utf-8 --separator comma --decimal point --percent points --totals "
                "error --exact-ids --quiet",
        study + "areas.csv --errors laplace --target identity --predictor kernel --predictor-draws "
                "50 --mspe bootstrap --replicates 2",
        study + "areas.csv --model beta-binomial --response cases --trials trials --mspe plug-in",
        study + "areas.csv --model poisson-gamma --response cases --exposure trials --mspe plug-in",
        study + "units.csv --model nested-error --response gappy --drop-missing --areas means.csv "
                "--population-size size",
        study + "units.csv --model random-slopes --response y --slopes x --areas means.csv",
        study +
            "units.csv --model unit-logit --response case --covariates x --population units.csv "
            "--min-area-variance 0.1 --wang-fuller-floor --mspe bootstrap --replicates 32",
        study +
            "units.csv --model unit-logit --response case --covariates x --covariate-distribution "
            "sample --weights w --extra units.csv --mspe bootstrap --replicates 32"}) {
    EXPECT_EQ(text(arguments + " --output study.csv"), "");
    EXPECT_TRUE(load("study.csv").starts_with("area,engine,")) << arguments;
  }
}

}  // namespace released_0_1_0::program_models
