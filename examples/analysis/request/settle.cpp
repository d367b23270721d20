#include "analysis/request/settle.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/analysis.hpp"
#include "analysis/engines/choice.hpp"
#include "analysis/models/table.hpp"
#include "analysis/request/options.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

const Option* find_option(const std::vector<Option>& options, const std::string& name) {
  const auto found = std::ranges::find(options, name, &Option::name);
  return found == options.end() ? nullptr : &*found;
}

void check_value(const Option& one, const Request& request) {
  if (const auto* text = std::get_if<std::string Request::*>(&one.member);
      text != nullptr && !one.choices.empty() && !is_among(request.**text, one.choices)) {
    throw Refusal(option(one.name) + " cannot be " + quote(request.**text) +
                  ". Choose from: " + join(one.choices));
  }
  if (const auto* count = std::get_if<std::optional<std::int64_t> Request::*>(&one.member)) {
    const std::int64_t value = (request.**count).value_or(0);
    if (value < one.least || value > one.most) throw one.out_of_range(std::to_string(value));
  }
  if (one.kind == Option::Kind::level) {
    const double level =
        (request.*std::get<std::optional<double> Request::*>(one.member)).value_or(0);
    if (std::isnan(level) || level <= 0 || level >= 1)
      throw Refusal(option(one.name) + " must lie between 0 and 1, as 0.95 does");
  }
}

void refuse_other_commands_options(const std::string& command, const Request& request) {
  for (const Command& other : commands()) {
    for (const Option& one : options_of(other.name)) {
      if (one.is_given(request) && find_option(options_of(command), one.name) == nullptr) {
        throw Refusal(option(one.name) + " is for " + Message::about(Message::Command{other.name}) +
                      ", and not for " + Message::about(Message::Command{command}));
      }
    }
  }
}

/// Refuses what does not go together, whatever the model.
void check_adaptors(const Request& request) {
  if (!request.covariate_variances.empty() && !request.fit.empty())
    throw Refusal("{covariate_variances} has an estimator of its own, and takes no {fit}"_m);
  if (is_among(request.transform, {"box-cox", "log-shift"}) && request.model != "nested-error")
    throw Refusal(option("transform", request.transform) + " needs {model=nested-error}"_m);
  if (!request.effective_size.empty() && request.transform != "arcsine")
    throw Refusal("{effective_size} needs {transform=arcsine}"_m);
  if (request.benchmark == "direct" && !request.benchmark_variance.empty()) {
    throw Refusal(
        "{benchmark=direct} has the variance of the direct estimates, and takes no "
        "{benchmark_variance}"_m);
  }
  if (!request.select.empty() && request.covariates.empty() && request.factors.empty())
    throw Refusal("{select} needs {covariates} or {factors} to choose among"_m);
  if (const double limit = request.cv_limit.value_or(1);
      !std::isfinite(limit) || limit <= 0 || limit > 1)
    throw Refusal("{cv_limit} must be above 0 and at most 1, as 0.2 is"_m);
}

void settle_model(const std::string& command, const Request& given, Task& task) {
  const ModelEntry& model = model_named(task.model);
  for (const Option& one : options_of(command)) {
    if (!one.is_given(given)) continue;
    const std::vector<std::string> owners = models_taking(one.name);
    if (!owners.empty() && !is_among(model.name, owners))
      throw Refusal(option(one.name) + " is for " + join(owners) + ", and {model} is "_m +
                    model.name);
  }
  check_adaptors(given);
  if (task.fit.empty()) task.fit = model.fits.front();
  if (!is_among(task.fit, model.fits)) {
    throw Refusal("{fit} cannot be "_m + quote(task.fit) + " for the model " + model.name +
                  ". Choose from: " + join(model.fits));
  }
  const bool bayes = task.fit == "bayes";
  // Under bayes it waits for the model, whose adaptors may have no posterior.
  if (task.interval.empty() && !bayes) task.interval = "normal";
  if (task.interval == "posterior" && !bayes)
    throw Refusal("{interval=posterior} needs {fit=bayes}"_m);
  if (model.settle != nullptr) model.settle(task);
}

