#include "estimate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include <smallarea/core/error.hpp>
#include <smallarea/execution/openmp.hpp>
#include <smallarea/intervals/normal_interval.hpp>
#include <smallarea/predictors/targets.hpp>

#include "engines/choice.hpp"
#include "engines/engines.hpp"
#include "failure.hpp"
#include "input/area_data.hpp"
#include "input/areas.hpp"
#include "models/describe.hpp"
#include "models/explain.hpp"
#include "models/models.hpp"
#include "output/progress.hpp"

namespace cli {

namespace {

/// What the library computed for each row of the model. Arrays that do not apply are empty.
struct Predictions {
  Eigen::ArrayXd estimate{};
  sa::Mspe error{};
  sa::Intervals interval{};
};

Predictions predict(const AnyModel& model, const AreaData& data, const Options& options,
                    Result& result) {
  const std::string engine = choose_engine(options, engines_of(model));
  const auto fit =
      sa::fit(model, Eigen::ArrayXd::Map(data.response.data(), std::ssize(data.response)));
  describe_fit(fit, data, options, result);
  describe_engine(engine, options, result);

  Predictions predictions{.estimate = fit.estimate(), .error = {.flags = fit.flags()}};
  if (engine != "none") {
    ProgressBar bar(options.quiet);
    const sa::OpenMp executor{
        .threads = options.threads,
        .progress = [&](sa::Index done, sa::Index total) { bar.show(done, total); }};
    predictions.error = sa::mspe(fit, make_engine(engine, model, options, result.engine), executor);
    predictions.interval = sa::normal_interval(fit, predictions.error, options.level);
    if (predictions.error.replicates > 0) {
      result.engine.push_back({"failed_replicates", "Failed replicates",
                               static_cast<std::uint64_t>(predictions.error.failed_replicates)});
    } else {
      predictions.error.monte_carlo_se.resize(0);
    }
    result.engine.push_back({"interval", "Interval", options.interval});
    result.engine.push_back({"level", "Level", options.level});
  }
  describe_flags(predictions.error.flags, result);
  return predictions;
}

/// One row for each area. An area outside the model is known exactly.
std::vector<Column> tabulate(const Areas& areas, const AreaData& data, const Options& options,
                             const Predictions& predicted) {
  std::vector<double> direct = data.direct;
  if (options.target == "exp")
    std::transform(direct.begin(), direct.end(), direct.begin(), sa::Exp{});
  if (options.target == "logistic")
    std::transform(direct.begin(), direct.end(), direct.begin(), sa::Logistic{});
  const std::vector<double> zero(areas.size(), 0.0);
  const auto column = [&](const Eigen::ArrayXd& modelled, std::vector<double> exact) {
    if (modelled.size() == 0) exact.assign(areas.size(), std::numeric_limits<double>::quiet_NaN());
    for (sa::Index row = 0; row < modelled.size(); ++row)
      exact[data.rows[static_cast<std::size_t>(row)]] = modelled[row];
    return exact;
  };
  const std::vector<double> estimate = column(predicted.estimate, direct);
  const std::vector<double> mspe = column(predicted.error.value, zero);
  std::vector<std::string> ids;
  std::vector<double> cv;
  for (std::size_t area = 0; area < areas.size(); ++area) {
    ids.push_back(areas.id(area));
    cv.push_back(std::sqrt(mspe[area]) / std::abs(estimate[area]));
  }
  std::vector<std::string> flags(areas.size(), "exact");
  for (std::size_t row = 0; row < data.rows.size(); ++row)
    flags[data.rows[row]] = predicted.error.flags.text(static_cast<sa::Index>(row));
  return {{"area", ids},
          {"direct", direct},
          {"estimate", estimate},
          {"mspe", mspe},
          {"mspe_mcse", column(predicted.error.monte_carlo_se, zero)},
          {"cv", cv},
          {"lower", column(predicted.interval.lower, direct)},
          {"upper", column(predicted.interval.upper, direct)},
          {"flags", flags}};
}

}  // namespace

Result estimate(Options options) {
  const ModelEntry model = choose_model(options);
  const Areas areas(options);
  const AreaData data = model.read(areas, options);
  Result result{.warnings = data.warnings};
  try {
    result.columns =
        tabulate(areas, data, options, predict(model.make(data, options), data, options, result));
  } catch (const smallarea::InvalidArgument& error) {
    throw Refusal(explain(error.fault(), areas, data));
  } catch (const smallarea::Error& error) {
    throw std::runtime_error(explain(error.fault(), areas, data));
  }
  return result;
}

}  // namespace cli
