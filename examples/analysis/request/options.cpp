#include "analysis/request/options.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "analysis/analysis.hpp"
#include "analysis/engines/choice.hpp"
#include "analysis/models/table.hpp"
#include "analysis/request/option_groups.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

using namespace option_groups;

/// The models or engines that an option is for, unless that is most of them.
std::string owners_of(const std::string& name) {
  constexpr std::size_t most_listed = 6;
  std::vector<std::string> owners = models_taking(name);
  if (owners.empty()) owners = engines_taking(name);
  return owners.empty() || owners.size() > most_listed ? "" : "\nFor: " + join(owners);
}

std::vector<Option> declare(const std::string& command) {
  std::vector<Option> all;
  const auto add = [&](const char* group, bool shapes_fit, const Group& some) {
    for (Option one : some) {
      if (std::ranges::find(all, one.name, &Option::name) != all.end()) continue;
      one.group = group;
      one.shapes_fit = shapes_fit;
      if (!one.preset.empty()) one.help += " Default " + one.preset + ".";
      if (!one.choices.empty()) one.help += "\nOne of: " + join(one.choices);
      if (command != "direct" && (command != "survey" || !shapes_fit))
        one.help += owners_of(one.name);
      all.push_back(std::move(one));
    }
  };
  if (command == "direct") {
    add("Records", true, record_options());
    add("Records", true, statistic_options());
    add("Variance", true, replication_options());
    add("Variance", true, smoothing_options());
    add("Variance", false, run_options());
  } else if (command == "survey") {
    add("Records", true, survey_record_options());
    add("Variance", true, survey_replication_options());
    add("Areas", true, survey_area_options());
    add("Model", true, survey_model_options());
  } else {
    add("Data", true, data_options());
    add("Data", true, covariate_options());
    add("Data", true, population_options());
    add("Data", true, noisy_input_options());
    add("One row a unit", true, unit_options());
    add("Indicators over a census", true, census_options());
    add("Model", true, model_options());
  }
  if (command != "direct") {
    add("Neighbours and maps", true, map_options());
    add("Benchmarks and aggregates", true, publishing_options());
    add("Mean squared prediction error", false, engine_options(command == "study"));
    add("Mean squared prediction error", false, run_options());
    add("Interval", false, interval_options());
  }
  if (command == "estimate" || command == "survey") add("Diagnostics", false, diagnostic_options());
  if (command == "study") add("Study", false, study_options());
  add("Tables, where their form is ambiguous", true, reading_options());
  return all;
}

}  // namespace

bool Option::is_given(const Request& request) const {
  static const Request nothing;
  return std::visit([&](auto pointer) { return request.*pointer != nothing.*pointer; }, member);
}

Refusal Option::out_of_range(const std::string& value) const {
  const std::string top = std::holds_alternative<std::optional<std::uint64_t> Request::*>(member)
                              ? std::to_string(std::numeric_limits<std::uint64_t>::max())
                              : std::to_string(most);
  return Refusal{option(name) + " must be a whole number from " + std::to_string(least) + " to " +
                 top + ", not " + quote(value)};
}

const std::vector<Option>& options_of(const std::string& command) {
  static const auto declared = [] {
    std::map<std::string, std::vector<Option>> all;
    for (const Command& one : commands()) all[one.name] = declare(one.name);
    return all;
  }();
  const auto found = declared.find(command);
  if (found == declared.end()) throw Refusal("there is no command " + quote(command));
  return found->second;
}

std::vector<std::string> named_columns(const std::string& command, const Request& request) {
  std::vector<std::string> names;
  for (const Option& one : options_of(command)) {
    if (one.kind != Option::Kind::column) continue;
    if (const auto* name = std::get_if<std::string Request::*>(&one.member)) {
      names.push_back((request.**name).empty() ? one.usual : request.**name);
      if (is_among(one.name, {"area", "areas_id", "unit_id"})) {
        const std::vector<std::string> parts = split(request.**name);
        if (parts.size() > 1) names.insert(names.end(), parts.begin(), parts.end());
      }
    } else {
      const auto& list = request.*std::get<std::vector<std::string> Request::*>(one.member);
      names.insert(names.end(), list.begin(), list.end());
    }
  }
  if (request.neighbours) names.insert(names.end(), {"area", "neighbour"});
  if (request.model != "multivariate") return names;
  for (const std::string& list : {request.response, request.variance, request.se, request.margin}) {
    const std::vector<std::string> parts = split(list);
    if (parts.size() > 1) names.insert(names.end(), parts.begin(), parts.end());
  }
  return names;
}

ColumnUse use_of_column(const std::string& command, const Request& request,
                        const std::string& name) {
  const std::string key = fold(name);
  ColumnUse use = is_among(key, {"area", "period", "exposure"}) ? ColumnUse::text : ColumnUse::none;
  for (const Option& one : options_of(command)) {
    std::vector<std::string> values{one.usual};
    if (const auto* text = std::get_if<std::string Request::*>(&one.member))
      values.push_back(request.**text);
    if (const auto* list = std::get_if<std::vector<std::string> Request::*>(&one.member))
      values.insert(values.end(), (request.**list).begin(), (request.**list).end());
    const bool numeric = is_among(
        one.name, {"covariates", "slopes", "response", "variance", "weights", "population_weights",
                   "poverty_line", "exposure", "trials", "denominator", "replicate_weights"});
    const bool names_columns = one.kind == Option::Kind::column ||
                               one.kind == Option::Kind::prefix ||
                               is_among(one.name, {"covariances", "covariate_variances"});
    for (const std::string& value : names_columns ? values : std::vector<std::string>{}) {
      // A value may be a list, as A,B or y1:y2=COLUMN is.
      const std::string given = fold(value);
      const bool named = given == key ||
                         (given.find_first_of(",=") != std::string::npos &&
                          given.find(key) != std::string::npos) ||
                         (one.kind == Option::Kind::prefix && key.starts_with(given));
      if (named && !given.empty())
        use = std::max(use, numeric ? ColumnUse::numbers : ColumnUse::text);
    }
  }
  return use;
}

}  // namespace analysis
