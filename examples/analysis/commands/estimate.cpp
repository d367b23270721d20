#include <algorithm>
#include <cmath>
#include <limits>

#include <smallarea/intervals/normal_interval.hpp>

#include "analysis/commands/commands.hpp"
#include "analysis/commands/describe.hpp"
#include "analysis/commands/diagnose.hpp"
#include "analysis/commands/executor.hpp"
#include "analysis/commands/fitted.hpp"
#include "analysis/engines/choice.hpp"
#include "analysis/engines/intervals.hpp"
#include "analysis/engines/table.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// What the library computed for each row of the model. Arrays that do not apply are empty.
struct Predictions {
  Eigen::ArrayXd estimate{};
  Eigen::ArrayXd estimate_se{};
  sa::Mspe error{};
  sa::Intervals interval{};
};

void describe_resampled(const sa::Intervals& interval, const Eigen::ArrayXd& estimate,
                        Result& result) {
  const Eigen::ArrayXd width = interval.upper - interval.lower;
  const Eigen::ArrayXd noise = interval.lower_monte_carlo_se.max(interval.upper_monte_carlo_se);
  result.engine.push_back({"interval_mcse", "Largest end's MCSE / width",
                           (width > 0).select(noise / width, 0).maxCoeff()});
  if (const sa::Index missed = (estimate < interval.lower || estimate > interval.upper).count();
      missed > 0) {
    result.warnings.emplace_back(
        "Intervals that do not hold their estimate: " + std::to_string(missed) +
        ". They are built around an adjusted fit, and hall-maiti ignores the area's own data.");
  }
}

Predictions predict(const sa::Fit<AnyModel>& fit, const Request& request, const Executor& executor,
                    Result& result) {
  const std::string engine = choose_engines(request, fit.model()).front();
  describe_engines({engine}, fit.model(), request, false, result);

  Predictions predictions{.estimate = fit.estimate(), .error = {.flags = fit.flags()}};
  auto& [estimate, estimate_se, error, interval] = predictions;
  estimate_se = fit.model().prediction_se.bound()
                    ? fit.model().prediction_se(fit.data(), fit.parameters())
                    : Eigen::ArrayXd::Zero(estimate.size());
  if (engine != "none")
    error = sa::mspe(fit, make_engine(engine, fit.model(), request, result.engine), executor);
  if (engine != "none" || request.interval != "normal") {
    const AnyInterval method = make_interval(request, result.engine);
    interval = method.call ? sa::interval(fit, method, executor)
                           : sa::normal_interval(fit, error, request.level.value_or(usual_level));
  }
  if (interval.replicates > 0) describe_resampled(interval, estimate, result);
  if (error.chosen_replicates > 0)
    result.engine.push_back(
        {"replicates", "Replicates", static_cast<std::uint64_t>(error.chosen_replicates)});
  if (error.replicates + interval.replicates > 0) {
    result.engine.push_back(
        {"failed_replicates", "Failed replicates",
         static_cast<std::uint64_t>(error.failed_replicates + interval.failed_replicates)});
  }
  // A jackknife with a simulated M1 has noise, but no replicates.
  if (error.replicates == 0 && (error.monte_carlo_se == 0).all()) error.monte_carlo_se.resize(0);
  describe_flags(error.flags, result);
  return predictions;
}

void cut(const Labels::Range& range, Eigen::ArrayXd& values) {
  for (double& value : values) value = std::clamp(value, range.lower, range.upper);
}

/// A normal model does not know that its target is a proportion.
void keep_within(const Fitted& fitted, Predictions& predicted, Result& result) {
  const Labels::Range& range = fitted.labels.range;
  std::vector<std::string> outside;
  for (sa::Index target = 0; const std::size_t row : fitted.shown().rows) {
    const double estimate = predicted.estimate[target++];
    if (estimate < range.lower || estimate > range.upper)
      outside.push_back(quote(fitted.shown().ids[row]));
  }
  if (!outside.empty()) {
    result.warnings.emplace_back(
        "Estimates that the model put outside the response's range, and that were moved to its "
        "end: " +
        std::to_string(outside.size()) + ", of " + join(outside, 10) + ".");
  }
  cut(range, predicted.estimate);
}

/// One row for each area. An area outside the model is known exactly.
std::vector<Column> tabulate(const Labels& labels, const Predictions& predicted) {
  const std::vector<double>& direct = labels.direct;
  const std::vector<double> zero(labels.ids.size(), 0.0);
  const auto column = [&](const Eigen::ArrayXd& modelled, std::vector<double> exact) {
    if (modelled.size() == 0)
      exact.assign(labels.ids.size(), std::numeric_limits<double>::quiet_NaN());
    for (sa::Index row = 0; row < modelled.size(); ++row)
      exact[labels.rows[static_cast<std::size_t>(row)]] = modelled[row];
    return exact;
  };
  const std::vector<double> estimate = column(predicted.estimate, direct);
  const std::vector<double> mspe = column(predicted.error.value, zero);

  std::vector<double> cv(labels.ids.size());
  for (std::size_t area = 0; area < labels.ids.size(); ++area) {
    cv[area] = std::sqrt(mspe[area]) / std::abs(estimate[area]);
  }
  std::vector<std::string> flags(labels.ids.size(), "exact");
  for (std::size_t row = 0; row < labels.rows.size(); ++row)
    flags[labels.rows[row]] = predicted.error.flags.text(static_cast<sa::Index>(row));
  std::vector<Column> columns = key_columns(labels);
  columns.insert(columns.end(), {{"direct", direct}, {"estimate", estimate}});
  if (!labels.indicators.empty())
    columns.push_back({"estimate_mcse", column(predicted.estimate_se, zero)});
  columns.insert(columns.end(), {{"mspe", mspe},
                                 {"mspe_mcse", column(predicted.error.monte_carlo_se, zero)},
                                 {"cv", cv},
                                 {"lower", column(predicted.interval.lower, direct)},
                                 {"upper", column(predicted.interval.upper, direct)},
                                 {"flags", flags}});
  return columns;
}

/// Cutting these estimates would undo the benchmark.
void warn_of_benchmarked_range(const Fitted& fitted, const Eigen::ArrayXd& estimate,
                               Result& result) {
  const Labels::Range& known = fitted.labels.range;
  sa::Index outside = 0;
  for (sa::Index target = 0; target < estimate.size(); ++target) {
    const sa::Range own = fitted.fit.model().target_range(target);
    if (estimate[target] < std::max(own.lower, known.lower) ||
        estimate[target] > std::min(own.upper, known.upper))
      ++outside;
  }
  if (outside == 0) return;
  result.warnings.push_back(
      "Estimates that lie outside their target's range under {benchmark}: "_m +
      std::to_string(outside) + ". Check the figure, or try another {benchmark_method}."_m);
}

}  // namespace

void estimate(const Fitted& fitted, const Request& request, const Execution& execution,
              Result& result) {
  Predictions predicted = predict(fitted.fit, request, {request, execution}, result);
  if (request.interval == "normal" && predicted.interval.lower.size() > 0)
    warn_of_normal_interval(fitted, result);
  if (fitted.task.benchmark.empty()) {
    keep_within(fitted, predicted, result);
  } else {
    warn_of_benchmarked_range(fitted, predicted.estimate, result);
  }
  cut(fitted.labels.range, predicted.interval.lower);
  cut(fitted.labels.range, predicted.interval.upper);
  result.columns = tabulate(fitted.shown(), predicted);
  diagnose(fitted, request, result);
}

}  // namespace analysis
