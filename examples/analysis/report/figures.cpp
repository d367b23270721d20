#include "analysis/report/figures.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include <boost/math/special_functions/erf.hpp>

#include "analysis/report/chart.hpp"

namespace analysis {

namespace {

/// The rows that have a finite value, by increasing value.
std::vector<std::size_t> ranked(const std::vector<double>& values) {
  std::vector<std::size_t> rows(values.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::erase_if(rows, [&](std::size_t row) { return !std::isfinite(values[row]); });
  std::sort(rows.begin(), rows.end(), [&](std::size_t a, std::size_t b) {
    return std::pair{values[a], a} < std::pair{values[b], b};
  });
  return rows;
}

std::vector<std::string> row_labels(const Sheet& result) {
  std::vector<std::string> labels = result.text("area");
  for (const char* name : {"period", "outcome"}) {
    const std::vector<std::string>& cells = result.text(name);
    for (std::size_t row = 0; row < cells.size(); ++row) labels[row] += ", " + cells[row];
  }
  return labels;
}

/// The rows of one outcome.
Sheet only(Sheet sheet, const std::string& outcome) {
  std::vector<bool> kept;
  for (const std::string& one : sheet.text("outcome")) kept.push_back(one == outcome);
  sheet.keep(kept);
  return sheet;
}

Chart estimates_chart(const Sheet& result, const std::vector<std::string>& labels) {
  Chart chart{"Estimates",
              "Each area's estimate with its prediction interval, beside the direct estimate from "
              "its own sample alone.",
              "Areas, by their estimate",
              "Estimate",
              {{"direct", "Direct"}, {"model", "Model"}}};
  chart.wide = true;
  for (double rank = 1; const std::size_t row : ranked(result.numbers("estimate"))) {
    chart.series[0].points.push_back({rank, result.numbers("direct")[row], labels[row]});
    chart.series[1].points.push_back({rank++, result.numbers("estimate")[row], labels[row],
                                      result.numbers("lower")[row], result.numbers("upper")[row]});
  }
  return chart;
}

Chart cv_chart(const Sheet& result, const std::vector<std::string>& labels) {
  Chart chart{"CV before and after",
              "The root mean squared error as a percentage of the estimate. Lower is better. "
              "Values above 200% are drawn at 200%.",
              "Sampled areas, by their direct CV",
              "CV (%)",
              {{"direct", "Direct"}, {"model", "Model"}}};
  chart.from_zero = true;
  for (double rank = 1; const std::size_t row : ranked(result.numbers("direct_cv"))) {
    chart.series[0].points.push_back(
        {rank, std::min(100 * result.numbers("direct_cv")[row], 200.0), labels[row]});
    chart.series[1].points.push_back(
        {rank++, std::min(100 * result.numbers("cv")[row], 200.0), labels[row]});
  }
  return chart;
}

Chart scatter(Chart chart, const std::vector<double>& x, const std::vector<double>& y,
              const std::vector<std::string>& labels) {
  chart.series = {{"model", ""}};
  for (const std::size_t row : ranked(y))
    chart.series[0].points.push_back({x[row], y[row], labels[row]});
  return chart;
}

std::string charts_of(const Sheet& rows, const Sheet& areas, const std::string& title_end) {
  const std::vector<std::string> row_names = row_labels(rows);
  const Chart against =
      scatter({"Against the direct estimates",
               "Unbiased estimates scatter evenly about the line, above it as below.",
               "Estimate",
               "Direct estimate",
               {},
               {{0, 1}}},
              rows.numbers("estimate"), rows.numbers("direct"), row_names);
  const std::vector<std::string> labels = row_labels(areas);
  const std::vector<double>& residuals = areas.numbers("residual");
  const std::vector<std::size_t> order = ranked(residuals);
  std::vector<double> scores(residuals.size());
  for (double rank = 0.5; const std::size_t row : order)
    scores[row] = std::numbers::sqrt2 *
                  boost::math::erf_inv((2 * rank++ / static_cast<double>(order.size())) - 1);
  Chart shrinkage = scatter({"Shrinkage",
                             "The weight that an estimate gives to the model, and not to the "
                             "area's own sample. Noisy areas borrow more.",
                             "Standard error of the direct estimate", "Weight of the model"},
                            areas.numbers("direct_se"), areas.numbers("shrinkage"), labels);
  shrinkage.from_zero = true;
  const Chart spread = scatter({"Residuals",
                                "Standardized. They should show no trend or funnel, and about 19 "
                                "in 20 should lie between the outer lines.",
                                "Fitted by the regression",
                                "Residual",
                                {},
                                {{-2, 0}, {0, 0}, {2, 0}}},
                               areas.numbers("fitted"), residuals, labels);
  const Chart quantiles =
      scatter({"Normal quantiles",
               "If the residuals are normal, they follow the line. Those of small counts need not.",
               "Normal quantile",
               "Residual",
               {},
               {{0, 1}}},
              scores, residuals, labels);
  std::string all;
  for (Chart chart : {estimates_chart(rows, row_names), cv_chart(rows, row_names), against,
                      shrinkage, spread, quantiles}) {
    chart.title += title_end;
    all += chart.html();
  }
  return all;
}

}  // namespace

double median(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return std::numeric_limits<double>::quiet_NaN();
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

std::string estimate_figures(const Result& result) {
  const std::vector<std::string>& outcomes = result.text("outcome");
  if (outcomes.empty()) return charts_of(result, result.residuals, "");
  // Outcomes may have different units, so none share an axis. The first area lists them all.
  std::string all;
  const std::vector<std::string>& areas = result.text("area");
  for (std::size_t row = 0; row < areas.size() && areas[row] == areas[0]; ++row)
    all += charts_of(only(result, outcomes[row]), only(result.residuals, outcomes[row]),
                     ": " + outcomes[row]);
  return all;
}

std::string study_figures(const Result& result) {
  const std::vector<std::string> labels = row_labels(result);
  std::vector<std::string> engines(result.ranking.size());
  std::transform(result.ranking.begin(), result.ranking.end(), engines.begin(),
                 [](const Standing& one) { return one.engine; });
  const auto by_engine = [&](Chart chart, const std::string& column) {
    chart.categories = engines;
    chart.wide = true;
    chart.series.assign(engines.size(), {"model", ""});
    for (std::size_t row = 0; row < labels.size(); ++row) {
      const auto place = static_cast<std::size_t>(
          std::find(engines.begin(), engines.end(), result.text("engine")[row]) - engines.begin());
      const double offset =
          0.5 * ((static_cast<double>(row) + 0.5) / static_cast<double>(labels.size()) - 0.5);
      chart.series[place].points.push_back(
          {static_cast<double>(place) + offset, 100 * result.numbers(column)[row], labels[row]});
    }
    return chart.html();
  };
  const auto level = std::find_if(result.engine.begin(), result.engine.end(),
                                  [](const Fact& fact) { return fact.key == "level"; });
  return by_engine(
             {"Bias by engine",
              "One point for each area. Below the line, the engine understates the true MSPE.",
              "",
              "Relative bias (%)",
              {},
              {{0, 0}}},
             "relative_bias") +
         by_engine({"Coverage by engine",
                    "How often each area's interval held its target. The line is the level that it "
                    "promises.",
                    "",
                    "Coverage (%)",
                    {},
                    {{100 * std::get<double>(level->value), 0}}},
                   "coverage");
}

}  // namespace analysis
