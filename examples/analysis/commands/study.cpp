#include <algorithm>
#include <array>
#include <numeric>

#include <smallarea/study/study.hpp>

#include "analysis/commands/commands.hpp"
#include "analysis/commands/diagnose.hpp"
#include "analysis/commands/executor.hpp"
#include "analysis/commands/fitted.hpp"
#include "analysis/engines/choice.hpp"
#include "analysis/engines/intervals.hpp"
#include "analysis/engines/table.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// The fit, with what the request overrides.
AnyModel::Parameters truth_of(const Fitted& fitted, const Request& request, Result& result) {
  const auto& names = fitted.labels.covariates;
  sa::Summary truth = fitted.summary;
  if (!request.coefficients.empty()) {
    if (request.coefficients.size() != names.size()) {
      throw Refusal("{coefficients} needs "_m + std::to_string(names.size()) +
                    " values, for: " + join(names));
    }
    truth.coefficients = Eigen::VectorXd::Map(request.coefficients.data(), std::ssize(names));
    if (!truth.coefficients.allFinite()) throw Refusal("{coefficients} must be finite numbers"_m);
  }
  truth.area_variance = request.area_variance.value_or(truth.area_variance);
  const AnyModel& model = fitted.fit.model();
  AnyModel::Parameters parameters =
      model.revised(fitted.fit.parameters(), truth.coefficients, truth.area_variance);
  if (!model.valid(parameters)) {
    throw Refusal(
        "{area_variance} must be finite and not negative, and below 1 for beta-binomial"_m);
  }
  if (truth.area_variance == 0 && !request.area_variance) {
    result.warnings.emplace_back(
        "The fitted area variance is 0, and the study takes that as the truth. Try others with "
        "{area_variance}."_m);
  }
  result.engine.push_back(
      {"true_coefficients", "True coefficients",
       std::vector<double>(truth.coefficients.begin(), truth.coefficients.end())});
  result.engine.push_back({"true_area_variance", "True area variance", truth.area_variance});
  return parameters;
}

sa::StudyPlan<AnyModel> plan_of(const Request& request, const AnyModel& model, Result& result) {
  sa::StudyPlan<AnyModel> plan{.level = request.level.value_or(usual_level)};
  plan.simulations = request.simulations.value_or(plan.simulations);
  plan.truth_simulations = request.truth_simulations.value_or(0);
  plan.seed = request.seed.value_or(plan.seed);
  const std::vector<std::string> engines = choose_engines(request, model);

  describe_engines(engines, model, request, true, result);

  // The engines share their request, so a setting is listed once.
  std::vector<Fact> facts{
      {"simulations", "Simulations", static_cast<std::uint64_t>(plan.simulations)},
      {"seed", "Seed", plan.seed}};
  for (const std::string& engine : engines)
    plan.engines.emplace_back(engine, make_engine(engine, model, request, facts));
  if (const AnyInterval interval = make_interval(request, facts); interval.call)
    plan.interval = interval;
  for (const Fact& fact : facts) {
    const auto same = std::find_if(result.engine.begin(), result.engine.end(),
                                   [&](const Fact& other) { return other.key == fact.key; });
    if (same == result.engine.end()) {
      result.engine.push_back(fact);
    } else if (same->value != fact.value) {
      same->value = "each engine's default";
    }
  }
  return plan;
}

std::vector<Column> tabulate(const Labels& labels, const sa::StudyResult& found) {
  const std::array names{"true_mspe", "mean_mspe", "relative_bias", "relative_bias_mcse",
                         "cv",        "coverage",  "mean_width"};
  const std::vector<Column> keys = key_columns(labels);
  std::vector<std::size_t> rows;
  std::vector<std::string> engines;
  std::array<std::vector<double>, names.size()> numbers;

  std::vector<sa::Index> order(labels.rows.size());
  std::iota(order.begin(), order.end(), 0);
  const auto row_of = [&](sa::Index target) {
    return labels.rows[static_cast<std::size_t>(target)];
  };
  std::sort(order.begin(), order.end(),
            [&](sa::Index a, sa::Index b) { return row_of(a) < row_of(b); });
  for (const sa::Index target : order) {
    if (found.exact(target)) continue;
    for (std::size_t engine = 0; engine < found.engines().size(); ++engine) {
      rows.push_back(row_of(target));
      engines.push_back(found.engines()[engine]);
      const sa::Performance one = found.at(engine, target);
      const std::array values{one.true_mspe.value,
                              one.mean_mspe.value,
                              one.relative_bias.value,
                              one.relative_bias.monte_carlo_se,
                              one.cv.value,
                              one.coverage.value,
                              one.mean_width.value};
      for (std::size_t k = 0; k < names.size(); ++k) numbers[k].push_back(values[k]);
    }
  }
  std::vector<Column> columns;
  for (const Column& key : keys) {
    std::vector<std::string> cells(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k)
      cells[k] = std::get<std::vector<std::string>>(key.cells)[rows[k]];
    columns.push_back({key.name, cells});
  }
  columns.push_back({"engine", engines});
  for (std::size_t k = 0; k < names.size(); ++k) columns.push_back({names[k], numbers[k]});
  return columns;
}

void rank(const sa::StudyResult& found, sa::Index simulations, Result& result) {
  result.engine.push_back(
      {"boundary_share", "Share of fits at boundary", found.boundary_share().value});
  for (const sa::EngineRank& rank : found.ranking()) {
    const std::string& name = found.engines()[rank.engine];
    const sa::Performance mean = found.average(rank.engine, 0, found.targets());
    result.ranking.push_back({name, rank.absolute_bias.value, rank.absolute_bias.monte_carlo_se,
                              mean.cv.value, mean.coverage.value, mean.coverage.monte_carlo_se,
                              rank.tied});
    if (const sa::Index failed = simulations - found.simulations(rank.engine); failed > 0) {
      result.warnings.emplace_back("Simulations left out because " + name +
                                   " gave no result: " + std::to_string(failed) + ".");
    }
  }
}

}  // namespace

void study(const Fitted& fitted, Request request, const Execution& execution, Result& result) {
  request.replicates = request.replicates.value_or(500);
  const AnyModel& model = fitted.fit.model();
  const AnyModel::Parameters truth = truth_of(fitted, request, result);
  const sa::StudyPlan<AnyModel> plan = plan_of(request, model, result);

  const sa::StudyResult found = sa::study(model, truth, plan, Executor{request, execution});
  result.columns = tabulate(fitted.shown(), found);
  const std::size_t exact = fitted.shown().ids.size() - (result.rows() / plan.engines.size());
  if (result.rows() == 0)
    throw Refusal("every area is known exactly, so there is no MSPE to study");
  if (exact > 0) {
    result.warnings.emplace_back(
        "Areas known exactly, which have no rows here: " + std::to_string(exact) + ".");
  }
  rank(found, plan.simulations, result);
}

}  // namespace analysis
