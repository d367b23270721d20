#include "analysis/commands/select.hpp"

#include <limits>

#include <smallarea/diagnostics/stepwise.hpp>

#include "analysis/commands/explain.hpp"
#include "analysis/input/unlisted.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

std::vector<std::string> terms_to_leave_out(const Task& task, const Reader& read) {
  std::vector<std::string> terms = covariate_columns(task);
  std::erase_if(terms, [&](const std::string& name) { return is_among(name, task.slopes); });
  const auto others = [&](const std::vector<bool>& kept) {
    std::vector<std::string> names;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      if (!kept[k]) names.push_back(terms[k]);
    }
    return names;
  };
  const auto criterion = [&](const std::vector<bool>& kept) {
    Task trial = task;
    trial.fit = "ml";
    trial.selecting = true;
    trial.left_out = others(kept);
    double value = std::numeric_limits<double>::infinity();
    try {
      const Input input = read(trial);
      with_names(input.labels, [&] {
        const auto [model, data] = model_named(task.model).factory.make(input.data, trial);
        const sa::Summary summary = sa::fit(model, data).summary();
        value = task.select == "aic" ? summary.aic : summary.bic;
      });
    } catch (const Error&) {
      if (trial.left_out.empty()) throw;  // Any other set that cannot be fitted is passed over.
    }
    return value;
  };
  return others(sa::stepwise(std::ssize(terms), criterion).kept);
}

void describe_selection(const Task& task, Labels& labels) {
  std::vector<std::string> kept = covariate_columns(task);
  std::erase_if(kept, [&](const std::string& name) { return is_among(name, task.left_out); });
  labels.facts.push_back({"select", "Selection", task.select});
  labels.facts.push_back({"selected", "Terms kept", kept});
  labels.facts.push_back({"left_out", "Terms left out", task.left_out});
  labels.warnings.push_back(
      "The MSPEs take the terms that {select} chose as given, and ignore the selection, so they "
      "may be too small."_m);
}

}  // namespace analysis
