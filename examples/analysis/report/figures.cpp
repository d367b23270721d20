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
  for (const char* name : {"subarea", "period", "outcome", "indicator"}) {
    const std::vector<std::string>& cells = result.text(name);
    for (std::size_t row = 0; row < cells.size(); ++row)
      labels[row] += cells[row].empty() ? "" : ", " + cells[row];
  }
  return labels;
}

/// The rows of one outcome or indicator.
Sheet only(Sheet sheet, const std::string& key, const std::string& value) {
  std::vector<bool> kept;
  for (const std::string& one : sheet.text(key)) kept.push_back(one == value);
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

/// The normal quantile of each value's rank.
std::vector<double> normal_scores(const std::vector<double>& values) {
  const std::vector<std::size_t> order = ranked(values);
  std::vector<double> scores(values.size());
  for (double rank = 0.5; const std::size_t row : order)
    scores[row] = std::numbers::sqrt2 *
                  boost::math::erf_inv((2 * rank++ / static_cast<double>(order.size())) - 1);
  return scores;
}

std::string html_of(std::vector<Chart> charts, const std::string& title_end) {
  std::string all;
  for (Chart& chart : charts) {
    chart.title += title_end;
    all += chart.html();
  }
  return all;
}

/// Points that would cover one another are left out, so the tails keep all theirs.
std::string unit_chart(const std::vector<double>& residuals) {
  Chart chart{
      "Units' residuals",
      "On the model's scale. Poverty indicators rest on their being normal, so if the tails "
      "leave the line, try another transform.",
      "Normal quantile",
      "Residual",
      {{"model", ""}},
      {{0, 1}}};
  const std::vector<double> scores = normal_scores(residuals);
  auto& points = chart.series[0].points;
  for (const std::size_t unit : ranked(residuals)) {
    if (points.empty() || scores[unit] > points.back().x + 0.02)
      points.push_back({scores[unit], residuals[unit]});
  }
  return chart.html();
}

std::string estimate_charts(const Sheet& rows, const std::string& title_end) {
  const std::vector<std::string> row_names = row_labels(rows);
  const Chart against =
      scatter({"Against the direct estimates",
               "Unbiased estimates scatter evenly about the line, above it as below.",
               "Estimate",
               "Direct estimate",
               {},
               {{0, 1}}},
              rows.numbers("estimate"), rows.numbers("direct"), row_names);
  return html_of({estimates_chart(rows, row_names), cv_chart(rows, row_names), against}, title_end);
}

std::string residual_charts(const Sheet& areas, const std::string& title_end) {
  const std::vector<std::string> labels = row_labels(areas);
  const std::vector<double>& residuals = areas.numbers("residual");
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
              normal_scores(residuals), residuals, labels);
  return html_of({shrinkage, spread, quantiles}, title_end);
}

}  // namespace

double median(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return std::numeric_limits<double>::quiet_NaN();
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

std::string estimate_figures(const Result& result) {
  // Outcomes and indicators may have different units, so none share an axis.
  const std::string key = result.text("outcome").empty() ? "indicator" : "outcome";
  const std::vector<std::string>& parts = result.text(key);
  std::string all = parts.empty() ? estimate_charts(result, "") : "";
  for (std::size_t row = 0; row < parts.size() && (row == 0 || parts[row] != parts[0]); ++row) {
    all += estimate_charts(only(result, key, parts[row]), ": " + parts[row]);
    if (key == "outcome")
      all += residual_charts(only(result.residuals, key, parts[row]), ": " + parts[row]);
  }
  if (key != "outcome") all += residual_charts(result.residuals, "");
  return all + unit_chart(result.unit_residuals);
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
