#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <smallarea/smallarea.hpp>

#include "input/area_data.hpp"
#include "models/engines.hpp"
#include "models/models.hpp"
#include "output/progress.hpp"

namespace cli {

inline Eigen::Map<const Eigen::ArrayXd> as_array(const std::vector<double>& values) {
  return {values.data(), std::ssize(values)};
}

inline Eigen::Map<const Eigen::MatrixXd> covariate_matrix(const AreaData& data) {
  return {data.covariates.values.data(), std::ssize(data.rows), std::ssize(data.covariates.names)};
}

inline std::vector<double> as_vector(const Eigen::ArrayXd& values) {
  return {values.data(), values.data() + values.size()};
}

inline void describe_fit(const sa::Summary& summary, const std::vector<std::string>& names,
                         Result& result) {
  for (sa::Index j = 0; j < summary.coefficients.size(); ++j) {
    result.coefficients.push_back({names[static_cast<std::size_t>(j)], summary.coefficients[j],
                                   std::sqrt(summary.coefficient_covariance(j, j))});
  }
  result.fit.push_back({"area_variance", "Area variance", summary.area_variance});
  result.fit.push_back({"log_likelihood", "Log likelihood", summary.log_likelihood});
  if (summary.restricted_log_likelihood) {
    result.fit.push_back({"restricted_log_likelihood", "Restricted log likelihood",
                          *summary.restricted_log_likelihood});
  }
  result.fit.push_back({"aic", "AIC", summary.aic});
  result.fit.push_back({"bic", "BIC", summary.bic});
}

inline void describe_flags(const sa::Flags& flags, Result& result) {
  const auto warn = [&](sa::Flag flag, const std::string& text) {
    const sa::Index count = flags.count(flag);
    if (count > 0)
      result.warnings.push_back(text + " (" + std::to_string(count) + " of " +
                                std::to_string(flags.size()) + " rows).");
  };
  warn(
      sa::Flag::boundary,
      "The area variance is estimated at its lower bound, so the predictions ignore the areas' own "
      "data and the MSPE may be too small");
  warn(sa::Flag::uncorrected, "The MSPE's bias correction was not admissible, and was dropped");
  warn(sa::Flag::clamped, "The corrected MSPE hit a bound");
}

/// Fits the model, and runs the engine and the interval that the options ask for.
template <class Model>
Predictions run_model(const Model& model, const AreaData& data, const Options& options,
                      Result& result) {
  const std::string engine = choose_engine(options, engines_of<Model>());
  const auto fit = sa::fit(model, as_array(data.response));
  result.model.push_back(
      {"sampled_areas", "Sampled areas", std::uint64_t{fit.sampled_areas().size()}});
  describe_fit(fit.summary(), data.covariates.names, result);
  describe_engine(engine, options, result);

  Predictions predictions{.estimate = as_vector(fit.estimate())};
  sa::Flags flags = fit.flags();
  if (engine != "none") {
    ProgressBar bar(options.quiet);
    const sa::OpenMp executor{
        .threads = options.threads,
        .progress = [&](sa::Index done, sa::Index total) { bar.show(done, total); }};
    const sa::Mspe error =
        sa::mspe(fit, make_engine<Model>(engine, options, result.engine), executor);
    const sa::Intervals interval = sa::normal_interval(fit, error, options.level);
    predictions.mspe = as_vector(error.value);
    predictions.lower = as_vector(interval.lower);
    predictions.upper = as_vector(interval.upper);
    flags = error.flags;
    if (error.replicates > 0) {
      predictions.monte_carlo_se = as_vector(error.monte_carlo_se);
      result.engine.push_back({"failed_replicates", "Failed replicates",
                               static_cast<std::uint64_t>(error.failed_replicates)});
    }
    result.engine.push_back({"interval", "Interval", options.interval});
    result.engine.push_back({"level", "Level", options.level});
  }
  for (sa::Index row = 0; row < flags.size(); ++row) predictions.flags.push_back(flags.text(row));
  describe_flags(flags, result);
  return predictions;
}

}  // namespace cli
