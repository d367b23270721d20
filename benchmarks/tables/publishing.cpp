// The default MSPE of each option for publishing, as the program's study measures it on 40 areas.
#include <cmath>
#include <functional>

#include <smallarea/random/stream.hpp>

#include "analysis/analysis.hpp"
#include "print.hpp"

namespace tables {
namespace published {
namespace {

using analysis::Request;

/// Shares near 0.25, on samples of 50 to 200, in five regions.
std::shared_ptr<const analysis::Table> forty_areas() {
  const smallarea::Stream stream{40};
  analysis::Table table;
  const auto add = [&](const char* name, const std::function<double(int)>& value) {
    analysis::Numbers cells;
    for (int area = 0; area < 40; ++area) cells.push_back(value(area));
    table.columns.push_back({name, cells});
  };
  const auto size = [&](int area) { return 50 * std::pow(4, stream.uniform(area, 0)); };
  add("direct", [&](int area) {
    return 0.25 + (0.04 * stream.normal(area, 0)) + (0.06 * stream.normal(area, 1));
  });
  add("variance", [&](int area) { return 0.25 * 0.75 / size(area); });
  add("x", [&](int area) { return stream.normal(area, 0); });
  add("x_variance", [&](int area) { return 0.2 * stream.uniform(area, 1); });
  add("size", size);
  add("freedom", [&](int area) { return size(area) / 10; });
  add("region", [](int area) { return area % 5; });
  return std::make_shared<const analysis::Table>(table);
}

void print_option(const std::string& name, Effort effort,
                  const std::function<void(Request&)>& ask) {
  Request request{.data = forty_areas(),
                  .covariates = {"x"},
                  .replicates = 200,
                  .simulations = effort.of(4000)};
  ask(request);
  const analysis::Result result = analysis::run("study", request);
  const auto mean = [&](const char* column) {
    return Eigen::ArrayXd::Map(result.numbers(column).data(), std::ssize(result.numbers(column)))
        .mean();
  };
  const analysis::Standing& engine = result.ranking.at(0);
  print_row({name, engine.engine, number(100 * mean("relative_bias"), 1),
             percent({engine.absolute_bias, engine.absolute_bias_mcse}),
             percent({engine.coverage, engine.coverage_mcse})});
}

}  // namespace
}  // namespace published

void publishing(Effort effort) {
  using published::print_option;
  using published::Request;
  print_heading("The default MSPE's bias (%) on 40 areas",
                {"Option", "Engine", "Mean bias", "Mean absolute bias", "Coverage"});
  for (const char* transform : {"log", "logit", "arcsine"})
    print_option(std::string("Transform ") + transform, effort,
                 [&](Request& r) { r.transform = transform; });
  for (const char* method : {"ratio", "difference", "mspe"}) {
    print_option(std::string("Internal benchmark, ") + method, effort, [&](Request& r) {
      r.benchmark = "direct";
      r.benchmark_method = method;
      r.benchmark_groups = "region";
      r.benchmark_weights = "size";
    });
  }
  print_option("External benchmark", effort, [](Request& r) {
    r.benchmark = "0.25";
    r.benchmark_variance = "0.0001";
  });
  print_option("Aggregates", effort, [](Request& r) { r.aggregate = "region"; });
  print_option("Noisy covariate", effort,
               [](Request& r) { r.covariate_variances = {"x=x_variance"}; });
  print_option("Estimated variances", effort, [](Request& r) { r.variance_df = "freedom"; });
  std::cout << '\n';
}

}  // namespace tables
