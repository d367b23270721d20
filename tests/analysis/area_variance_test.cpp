#include <cmath>
#include <limits>
#include <string>

#include "analysis/models/table.hpp"
#include "analysis/report/report.hpp"
#include "analysis/report/summary.hpp"
#include "analysis/tables.hpp"
#include "analysis/text/words.hpp"

namespace test::area_variance {
namespace {

using analysis::Numbers;
using analysis::Request;
using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

/// `six_areas` with the extra variance 1, which leaves the area variance 2, and an unsampled area.
Request small_populations(double last_size = 2) {
  Request request = six_areas();
  request.areas = table_of(
      {{"area", Numbers{7, 6, 5, 4, 3, 2, 100000}}, {"N", Numbers{last_size, 8, 8, 8, 8, 8, 8}}});
  request.population_size = "N";
  request.unit_variance = 8;
  return request;
}

TEST(SmallPopulations, AddToTheLinkingVariance) {
  const analysis::Result result = analysis::run("estimate", small_populations());
  EXPECT_NEAR(result.numbers("estimate")[0], 2.75, 1e-9);
  EXPECT_NEAR(result.numbers("mspe")[0], 0.75 + (1.0 / 24) + (2.0 / 12), 1e-9);
  EXPECT_NEAR(result.numbers("mspe")[6], 2 + (8.0 / 2) + (4.0 / 6), 1e-9);
  EXPECT_THAT(to_summary(result, {}),
              AllOf(ContainsRegex("Area variance +2\n"), ContainsRegex("as given +8\n"),
                    ContainsRegex("Population sizes +N\n")));
}

TEST(SmallPopulations, NeedNoSizeOfAnExactArea) {
  Request request{.data = table_of({{"direct", Numbers{9, 2, 4, 5, 5, 6, 8}},
                                    {"variance", Numbers{0, 1, 1, 1, 1, 1, 1}},
                                    {"N", Numbers{0, 8, 8, 8, 8, 8, 8}}}),
                  .zero_variance = "exact",
                  .population_size = "N",
                  .unit_variance = 8};
  for (const char* errors : {"normal", "laplace"}) {
    request.errors = errors;
    request.mspe = {"none"};
    EXPECT_THAT(to_summary(analysis::run("estimate", request), {}),
                ContainsRegex("Area variance +2\n"));
  }
}

TEST(SmallPopulations, AreChecked) {
  const auto with = [](const auto& change) {
    Request request = small_populations();
    change(request);
    return std::string(refusal_of("estimate", request).what());
  };
  for (const double size : {0.0, -3.0, std::numeric_limits<double>::quiet_NaN(), 1e-200}) {
    EXPECT_THAT(refusal_of("estimate", small_populations(size)).what(),
                AllOf(HasSubstr("'N'"), HasSubstr("area '7'")));
  }
  EXPECT_THAT(with([](Request& r) { r.unit_variance.reset(); }),
              HasSubstr("needs `unit_variance`"));
  EXPECT_THAT(with([](Request& r) { r.population_size = ""; }),
              HasSubstr("needs `population_size`"));
  EXPECT_THAT(with([](Request& r) { r.unit_variance = -1; }), HasSubstr("not negative"));
  EXPECT_THAT(with([](Request& r) { r.model = "nested-error"; }),
              HasSubstr("`unit_variance` is for fay-herriot"));
}

std::string summary_of(const Request& request) {
  return to_summary(analysis::run("estimate", request), {});
}

TEST(UncertainAreaVariance, GetsAWarningThatNamesARemedy) {
  const auto warning = HasSubstr("under twice its standard error");
  // The estimate is 3, and its variance 2 * 4^2 / 6.
  Request request = six_areas();
  const bool bayes = analysis::is_among("bayes", analysis::model_named("fay-herriot").fits);
  EXPECT_THAT(summary_of(request), AllOf(warning, HasSubstr(bayes ? "bayes" : "bootstrap"),
                                         ContainsRegex("Its standard error +2.3094")));
  EXPECT_THAT(to_report(analysis::run("estimate", request), {}, ""), warning);

  request.errors = "laplace";
  request.mspe = {"plug-in"};
  EXPECT_THAT(summary_of(request), AllOf(warning, HasSubstr("bootstrap"), Not(HasSubstr("bayes"))));
  request.mspe = {"none"};
  EXPECT_THAT(summary_of(request), Not(warning));
  request.mspe = {"plug-in"};
  request.interval = "bootstrap";
  request.replicates = 200;
  EXPECT_THAT(summary_of(request), Not(warning));
}

/// With m equal areas the standard error is (A + D) sqrt(2 / m): A / 2 at m = 18 and A = 2 D.
TEST(UncertainAreaVariance, EndsAtTwoStandardErrors) {
  const auto at = [](double area_variance) {
    Numbers direct(18, std::sqrt((area_variance + 1) * 17 / 18));
    for (std::size_t area = 0; area < 9; ++area) direct[area] *= -1;
    return summary_of({.data = table_of({{"direct", direct}, {"variance", Numbers(18, 1.0)}})});
  };
  EXPECT_THAT(at(1.99), HasSubstr("Warning"));
  EXPECT_THAT(at(2.01), Not(HasSubstr("Warning")));
}

}  // namespace
}  // namespace test::area_variance
