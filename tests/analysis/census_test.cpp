#include <cmath>
#include <numeric>

#include <smallarea/random/stream.hpp>

#include "analysis/report/report.hpp"
#include "analysis/tables.hpp"

namespace test::analysis_census {
namespace {

using analysis::Numbers;
using analysis::Request;
using analysis::Result;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;

/// Six areas of 30 units, listed from the last. Every `step`th unit is in the table.
std::vector<analysis::Table::Column> units(int step) {
  const smallarea::Stream stream{3};
  std::vector<analysis::Table::Column> columns;
  const auto add = [&](const char* name, const auto& value) {
    Numbers cells;
    for (int unit = 0; unit < 180; unit += step) cells.push_back(value(unit, 5 - (unit / 30)));
    columns.push_back({name, cells});
  };
  add("area", [](int, int area) { return area; });
  add("id", [](int unit, int) { return unit; });
  add("x", [&](int unit, int) { return stream.normal(unit, 0); });
  add("kind", [](int unit, int) { return unit % 4; });
  add("size", [](int unit, int area) { return 1 + (unit % 2) + area; });
  add("region", [](int, int area) { return area % 2; });
  add("part", [](int unit, int) { return unit / 15 % 2; });
  add("line", [](int, int) { return 7; });
  add("y", [&](int unit, int area) {
    return std::exp(2 + (0.3 * stream.normal(unit, 0)) + (0.4 * stream.normal(area, 1)) +
                    (0.4 * stream.normal(unit, 2)));
  });
  return columns;
}

Request usual() {
  Request request{.data = table_of(units(3)), .population = table_of(units(1))};
  request.model = "nested-error";
  request.response = "y";
  request.covariates = {"x"};
  request.factors = {"kind"};
  request.transform = "log";
  request.indicators = {"headcount", "mean"};
  request.poverty_line = "7";
  request.population_weights = "size";
  request.unit_id = "id";
  request.mspe = {"none"};
  return request;
}

template <class Change>
Result run_with(const Change& change, const char* command = "estimate") {
  Request request = usual();
  change(request);
  return analysis::run(command, request);
}

const auto as_it_is = [](Request&) {};

TEST(CensusRun, AWholeSampleIsExactWhereverItsLineComesFrom) {
  const Result result = run_with([](Request& r) {
    r.data = r.population;
    r.indicators = {"gap", "gini", "quantile-25"};
    r.poverty_line = "line";
    r.mspe.clear();
  });
  EXPECT_THAT(result.numbers("estimate"), Pointwise(DoubleNear(1e-12), result.numbers("direct")));
  EXPECT_THAT(result.numbers("mspe"), testing::Each(0));
  EXPECT_THAT(result.text("flags"), testing::Each("exact"));
  EXPECT_EQ(result.text("area")[0], "5");
  EXPECT_EQ(fact_of<std::uint64_t>(result, "replicates"), 500U);
  EXPECT_DOUBLE_EQ(fact_of(result, "sample_mean:kind=1"), 0.25);
}

TEST(CensusRun, AggregatesPoolTheUnits) {
  const Numbers areas = run_with(as_it_is).numbers("estimate");
  const Result pooled = run_with([](Request& r) { r.aggregate = "region"; });
  EXPECT_THAT(pooled.text("area"), ElementsAre("1", "1", "0", "0"));
  EXPECT_THAT(pooled.text("indicator"), ElementsAre("headcount", "mean", "headcount", "mean"));
  EXPECT_NEAR(pooled.numbers("estimate")[1],
              (6.5 * areas[1] + 4.5 * areas[5] + 2.5 * areas[9]) / 13.5, 1e-12);

  const auto whole = [](const char* area, const char* aggregate) {
    return run_with([&](Request& r) {
             r.data = r.population;
             r.indicators = {"gini"};
             r.area = area;
             r.aggregate = aggregate;
           })
        .numbers("estimate");
  };
  EXPECT_THAT(whole("area", "region"), Pointwise(DoubleNear(1e-12), whole("region", "")));
}

TEST(CensusRun, BenchmarksHoldForEachIndicator) {
  const Result result = run_with([](Request& r) {
    r.benchmark = "direct";
    r.benchmark_groups = r.aggregate = "region";
    r.mspe.clear();
    r.replicates = 16;
  });
  EXPECT_THAT(result.numbers("estimate"), Pointwise(DoubleNear(1e-12), result.numbers("direct")));
  EXPECT_THAT(result.numbers("mspe"), testing::Each(testing::Gt(0)));
}

TEST(CensusRun, SubareasAddUpToTheirAreaAndAStudyHasTheirRows) {
  const auto two_fold = [](Request& r) {
    r.subarea = "part";
    r.population_weights = "";
    r.indicators = {"gap"};
  };
  const Result result = run_with(two_fold);
  const Numbers& gap = result.numbers("estimate");
  EXPECT_NEAR(gap[0], (gap[1] + gap[2]) / 2, 1e-14);
  const Result study = run_with(
      [&](Request& r) {
        two_fold(r);
        r.mspe = {"bootstrap"};
        r.simulations = r.replicates = 8;
      },
      "study");
  EXPECT_EQ(study.text("subarea"), result.text("subarea"));
  EXPECT_THAT(std::vector(result.text("subarea").begin(), result.text("subarea").begin() + 3),
              ElementsAre("", "0", "1"));
}

TEST(CensusRun, SelectsOnTheSample) {
  const Result result = run_with([](Request& r) { r.select = "bic"; });
  EXPECT_THAT(fact_of<std::vector<std::string>>(result, "selected"), ElementsAre("x"));
  EXPECT_EQ(result.numbers("estimate"),
            run_with([](Request& r) { r.factors.clear(); }).numbers("estimate"));
}

/// The message for a census, or with `of_sample` a sample, in which one cell has changed.
std::string said(std::size_t column, std::size_t row, double value, bool of_sample = false) {
  auto columns = units(of_sample ? 3 : 1);
  std::get<Numbers>(columns[column].cells)[row] = value;
  Request request = usual();
  (of_sample ? request.data : request.population) = table_of(columns);
  try {
    std::string all;
    for (const auto& warning : analysis::run("estimate", request).warnings)
      all += analysis::Wording{}.spell(warning);
    return all;
  } catch (const analysis::Refusal& refusal) {
    return "refused: " + analysis::Wording{}.spell(refusal.message());
  }
}

TEST(CensusRun, BadInputIsNamedWithItsRow) {
  const auto refused = [](const char* cause, const char* row) {
    return testing::AllOf(HasSubstr("refused"), HasSubstr(cause), HasSubstr(row));
  };
  EXPECT_THAT(said(0, 40, NAN), refused("no id", "41"));
  EXPECT_THAT(said(0, 3, 4), refused("not in their area", "in area '4' there"));
  EXPECT_THAT(said(0, 3, 9, true), refused("lacks these sampled areas", "'9'"));
  EXPECT_THAT(said(1, 40, 7), refused("repeated ids", "41"));
  EXPECT_THAT(said(1, 1, 0, true), refused("repeated ids", "'0'"));
  EXPECT_THAT(said(2, 40, NAN), refused("missing values", "41"));
  EXPECT_THAT(said(3, 40, 8), refused("levels that the sample lacks", "41"));
  EXPECT_THAT(said(4, 40, 0), refused("positive", "41"));
  EXPECT_THAT(said(8, 40, -3, true), refused("above 3", "41"));
  EXPECT_THAT(said(2, 40, 50), HasSubstr("beyond all that the sample has: 1, in the areas '4'"));
  EXPECT_THAT(
      analysis::Wording{}.spell(run_with([](Request& r) { r.unit_id = ""; }).warnings.at(0)),
      HasSubstr("over 10%"));
}

TEST(CensusRun, ALineOrACovariateInOtherUnitsGetsAWarning) {
  const auto with_line = [](const char* line) {
    return warnings_of(run_with([&](Request& r) { r.poverty_line = line; }));
  };
  EXPECT_THAT(with_line("0.6"), HasSubstr("No sampled unit is below"));
  EXPECT_THAT(with_line("7000"), HasSubstr("Every sampled unit is below"));
  EXPECT_THAT(with_line("line"), testing::Not(HasSubstr("units, before")));
  EXPECT_THAT(with_line("7"), testing::Not(HasSubstr("units, before")));
  EXPECT_THAT(with_line("7"), testing::Not(HasSubstr("standard deviation")));
  const Result shifted = run_with([](Request& r) {
    auto columns = units(1);
    for (double& x : std::get<Numbers>(columns[2].cells)) x += 2;
    r.population = table_of(columns);
  });
  EXPECT_THAT(warnings_of(shifted), HasSubstr("The mean of 'x'"));
}

TEST(CensusRun, WhatIsNotBuiltIsRefusedByName) {
  const std::vector<std::pair<void (*)(Request&), const char*>> cases{
      {[](Request& r) { r.poverty_line = ""; }, "'headcount' needs"},
      {[](Request& r) { r.poverty_line = "0"; }, "positive"},
      {[](Request& r) { r.indicators = {"quantile-100"}; }, "quantile-P"},
      {[](Request& r) { r.indicators = {"gini"}, r.benchmark = "direct"; }, "no mean of its areas"},
      {[](Request& r) { r.benchmark = "0.2"; }, "one indicator"},
      {[](Request& r) { r.lambda = 1; }, "box-cox"},
      {[](Request& r) { r.lambda = 3, r.transform = "box-cox"; }, "between 0 and 2"},
      {[](Request& r) { r.subarea = "part", r.weights = "size"; }, "no weighted form"},
      {[](Request& r) { r.fit = "bayes"; }, "does not work"},
      {[](Request& r) { r.mspe = {"jackknife"}; }, "telescoping"}};
  for (const auto& [change, words] : cases) {
    Request request = usual();
    change(request);
    EXPECT_THAT(analysis::Wording{}.spell(refusal_of("estimate", request).message()),
                HasSubstr(words));
  }
}

TEST(CensusRun, TheReportHasEachIndicatorAndTheUnitsResiduals) {
  EXPECT_THAT(analysis::to_report(run_with(as_it_is), analysis::Wording{}, ""),
              testing::AllOf(HasSubstr("Estimates: headcount"), HasSubstr("Estimates: mean"),
                             HasSubstr("try another transform"), HasSubstr("x: census mean")));
}

}  // namespace
}  // namespace test::analysis_census
