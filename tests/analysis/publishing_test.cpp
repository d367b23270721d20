#include <cmath>
#include <functional>
#include <numeric>

#include <smallarea/random/stream.hpp>

#include "analysis/tables.hpp"

namespace test::publishing {
namespace {

using analysis::Numbers;
using analysis::Request;
using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;

/// Twelve areas in two regions, with four rows each, or only the first. Every model finds its
/// columns here.
Request rows_of(
    int each, const std::function<void(std::vector<analysis::Table::Column>&)>& change = nullptr) {
  const smallarea::Stream stream{8};
  std::vector<analysis::Table::Column> columns;
  const auto add = [&](const char* name, const std::function<double(int area, int row)>& value) {
    Numbers cells;
    for (int k = 0; k < 12 * each; ++k) cells.push_back(value(k / each, k % each));
    columns.push_back({name, cells});
  };
  const auto level = [&](int area, int row) {
    return 10 + (2 * stream.normal(area, 0)) + stream.normal(area, 1 + row);
  };
  add("area", [](int area, int) { return area; });
  add("direct", level);
  add("variance", [](int area, int) { return 0.5 + (0.1 * area); });
  add("region", [](int area, int) { return area % 2; });
  add("size", [](int area, int) { return 100 + (10 * area); });
  add("period", [](int, int row) { return row; });
  add("count",
      [&](int area, int row) { return std::round(level(area, row) * level(area, row) / 5); });
  add("case", [&](int area, int row) { return level(area, row) > 10 ? 1 : 0; });
  add("other", [&](int area, int row) { return level(area, row) + (2 * stream.normal(area, 8)); });
  add("x", [&](int area, int row) { return stream.normal(area, 10 + row); });
  if (change) change(columns);
  return {.data = table_of(columns)};
}

std::vector<Request> every_model() {
  std::vector<Request> all;
  const auto add = [&](const char* model, int each, const char* response) -> Request& {
    all.push_back(rows_of(each));
    all.back().model = model;
    all.back().response = response;
    return all.back();
  };
  add("fay-herriot", 1, "direct");
  add("fay-herriot", 1, "direct").transform = "log";
  add("fay-herriot", 1, "direct").target = "exp";
  add("fay-herriot", 1, "direct").variance_df = "size";
  add("unmatched-lognormal", 1, "direct");
  add("logit-normal", 1, "count").trials = "size";
  add("poisson-gamma", 1, "count").exposure = "size";
  add("rao-yu", 4, "direct");
  add("rao-yu", 4, "direct").transform = "log";
  add("multivariate", 1, "direct,other").variance = "variance,variance";
  add("nested-error", 4, "direct");
  add("unit-logit", 4, "case");
  add("unit-poisson", 4, "count").exposure = "size";
  Request& slopes = add("random-slopes", 4, "direct");
  slopes.slopes = {"x"};
  slopes.areas = rows_of(1).data;
  return all;
}

TEST(Publishing, EveryModelsRegionsCanAgreeWithTheirDirectEstimates) {
  for (Request request : every_model()) {
    request.benchmark = "direct";
    request.benchmark_groups = request.aggregate = "region";
    request.benchmark_weights = "size";
    request.mspe = {"bootstrap"};
    request.replicates = 8;
    const analysis::Result result = analysis::run("estimate", request);
    std::vector<double> ratios = result.numbers("estimate");
    for (std::size_t row = 0; row < ratios.size(); ++row)
      ratios[row] /= result.numbers("direct")[row];
    EXPECT_THAT(ratios, testing::Each(DoubleNear(1, 1e-12))) << request.model;
    EXPECT_THAT(result.numbers("mspe"), testing::Each(testing::Gt(0))) << request.model;
    EXPECT_EQ(result.text("area").back(), "1");
  }
}

TEST(Publishing, ARegionsM1IsThatOfIndependentAreas) {
  for (Request request : every_model()) {
    if (request.model.starts_with("unit-") || request.model == "unmatched-lognormal") continue;
    request.mspe = {"plug-in"};
    const analysis::Result areas = analysis::run("estimate", request);
    request.aggregate = "region";
    const analysis::Result regions = analysis::run("estimate", request);
    double expected = 0;
    const std::size_t parts = areas.rows() / 12;
    for (std::size_t area = 0; area < 12; area += 2)
      expected += areas.numbers("mspe")[area * parts] / 36;
    EXPECT_NEAR(regions.numbers("mspe")[0], expected, 1e-10 * expected) << request.model;
  }
}

TEST(Publishing, ARegionOfOneAreaIsThatArea) {
  for (Request request : every_model()) {
    if (!request.transform.empty() || !request.target.empty() || !request.variance_df.empty())
      continue;
    const bool averages = request.model == "fay-herriot" || request.model == "nested-error";
    if (!averages && request.model != "rao-yu" && request.model != "multivariate") continue;
    for (const char* fit : {"ml", averages ? "bayes" : "reml"}) {
      request.fit = fit;
      request.aggregate = "";
      const analysis::Result areas = analysis::run("estimate", request);
      request.aggregate = "area";
      const analysis::Result same = analysis::run("estimate", request);
      for (const char* column : {"estimate", "mspe", "lower"})
        EXPECT_THAT(same.numbers(column), Pointwise(DoubleNear(1e-8), areas.numbers(column)))
            << request.model << fit;
    }
  }
}

TEST(Publishing, ExactAreasCountAndStay) {
  Request request = rows_of(1, [](auto& columns) { std::get<Numbers>(columns[2].cells)[3] = 0; });
  request.zero_variance = "exact";
  request.benchmark = "12";
  request.replicates = 16;
  const analysis::Result result = analysis::run("estimate", request);
  const std::vector<double>& estimates = result.numbers("estimate");
  EXPECT_NEAR(std::accumulate(estimates.begin(), estimates.end(), 0.0), 144, 1e-11);
  EXPECT_EQ(estimates[3], result.numbers("direct")[3]);
  EXPECT_EQ(result.numbers("mspe")[3], 0);
}

TEST(Publishing, BadInputNamesTheAreaAndTheWayOut) {
  const auto refused = [](int column, double value,
                          const std::function<void(Request&)>& ask) -> std::string {
    Request request = rows_of(1, [&](auto& columns) {
      std::get<Numbers>(columns[static_cast<std::size_t>(column)].cells)[7] = value;
    });
    ask(request);
    return refusal_of("estimate", request).what();
  };
  EXPECT_THAT(refused(1, 0, [](Request& r) { r.transform = "log"; }),
              AllOf(HasSubstr("area '7'"), HasSubstr("arcsine")));
  EXPECT_THAT(refused(1, NAN,
                      [](Request& r) {
                        r.benchmark = "direct";
                        r.benchmark_groups = "area";
                      }),
              AllOf(HasSubstr("group '7'"), HasSubstr("Merge")));
  EXPECT_THAT(refused(5, 1, [](Request& r) { r.benchmark = "period"; }),
              AllOf(HasSubstr("area '7'"), HasSubstr("varies within")));
  EXPECT_THAT(refused(4, 0,
                      [](Request& r) {
                        r.aggregate = "region";
                        r.aggregate_weights = "size";
                      }),
              HasSubstr("area '7'"));
  EXPECT_THAT(refused(4, 0, [](Request& r) { r.variance_df = "size"; }), HasSubstr("area '7'"));
  EXPECT_THAT(refused(1, -90, [](Request& r) { r.benchmark = "5"; }),
              AllOf(HasSubstr("area '7'"), HasSubstr("difference")));
  EXPECT_THAT(refused(4, 1,
                      [](Request& r) {
                        r.covariates = {"x"};
                        r.covariate_variances = {"x=size"};
                      }),
              AllOf(HasSubstr("covariate 'x'"), HasSubstr("spread")));
  EXPECT_THAT(refused(4, 1,
                      [](Request& r) {
                        r.benchmark = "5";
                        r.fit = "bayes";
                      }),
              AllOf(HasSubstr("benchmark"), HasSubstr("posterior")));
  EXPECT_THAT(refused(4, 1,
                      [](Request& r) {
                        r.benchmark = "5";
                        r.mspe = {"jackknife"};
                      }),
              HasSubstr("benchmark"));
  Request units = rows_of(4);
  units.model = "nested-error";
  units.response = "direct";
  units.aggregate = "period";
  EXPECT_THAT(refusal_of("estimate", units).what(), HasSubstr("varies within areas"));
}

TEST(Publishing, SelectionFindsTheBestOfAllSubsets) {
  Request request = rows_of(1);
  const std::vector<std::string> all{"x", "other", "size"};
  request.fit = "ml";
  double least = INFINITY;
  for (unsigned set = 0; set < 8; ++set) {
    request.covariates.clear();
    for (unsigned k = 0; k < 3; ++k) {
      if ((set >> k & 1U) != 0) request.covariates.push_back(all[k]);
    }
    least = std::min(least, fact_of(analysis::run("estimate", request), "bic"));
  }
  request.select = "bic";
  const analysis::Result result = analysis::run("estimate", request);
  EXPECT_DOUBLE_EQ(fact_of(result, "bic"), least);
  EXPECT_THAT(fact_of<std::vector<std::string>>(result, "selected"), ElementsAre("other"));
}

TEST(Publishing, DiagnosticsFollowFromTheTable) {
  // Each area moves by a quarter of its distance from 5, and has the MSPE 3/4 + 1/24 + 1/6.
  Request request = six_areas();
  request.cv_limit = 0.199;
  const analysis::Result result = analysis::run("estimate", request);
  EXPECT_NEAR(fact_of(result, "brown_statistic"), 20.0 / 16 / (1 + 23.0 / 24), 1e-9);
  EXPECT_NEAR(fact_of(result, "direct_slope"), 4.0 / 3, 1e-9);
  EXPECT_NEAR(fact_of(result, "r_squared"), 0, 1e-12);
  EXPECT_EQ(fact_of<std::uint64_t>(result, "within_cv_limit_direct"), 2U);
  EXPECT_EQ(fact_of<std::uint64_t>(result, "within_cv_limit_model"), 4U);
}

TEST(Publishing, ASurveyTakesEveryAdaptor) {
  Request request = rows_of(4);
  request.response = "direct";
  request.aggregate = "region";
  EXPECT_EQ(fact_of<std::string>(analysis::run("survey", request), "interval"), "posterior");
  request.transform = "log";
  request.benchmark = "direct";
  request.benchmark_groups = "region";
  request.replicates = 16;
  const analysis::Result result = analysis::run("survey", request);
  EXPECT_THAT(result.numbers("estimate"), Pointwise(DoubleNear(1e-10), result.numbers("direct")));
  EXPECT_EQ(fact_of<std::string>(result, "engine"), "bootstrap");
}

TEST(Publishing, AFigureThatIsNoMeanOfItsGroupGetsAWarning) {
  const auto warnings = [](const char* figure, const char* groups) {
    Request request = rows_of(1);
    request.benchmark = figure;
    request.benchmark_groups = groups;
    request.mspe = {"none"};
    return warnings_of(analysis::run("estimate", request));
  };
  EXPECT_THAT(warnings("120", ""), HasSubstr("not a total"));
  EXPECT_THAT(warnings("0.1", ""), HasSubstr("in their units"));
  EXPECT_THAT(warnings("10", "region"), HasSubstr("same figure"));
  EXPECT_THAT(warnings("10", ""),
              testing::Not(testing::AnyOf(HasSubstr("total"), HasSubstr("same figure"))));
}

}  // namespace
}  // namespace test::publishing
