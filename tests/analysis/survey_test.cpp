// From survey records to estimates.
#include <cmath>

#include "analysis/report/report.hpp"
#include "analysis/report/summary.hpp"
#include "analysis/tables.hpp"

namespace test::analysis_survey {
namespace {

using analysis::Numbers;
using analysis::Request;
using analysis::Result;
using testing::AllOf;
using testing::DoubleNear;
using testing::Each;
using testing::HasSubstr;
using testing::Not;
using testing::Pointwise;

/// Ten areas of two records, which lie 1 below and 1 above the area's mean. So the unit variance is
/// 2, and each mean has the variance 1. The table of areas has an eleventh.
struct Survey : testing::Test {
  Numbers means{2, 4, 5, 5, 6, 8, 1, 9, 3, 7};
  Numbers area{};
  Numbers y{};
  Numbers w = Numbers(20, 1.0);
  Numbers sizes = Numbers(11, 4.0);

  Survey() {
    for (double id = 1; const double mean : means) {
      area.insert(area.end(), 2, id++);
      y.insert(y.end(), {mean - 1, mean + 1});
    }
  }

  [[nodiscard]] Request records() const {
    return {
        .data = table_of({{"area", area}, {"y", y}, {"w", w}}), .response = "y", .weights = "w"};
  }

  [[nodiscard]] Request with_areas() const {
    Request request = records();
    const Numbers ids{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
    request.areas = table_of({{"area", ids}, {"size", sizes}, {"x", ids}});
    request.population_size = "size";
    return request;
  }
};

TEST_F(Survey, WithoutPopulationsIsBayesOnTheMeans) {
  const Result result = analysis::run("survey", records());
  const Result expected = analysis::run(
      "estimate",
      {.data = table_of({{"direct", means}, {"variance", Numbers(10, 1.0)}}), .fit = "bayes"});
  for (const char* name : {"direct", "estimate", "mspe", "lower", "upper"})
    EXPECT_THAT(result.numbers(name), Pointwise(DoubleNear(1e-8), expected.numbers(name))) << name;
  EXPECT_THAT(to_summary(result, {}), HasSubstr("Warning: Without `population_size`"));
}

TEST_F(Survey, HasBothTermsOfAFinitePopulation) {
  Request request = with_areas();
  request.fit = "reml";
  const Result result = analysis::run("survey", request);
  // The means' variance is 60/9. Of it the sampling makes up 1/2, and the four units 2/4.
  EXPECT_NEAR(result.numbers("estimate")[0], 5 - 3 * (1 - 0.5 / (60.0 / 9)), 1e-8);
  EXPECT_NEAR(result.numbers("estimate")[10], 5, 1e-8);
  EXPECT_EQ(result.text("flags")[10], "unsampled");
  EXPECT_THAT(to_summary(result, {}),
              AllOf(testing::ContainsRegex("Area variance +5.66667\n"), Not(HasSubstr("uncertain")),
                    Not(HasSubstr("Without `population_size`"))));
  const Result usual = analysis::run("survey", with_areas());
  EXPECT_THAT(to_summary(usual, {}), HasSubstr("an uncertain multiple"));
  EXPECT_THAT(to_report(usual, {}, ""), AllOf(HasSubstr("<svg"), HasSubstr("Unit variance")));
}

TEST_F(Survey, ACensusIsExactAndAnAreaWithoutWeightIsUnsampled) {
  sizes[0] = 2;
  w[0] = 3;
  w[2] = w[3] = 0;
  const Result result = analysis::run("survey", with_areas());
  for (const char* name : {"direct", "estimate", "lower", "upper"})
    EXPECT_EQ(result.numbers(name)[0], 2) << name;
  EXPECT_EQ(result.numbers("mspe")[0], 0);
  EXPECT_EQ(result.text("flags")[0], "exact");
  EXPECT_EQ(result.text("flags")[1], "unsampled");
  EXPECT_THAT(to_summary(result, {}), HasSubstr("weights are all 0"));
}

TEST_F(Survey, AProportionKeepsToItsRangeUnderEveryFitAndInterval) {
  y = {0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  for (const std::string fit : {"bayes", "reml", "prasad-rao"}) {
    for (const std::string interval : {"", "normal", "bootstrap", "hall-maiti"}) {
      Request request = with_areas();
      request.covariates = {"x"};
      request.fit = fit;
      const Result first = analysis::run("survey", request);
      const Result result =
          analysis::run("estimate", first, {.replicates = 80, .interval = interval});
      for (const char* name : {"estimate", "lower", "upper"})
        EXPECT_THAT(result.numbers(name), Each(AllOf(testing::Ge(0), testing::Le(1))))
            << fit << interval;
      EXPECT_EQ(first.numbers("estimate")[10], 1);
    }
  }
}

TEST_F(Survey, KeepsItsFitForEnginesAndStudies) {
  Request request = with_areas();
  request.drop_missing = true;
  const Result first = analysis::run("survey", request);
  EXPECT_EQ(analysis::run("estimate", first, {}).numbers("upper"), first.numbers("upper"));
  request.mspe = {"bootstrap"};
  request.replicates = 16;
  EXPECT_EQ(
      analysis::run("estimate", first, {.mspe = {"bootstrap"}, .replicates = 16}).numbers("mspe"),
      analysis::run("survey", request).numbers("mspe"));
  EXPECT_EQ(analysis::run("study", first, {.simulations = 8}).rows(), 11U);
}

TEST_F(Survey, RefusesByName) {
  const auto with = [&](const auto& change) {
    Request request = with_areas();
    change(request);
    return std::string(refusal_of("survey", request).what());
  };
  EXPECT_THAT(with([](Request& r) { r.statistic = "total"; }), HasSubstr("`statistic` cannot be"));
  EXPECT_THAT(with([](Request& r) { r.smooth = "pool"; }), HasSubstr("`smooth` is for direct()"));
  EXPECT_THAT(with([](Request& r) { r.target = "exp"; }), HasSubstr("`target` is for estimate()"));
  EXPECT_THAT(with([](Request& r) { r.model = "rao-yu"; }), HasSubstr("`model` cannot be"));
  EXPECT_THAT(with([](Request& r) { r.areas = nullptr; }), HasSubstr("needs `areas`"));
  EXPECT_THAT(with([](Request& r) { r.covariates = {"w"}; }),
              HasSubstr("`areas` has no column 'w'"));
  EXPECT_THAT(with([](Request& r) { r.clusters = "area"; }), HasSubstr("lies in one cluster"));
  const auto as_it_is = [&] { return std::string(refusal_of("survey", with_areas()).what()); };
  sizes[6] = 1;
  EXPECT_THAT(as_it_is(), AllOf(HasSubstr("smaller than its sample"), HasSubstr("area '7'")));
  sizes.assign(11, 2);
  EXPECT_THAT(as_it_is(), HasSubstr("every sampled area is a census"));
  y.assign(20, 0);
  EXPECT_THAT(as_it_is(), AllOf(HasSubstr("do not vary"), HasSubstr("column 'y'")));
  area[0] = 12;
  EXPECT_THAT(as_it_is(), AllOf(HasSubstr("lacks these areas"), HasSubstr("'12'")));
}

}  // namespace
}  // namespace test::analysis_survey
