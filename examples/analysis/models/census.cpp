#include "analysis/models/census.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <smallarea/models/empirical_best.hpp>
#include <smallarea/models/you_rao.hpp>

#include "analysis/commands/explain.hpp"
#include "analysis/commands/fitted.hpp"
#include "analysis/erasure/erase.hpp"
#include "analysis/input/census_data.hpp"
#include "analysis/input/groups.hpp"
#include "analysis/input/indicators.hpp"
#include "analysis/maps/atlas.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

struct CensusModel {
  sa::EmpiricalBest model;
  sa::EmpiricalBest::Data data;
  std::vector<std::string> subareas;
  Eigen::ArrayXd spreads;  ///< Each covariate's standard deviation in the sample.
};

sa::UnitScale scale_of(const Request& request) {
  const double shift = request.shift.value_or(0);
  if (request.transform == "log") return sa::UnitScale::log(shift);
  if (request.transform == "box-cox") return sa::UnitScale::box_cox(shift, request.lambda);
  return request.transform.empty() ? sa::UnitScale{} : sa::UnitScale::log_shift();
}

/// The model takes the census over, so it is made here, where that is not shared yet.
Input read_census_model(const Task& task) {
  CensusData data = read_census(task);
  sa::EmpiricalBestOptions options{.indicators = indicators_named(task.indicators),
                                   .poverty_line = data.poverty_line,
                                   .scale = scale_of(task),
                                   .method = normal_theory(task.fit).method,
                                   .unlisted_areas = true};
  options.draws = task.draws.value_or(options.draws);
  options.seed = task.seed.value_or(options.seed);
  if (task.selecting) options.indicators = {sa::Indicator::mean()};
  Input input;
  with_names(data.labels, [&] {
    const sa::EmpiricalBest model(data.sample, std::move(data.census), options);
    const auto& x = data.sample.covariates;
    input.data = CensusModel{model, model.observe(array_of(data.response)), data.subareas,
                             (x.rowwise() - x.colwise().mean()).colwise().norm().transpose() /
                                 std::sqrt(static_cast<double>(x.rows()))};
  });
  input.labels = std::move(data.labels);
  if (!std::ranges::all_of(options.indicators, &sa::Indicator::additive))
    input.labels.facts.push_back({"draws", "Draws", static_cast<std::uint64_t>(options.draws)});
  return input;
}

/// A row for each target, in the order of the rows of its areas or groups.
Labels target_rows(const sa::EmpiricalBest& model, const CensusModel& census, const Labels& areas,
                   const Task& task) {
  const std::vector<sa::CensusDomain> domains = model.domains();
  const auto row_of = [&](std::size_t domain) {
    return areas.rows[static_cast<std::size_t>(domains[domain].area)];
  };
  std::vector<std::size_t> order(domains.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t k) { return std::pair{row_of(k), k}; });
  const std::vector<double> direct = vector_of(model.direct(census.data));
  const std::vector<double> direct_se = vector_of(model.direct_se(census.data));
  const std::vector<double> weights = vector_of(model.target_weights());

  Labels rows{.rows = std::vector<std::size_t>(direct.size()),
              .records = areas.records,
              .atlas = areas.atlas};
  std::vector<std::size_t> area_rows;
  for (const std::size_t domain : order) {
    const sa::Index subarea = domains[domain].subarea;
    for (std::size_t target = domain * task.indicators.size();
         const std::string& name : task.indicators) {
      area_rows.push_back(row_of(domain));
      rows.rows[target] = rows.ids.size();
      rows.ids.push_back(areas.ids[row_of(domain)]);
      rows.subareas.push_back(subarea < 0 ? ""
                                          : census.subareas[static_cast<std::size_t>(subarea)]);
      rows.indicators.push_back(name);
      rows.direct.push_back(direct[target]);
      rows.direct_se.push_back(direct_se[target]);
      rows.weights.push_back(weights[target++]);
    }
  }
  if (task.subarea.empty() || !task.aggregate.empty()) rows.subareas.clear();
  for (const auto& table : areas.tables) rows.tables.push_back(select_rows(*table, area_rows));
  return rows;
}

/// Each area of the map shows its group's row for each indicator.
void spread_members(Labels& rows, std::size_t indicators) {
  if (!rows.atlas) return;
  Atlas atlas = *rows.atlas;
  atlas.members.clear();
  for (const auto& [area, group] : rows.atlas->members) {
    for (std::size_t k = 0; k < indicators; ++k)
      atlas.members.emplace_back(area, (group * indicators) + k);
  }
  rows.atlas = std::make_shared<const Atlas>(std::move(atlas));
}

