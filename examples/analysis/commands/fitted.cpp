#include "analysis/commands/fitted.hpp"

#include <utility>

#include "analysis/commands/explain.hpp"

namespace analysis {

std::shared_ptr<const Fitted> fit_model(const Request& given, const Task& task) {
  return fit_model(given, task, model_named(task.model).factory.read(task));
}

std::shared_ptr<const Fitted> fit_model(const Request& given, const Task& task,
                                        const Input& input) {
  const Factory& factory = model_named(task.model).factory;
  std::shared_ptr<const Fitted> fitted;
  with_names(input.labels, [&] {
    auto [model, data] = factory.make(input.data, task);
    auto fit = sa::fit(std::move(model), std::move(data));
    sa::Summary summary = fit.summary();
    fitted = std::make_shared<const Fitted>(
        Fitted{given, task, input.labels, std::move(fit), std::move(summary)});
  });
  return fitted;
}

}  // namespace analysis