/// Refuses options that do not go together, and fills in the method.
void settle_replication(bool has_engines, Task& task) {
  const auto needs = [&](const char* name, bool given, bool holds, const Message& what) {
    if (given && !holds) throw Refusal(option(name) + " needs " + what);
  };
  const bool listed = !task.replicate_weights.empty();
  needs("replicate_weights", listed, !task.method.empty() || !task.replicate_scale.empty(),
        "{method} or {replicate_scale}, to say how they were made"_m);
  needs("replicate_weights", listed, !task.weights.empty(), "{weights}, the full sample's"_m);
  needs("replicate_scale", !task.replicate_scale.empty(), listed, "{replicate_weights}"_m);
  needs("method", task.method == "sdr", listed, "{replicate_weights} for sdr"_m);
  const bool own_design = !listed && task.subsamples.empty();
  const Message of_strata =
      "replicates that are made from the strata, and so no {replicate_weights} or {subsamples}"_m;
  needs("fpc", !task.fpc.empty(), own_design, of_strata);
  needs("lonely_strata", is_among(task.lonely_strata, {"adjust", "average"}), own_design,
        "another value, or " + of_strata);
  needs("subsamples", !task.subsamples.empty(), !listed && task.method.empty(),
        "no {method} and no {replicate_weights}, since it is a method itself"_m);
  if (task.method.empty() && !listed)
    task.method = task.subsamples.empty() ? "jackknife" : "subsamples";
  const double fay = task.fay.value_or(0);
  needs("fay", task.fay.has_value(), task.method == "brr", "{method=brr}"_m);
  needs("fay", true, fay >= 0 && fay < 1, "a number that is at least 0, and below 1");
  needs("replicates", task.replicates.has_value() && !has_engines,
        task.method == "bootstrap" && !listed, "{method=bootstrap}, without {replicate_weights}"_m);
  needs("denominator", !task.denominator.empty(), task.statistic == "ratio", "{statistic=ratio}"_m);
  needs("statistic", task.statistic == "ratio", !task.denominator.empty(),
        "{denominator} for a ratio"_m);
  needs("quantile", task.quantile.has_value(), task.statistic == "quantile",
        "{statistic=quantile}"_m);
}

/// What holds for every command.
Task with_presets(const std::string& command, const Request& request) {
  const std::vector<Option>& options = options_of(command);
  refuse_other_commands_options(command, request);
  Task task{request};
  for (const Option& one : options) {
    if (!one.is_given(request)) {
      if (!one.preset.empty()) task.*std::get<std::string Request::*>(one.member) = one.preset;
      continue;
    }
    check_value(one, request);
    if (const Option* other = find_option(options, one.needs);
        other != nullptr && !other->is_given(request))
      throw Refusal(option(one.name) + " needs " + option(one.needs));
  }
  if (request.unlisted_areas == "fit" && !request.areas && !request.population)
    throw Refusal("{unlisted_areas=fit} needs a table that lists the areas, such as {areas}"_m);
  if (!request.data) throw Refusal("{data} is needed"_m);
  return task;
}

Task settle_estimate(const std::string& command, const Request& request) {
  Task task = with_presets(command, request);
  settle_model(command, request, task);
  check_engine_names(command, task);
  return task;
}

}  // namespace

Task settle(const std::string& command, const Request& request) {
  if (find_option(options_of(command), "method") == nullptr)
    return settle_estimate(command, request);
  Task task = with_presets(command, request);
  const bool fits_model = find_option(options_of(command), "model") != nullptr;
  settle_replication(fits_model, task);
  if (fits_model) settle_estimate("estimate", model_part(request));
  return task;
}

Request model_part(const Request& request) {
  // To `estimate` these would mean something else.
  const std::vector<std::string> of_records{"case", "unlisted_areas", "weights", "drop_missing",
                                            "population_size"};
  Request part{.data = request.data};
  for (const Option& one : options_of("estimate")) {
    if (!is_among(one.name, of_records))
      std::visit([&](auto member) { part.*member = request.*member; }, one.member);
  }
  if (part.fit.empty()) part.fit = "bayes";
  const bool lacks_posterior =
      !part.benchmark.empty() || (!part.aggregate.empty() && !part.transform.empty());
  if (part.fit == "bayes" && lacks_posterior && part.mspe.empty()) {
    constexpr std::int64_t replicates = 2000;  // Each averages over the variances.
    // A double bootstrap would take out the allowance that the posterior makes for a small
    // variance.
    part.mspe = {"bootstrap"};
    if (!part.precision) part.replicates = part.replicates.value_or(replicates);
  }
  return part;
}

Request continued(const std::string& command, const Request& kept, const Request& further) {
  const auto refuse = [](const std::string& name) {
    throw Refusal(option(name) + " shaped the kept fit, so another value needs a new fit");
  };
  if (further.data && further.data != kept.data) refuse("data");
  Request merged = further;
  merged.data = kept.data;
  for (const Option& one : options_of(command)) {
    if (!one.shapes_fit) continue;
    std::visit(
        [&](auto member) {
          if (one.is_given(further) && further.*member != kept.*member) refuse(one.name);
          merged.*member = kept.*member;
        },
        one.member);
  }
  return merged;
}

}  // namespace analysis