void refuse_with_census(const Request& request) {
  const auto refuse = [](bool holds, const Message& message) {
    if (holds) throw Refusal(message);
  };
  refuse(request.lambda && request.transform != "box-cox", "{lambda} needs {transform=box-cox}"_m);
  refuse(request.shift && !is_among(request.transform, {"log", "box-cox"}),
         "{shift} needs {transform=log} or box-cox. log-shift estimates its own."_m);
  refuse(!request.subarea.empty() && !request.weights.empty(),
         "{subarea} does not work with {weights}: the two-fold model has no weighted form"_m);
  refuse(!request.subarea.empty() && !is_among(request.fit, {"reml", "ml"}),
         "{subarea} needs {fit=reml} or ml"_m);
  refuse(!request.subarea.empty() &&
             (!request.benchmark.empty() || !request.aggregate_weights.empty()),
         "{subarea} does not work with {benchmark} or {aggregate_weights}"_m);
  refuse(request.interval == "hall-maiti",
         "{interval=hall-maiti} does not work with {population}. Try {interval=bootstrap}."_m);
  refuse(
      !request.benchmark.empty() && request.benchmark != "direct" && request.indicators.size() > 1,
      "{benchmark} is the figure of one indicator, so {indicators} must name just that"_m);
  for (std::size_t k = 0; const sa::Indicator& one : indicators_named(request.indicators)) {
    const std::string name = quote(request.indicators[k++]);
    refuse(one.needs_line() && request.poverty_line.empty(),
           "the indicator " + name + " needs {poverty_line}"_m);
    refuse(!one.additive() && (!request.benchmark.empty() || !request.aggregate_weights.empty()),
           "the indicator " + name +
               " of a group is no mean of its areas', so it takes neither {benchmark} nor "
               "{aggregate_weights}. Compute it in a run of its own."_m);
  }
}

}  // namespace

Factory census_factory() {
  return {read_census_model, [](const std::any& data, const Request& /*request*/) {
            const auto& census = std::any_cast<const CensusModel&>(data);
            return Prepared{erase(census.model), {census.data}};
          }};
}

Prepared make_you_rao(const UnitData& data, const Request& request) {
  return prepare(sa::YouRao{units_of(data.units, data.labels), array_of(data.units.weights),
                            matrix_of(data.means, data.labels.areas.size(), data.labels),
                            normal_theory(request.fit).method},
                 data.response);
}

void settle_census(Request& request) {
  if (is_among(request.transform, {"logit", "arcsine"}))
    throw Refusal("{transform} must be log, box-cox or log-shift for nested-error"_m);
  if (!request.transform.empty() && !request.population) {
    throw Refusal(
        "{transform} needs {population} for nested-error: an area's mean covariates say too little "
        "of its mean on another scale"_m);
  }
  if (!fits_by_sample_model(request)) return;
  const Message cause = option(request.population ? "population" : "weights");
  if (request.fit == "bayes") {
    throw Refusal("{fit=bayes} does not work with "_m + cause +
                  ". To allow for the error of the variances, pass {interval=bootstrap}."_m);
  }
  if (!request.population_size.empty())
    throw Refusal("{population_size} does not work with "_m + cause);
  if (!request.population) return;
  if (request.indicators.empty()) {
    request.indicators = {"mean", "headcount", "gap", "severity"};
    request.indicators.resize(request.poverty_line.empty() ? 1 : 4);
  }
  refuse_with_census(request);
  constexpr std::int64_t replicates = 500;  // Each goes through the whole census, twice.
  if (!request.precision && (!is_among("none", request.mspe) || request.interval != "normal"))
    request.replicates = request.replicates.value_or(replicates);
}

std::optional<Labels> census_rows(const std::any& data, const Task& task, Labels& labels,
                                  Prepared& prepared) {
  const auto* const census = std::any_cast<CensusModel>(&data);
  if (census == nullptr) return std::nullopt;
  if (task.aggregate.empty() || !task.benchmark.empty() || !task.aggregate_weights.empty())
    return target_rows(census->model, *census, labels, task);
  const auto [groups, group_rows] = read_aggregates(task, labels);
  std::vector<sa::Index> group(labels.areas.size());
  for (sa::Index area = 0; sa::Index & own : group) own = groups.of(area++);
  const sa::EmpiricalBest pooled = census->model.pooled(group);
  prepared.model = erase(pooled);
  Labels rows = target_rows(pooled, *census, group_rows, task);
  rows.pooled = true;
  spread_members(rows, task.indicators.size());
  return rows;
}

void review_census(const std::any& data, Fitted& fitted) {
  const auto* const census = std::any_cast<CensusModel>(&data);
  if (census == nullptr) return;
  Labels& labels = fitted.labels;
  const sa::EmpiricalBest& model = census->model;
  for (sa::Index j = fitted.task.no_intercept ? 0 : 1; j < model.sample_means().size(); ++j) {
    const std::string& name = labels.covariates[static_cast<std::size_t>(j)];
    fitted.checks.push_back(
        {"sample_mean:" + name, name + ": sample mean", model.sample_means()[j]});
    fitted.checks.push_back(
        {"census_mean:" + name, name + ": census mean", model.census_means()[j]});
    if (census->spreads[j] > 0 &&
        std::abs(model.sample_means()[j] - model.census_means()[j]) > census->spreads[j]) {
      labels.warnings.push_back("The mean of " + quote(name) +
                                " in {population} is over a standard deviation from the sample's. "
                                "Do both tables define it alike, and in the same units?"_m);
    }
  }
  const std::vector<sa::Index> outside = model.extrapolated(
      census->data,
      std::any_cast<const sa::EmpiricalBestParameters&>(fitted.fit.parameters().value));
  std::vector<std::string> areas;
  for (std::size_t area = 0; area < outside.size(); ++area) {
    if (outside[area] > 0) areas.push_back(quote(labels.areas[area]));
  }
  if (areas.empty()) return;
  labels.warnings.push_back(
      "Units of {population} whose covariates predict a value beyond all that the sample has: "_m +
      std::to_string(std::reduce(outside.begin(), outside.end())) + ", in the areas " +
      join(areas, 10) +
      (fitted.task.transform.empty() ? ""
                                     : ". Under a log one of them can dominate its area's mean") +
      ". Look for extreme covariates.");
}

}  // namespace analysis
