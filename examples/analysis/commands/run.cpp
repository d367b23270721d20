#include "analysis/analysis.hpp"
#include "analysis/commands/commands.hpp"
#include "analysis/commands/describe.hpp"
#include "analysis/commands/explain.hpp"
#include "analysis/input/unlisted.hpp"
#include "analysis/request/settle.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

void stop_if_cancelled(const Execution& execution) {
  if (execution.cancel != nullptr && *execution.cancel) throw Cancelled{};
}

/// The notes come before the result's other warnings, or go with the error.
template <class Work>
Result with_notes(const std::string& command, const Task& task, const Work& work) {
  try {
    Result result = work();
    result.command = command;
    result.warnings.insert(result.warnings.begin(), task.notes.all().begin(),
                           task.notes.all().end());
    return result;
  } catch (const Error& error) {
    for (const Message& note : task.notes.all()) error.notes().add(note);
    throw;
  }
}

/// Under bayes the interval is the posterior one, unless an adaptor has left none.
void settle_posterior(const AnyModel& model, Task& task, Result& result) {
  if (task.fit != "bayes") return;
  const bool averages = model.offers(sa::Capability::averaging);
  if (task.interval.empty()) task.interval = averages ? "posterior" : "normal";
  if (averages) return;
  const Message cause =
      task.benchmark.empty()
          ? "{fit=bayes} has no posterior for {aggregate} of targets that are not normal"_m
          : "{fit=bayes} has no posterior for {benchmark}"_m;
  if (task.mspe.empty() || is_among("posterior", task.mspe) || task.interval == "posterior") {
    throw Refusal(cause +
                  ", so neither {mspe=posterior} nor {interval=posterior} applies. Pass "
                  "{mspe=bootstrap} to bootstrap the posterior means, or another {fit}."_m);
  }
  result.warnings.push_back(cause +
                            ", so the errors are those of a bootstrap of the posterior means.");
}

Result run_on(const std::shared_ptr<const Fitted>& fitted, const std::string& command, Task task,
              const Execution& execution) {
  stop_if_cancelled(execution);
  Result result = describe_fit(*fitted);
  settle_posterior(fitted->fit.model(), task, result);
  result.kept = fitted;
  result.seed = task.seed.value_or(result.seed);
  with_names(fitted->labels, [&] {
    if (command == "study") {
      study(*fitted, task, execution, result);
    } else {
      estimate(*fitted, task, execution, result);
    }
  });
  remove_unlisted(fitted->labels, !fitted->rows, result);
  return result;
}

}  // namespace

const std::vector<Command>& commands() {
  static const std::vector<Command> all{
      {"estimate", "Predict each area, and estimate its MSPE."},
      {"study", "Find out by simulation which engine can be trusted on this design."},
      {"direct", "Compute direct estimates and their design variances from survey records.", false},
      {"survey", "Predict each area from survey records, with the best defaults that we know."}};
  return all;
}

void check(const std::string& command, const Request& request) { settle(command, request); }

Result run(const std::string& command, const Request& request, const Execution& execution) {
  Task task = settle(command, request);
  task.memory = execution.memory;
  stop_if_cancelled(execution);
  return with_notes(command, task, [&] {
    if (command == "direct") return direct(task, execution);
    if (command == "survey") {
      const auto fitted = fit_survey(request, task, execution);
      return run_on(fitted, command, fitted->task, execution);
    }
    return run_on(fit_model(request, task), command, task, execution);
  });
}

Result run(const std::string& command, const Result& earlier, const Request& request,
           const Execution& execution) {
  if (!earlier.kept || (command != "estimate" && command != "study"))
    throw Refusal("only a fitted model can be given to {estimate()} or {study()} again"_m);
  const Fitted& fitted = *earlier.kept;
  Task task = settle(command, continued(command, fitted.given, request));
  task.notes = fitted.task.notes;
  return with_notes(command, task, [&] { return run_on(earlier.kept, command, task, execution); });
}

}  // namespace analysis
