#include <algorithm>
#include <array>
#include <numeric>

#include <smallarea/study/study.hpp>

#include "commands/commands.hpp"
#include "commands/with_model.hpp"
#include "engines/choice.hpp"
#include "engines/engines.hpp"
#include "engines/intervals.hpp"
#include "failure.hpp"
#include "output/progress.hpp"
#include "ranks/ranks.hpp"

namespace cli {

namespace {

/// The fit, with what the options override.
AnyModel::Parameters truth_of(const Problem& problem, Result& result) {
  const Options& options = *problem.options;
  const auto& names = problem.labels->covariates;
  sa::Summary truth = *problem.summary;
  if (!options.coefficients.empty()) {
    if (options.coefficients.size() != names.size()) {
      throw Refusal("--coefficients needs " + std::to_string(names.size()) +
                    " values, for: " + join(names));
    }
    truth.coefficients = Eigen::VectorXd::Map(options.coefficients.data(), std::ssize(names));
    if (!truth.coefficients.allFinite()) throw Refusal("--coefficients must be finite numbers");
  }
  truth.area_variance = options.area_variance.value_or(truth.area_variance);
  const AnyModel& model = problem.fit->model();
  AnyModel::Parameters parameters =
      model.revised(problem.fit->parameters(), truth.coefficients, truth.area_variance);
  if (!model.from_vector(model.to_vector(parameters))) {
    throw Refusal("--area-variance must be finite and not negative, and below 1 for beta-binomial");
  }
  if (truth.area_variance == 0 && !options.area_variance) {
    result.warnings.emplace_back(
        "The fitted area variance is 0, and the study takes that as the truth. Try others with "
        "--area-variance.");
  }
  result.engine.push_back(
      {"true_coefficients", "True coefficients",
       std::vector<double>(truth.coefficients.begin(), truth.coefficients.end())});
  result.engine.push_back({"true_area_variance", "True area variance", truth.area_variance});
  return parameters;
}

sa::StudyPlan<AnyModel> plan_of(const Options& options, const AnyModel& model, Result& result) {
  sa::StudyPlan<AnyModel> plan{.level = options.level};
  plan.simulations = options.simulations.value_or(plan.simulations);
  plan.truth_simulations = options.truth_simulations.value_or(0);
  plan.seed = options.seed.value_or(plan.seed);
  const std::vector<std::string> engines = choose_engines(options, model);
  if (std::count(engines.begin(), engines.end(), "none") > 0)
    throw Refusal("a study needs engines, so --mspe cannot be none");
  describe_engines(engines, options, result);

  // The engines share their options, so a setting is listed once.
  std::vector<Fact> facts{
      {"simulations", "Simulations", static_cast<std::uint64_t>(plan.simulations)},
      {"seed", "Seed", plan.seed}};
  for (const std::string& engine : engines)
    plan.engines.emplace_back(engine, make_engine(engine, model, options, facts));
  if (const AnyInterval interval = make_interval(options, facts); interval.call)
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

std::vector<Column> tabulate(const Problem& problem, const sa::StudyResult& found) {
  const std::array names{"true_mspe", "mean_mspe", "relative_bias", "relative_bias_mcse",
                         "cv",        "coverage",  "mean_width"};
  std::vector<std::string> areas;
  std::vector<std::string> periods;
  std::vector<std::string> engines;
  std::array<std::vector<double>, names.size()> numbers;
  const Labels& labels = *problem.labels;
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
      areas.push_back(labels.ids[row_of(target)]);
      if (!labels.periods.empty()) periods.push_back(labels.periods[row_of(target)]);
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
  std::vector<Column> columns{{"area", areas}, {"engine", engines}};
  if (!periods.empty()) columns.insert(columns.begin() + 1, {"period", periods});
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
      result.warnings.push_back("Simulations left out because " + name +
                                " gave no result: " + std::to_string(failed) + ".");
    }
  }
}

}  // namespace

Result study(Options options) {
  options.replicates = options.replicates.value_or(500);
  return with_model(std::move(options), [](const Problem& problem, Result& result) {
    const AnyModel& model = problem.fit->model();
    const AnyModel::Parameters truth = truth_of(problem, result);
    const sa::StudyPlan<AnyModel> plan = plan_of(*problem.options, model, result);

    ProgressBar bar(problem.options->quiet);
    const sa::StudyResult found =
        sa::study(model, truth, plan, Everywhere{problem.options->threads, std::ref(bar)});
    result.columns = tabulate(problem, found);
    const std::size_t exact = problem.labels->ids.size() - (result.rows() / plan.engines.size());
    if (result.rows() == 0)
      throw Refusal("every area is known exactly, so there is no MSPE to study");
    if (exact > 0) {
      result.warnings.push_back(
          "Areas known exactly, which have no rows here: " + std::to_string(exact) + ".");
    }
    rank(found, plan.simulations, result);
  });
}

}  // namespace cli
