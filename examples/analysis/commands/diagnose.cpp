#include "analysis/commands/diagnose.hpp"

#include <cmath>

#include <smallarea/diagnostics/against_direct.hpp>
#include <smallarea/diagnostics/moran.hpp>
#include <smallarea/diagnostics/normality.hpp>

#include "analysis/input/records.hpp"
#include "analysis/models/convert.hpp"

namespace analysis {

namespace {

/// A direct estimate on the scale of the regression.
double on_model_scale(double direct, const Request& request) {
  std::string name = request.transform;
  if (request.target == "exp") name = "log";
  if (request.target == "logistic") name = "logit";
  if (name.empty()) return direct;
  if (!sa::takes(transform_named(name), direct)) return sa::no_sample;
  return sa::transformed(transform_named(name), Eigen::ArrayXd::Constant(1, direct))[0];
}

Sheet residuals_of(const Fitted& fitted) {
  const Labels& labels = fitted.labels;
  const sa::Summary& summary = fitted.summary;
  std::vector<double> shrinkage(labels.ids.size(), sa::no_sample);
  std::vector<double> regression = shrinkage;
  std::vector<double> raw = shrinkage;
  std::vector<double> standardized = shrinkage;
  for (sa::Index k = 0; const std::size_t row : labels.rows) {
    shrinkage[row] = summary.shrinkage[k];
    standardized[row] = summary.standardized_residuals[k];
    raw[row] = summary.residuals[k++];
    regression[row] = summary.fitted_means.size() > 0
                          ? summary.fitted_means[k - 1]
                          : on_model_scale(labels.direct[row], fitted.task) - raw[row];
  }
  return {key_columns(labels),
          {{"direct_se", labels.direct_se},
           {"shrinkage", shrinkage},
           {"raw_residual", raw},
           {"residual", standardized},
           {"fitted", regression}}};
}

void add_normality(const std::string& key, const std::string& name, const Eigen::ArrayXd& values,
                   std::vector<Fact>& checks) {
  const auto found = sa::normality(values);
  if (!found) return;
  checks.push_back({key + "_skewness", name + " skewness", found->skewness});
  checks.push_back({key + "_kurtosis", name + " kurtosis", found->kurtosis});
  if (!found->shapiro_wilk || !found->p_value) return;
  checks.push_back({key + "_shapiro_wilk", "Their Shapiro-Wilk W", *found->shapiro_wilk});
  checks.push_back({key + "_p_value", "Its p-value", *found->p_value});
}

/// Over the rows that have a direct estimate in the fit. Of indicators, over the areas' first.
void compare_with_direct(const Labels& labels, Result& result) {
  Eigen::ArrayXd direct = array_of(labels.direct);
  for (sa::Index row = 0; const std::string& flags : result.text("flags")) {
    const auto own = static_cast<std::size_t>(row);
    if (flags.find("exact") != std::string::npos || flags.find("unsampled") != std::string::npos ||
        flags.find("undefined") != std::string::npos ||
        (!labels.indicators.empty() && labels.indicators[own] != labels.indicators[0]) ||
        (!labels.subareas.empty() && !labels.subareas[own].empty()))
      direct[row] = sa::no_sample;
    ++row;
  }
  const Eigen::ArrayXd estimate = array_of(result.numbers("estimate"));
  std::vector<Fact>& checks = result.checks;
  // Outcomes may have different units, and so no line in common.
  if (const auto line = labels.outcomes.empty() ? sa::agreement(direct, estimate) : std::nullopt) {
    checks.push_back({"direct_correlation", "Correlation with direct", line->correlation});
    checks.push_back({"direct_intercept", "Direct on model: intercept", line->intercept});
    checks.push_back({"direct_slope", "Direct on model: slope", line->slope});
  }
  const auto brown = sa::brown_test(direct, array_of(labels.direct_se).square(), estimate,
                                    array_of(result.numbers("mspe")));
  if (!brown) return;
  checks.push_back({"brown_statistic", "Brown's statistic", brown->statistic});
  checks.push_back(
      {"brown_df", "Its degrees of freedom", static_cast<std::uint64_t>(brown->freedom)});
  checks.push_back({"brown_p_value", "Its p-value", brown->p_value});
}

/// Of each area's mean residual over its periods, or of each outcome's residuals.
void test_neighbours(const Fitted& fitted, const Request& request, std::vector<Fact>& checks) {
  const Labels& labels = fitted.labels;
  std::vector<std::string> ids;
  ids.reserve(labels.rows.size());
  for (const std::size_t row : labels.rows) ids.push_back(labels.ids[row]);
  const std::vector<std::ptrdiff_t> areas = places_of(ids, labels.areas);
  for (const std::string& outcome :
       labels.outcomes.empty() ? std::vector<std::string>{""} : labels.outcome_names) {
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(std::ssize(labels.areas));
    Eigen::ArrayXd counts = sums;
    for (std::size_t k = 0; k < areas.size(); ++k) {
      const double residual = fitted.summary.standardized_residuals[static_cast<sa::Index>(k)];
      if (std::isnan(residual) || (!outcome.empty() && labels.outcomes[labels.rows[k]] != outcome))
        continue;
      sums[areas[k]] += residual;
      counts[areas[k]] += 1;
    }
    const auto test =
        sa::moran_test(sums / counts, *labels.neighbours, 999, request.seed.value_or(1));
    if (!test) continue;
    const std::string end = outcome.empty() ? "" : ":" + outcome;
    checks.push_back({"moran_i" + end, "Moran's I" + end, test->statistic});
    checks.push_back({"moran_p_value" + end, "Its p-value", test->p_value});
  }
}

void count_precise_rows(double limit, Result& result) {
  const auto count = [&](const char* column) {
    return static_cast<std::uint64_t>((array_of(result.numbers(column)) <= limit).count());
  };
  result.checks.push_back({"cv_limit", "CV limit", limit});
  result.checks.push_back({"within_cv_limit_direct", "Rows within it, direct", count("direct_cv")});
  if (!array_of(result.numbers("mspe")).isNaN().all())
    result.checks.push_back({"within_cv_limit_model", "Rows within it, model", count("cv")});
}

}  // namespace

std::vector<Column> key_columns(const Labels& labels) {
  std::vector<Column> columns{{"area", labels.ids}};
  if (!labels.subareas.empty()) columns.push_back({"subarea", labels.subareas});
  if (!labels.periods.empty()) columns.push_back({"period", labels.periods});
  if (!labels.outcomes.empty()) columns.push_back({"outcome", labels.outcomes});
  if (!labels.indicators.empty()) columns.push_back({"indicator", labels.indicators});
  return columns;
}

void diagnose(const Fitted& fitted, const Request& request, Result& result) {
  const Labels& shown = fitted.shown();
  std::vector<double> cv(shown.ids.size(), sa::no_sample);
  for (std::size_t row = 0; row < cv.size(); ++row) {
    if (shown.direct_se[row] > 0 || result.text("flags")[row] == "exact")
      cv[row] = shown.direct_se[row] / std::abs(shown.direct[row]);
  }
  result.diagnostics = {{"direct_se", shown.direct_se}, {"direct_cv", cv}};
  result.residuals = residuals_of(fitted);
  result.atlas = shown.atlas;

  const sa::Summary& summary = fitted.summary;
  result.checks = fitted.checks;
  compare_with_direct(shown, result);
  add_normality("residual", "Residuals'", summary.standardized_residuals, result.checks);
  if (shown.outcomes.empty() && summary.area_variance > 0)
    add_normality("effect", "Area effects'",
                  summary.effects.size() > 0
                      ? summary.effects
                      : Eigen::ArrayXd{(1 - summary.shrinkage) * summary.residuals},
                  result.checks);
  if (summary.unit_residuals.size() > 0) {
    add_normality("unit_residual", "Units' residuals'", summary.unit_residuals, result.checks);
    result.unit_residuals = vector_of(summary.unit_residuals);
  }
  if (fitted.labels.neighbours) test_neighbours(fitted, request, result.checks);
  count_precise_rows(request.cv_limit.value_or(0.2), result);
}

}  // namespace analysis
