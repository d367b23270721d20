#include "commands/with_model.hpp"

#include <utility>

#include "failure.hpp"
#include "models/describe.hpp"
#include "models/explain.hpp"
#include "models/models.hpp"

namespace cli {

Result with_model(Options options, const std::function<void(const Problem&, Result&)>& command) {
  const Input input = read_input(options);
  Result result{.warnings = input.labels.warnings};
  with_names(input.labels, [&] {
    auto [model, data] = input.prepare();
    const auto fit = sa::fit(std::move(model), std::move(data));
    const sa::Summary summary = fit.summary();
    describe_fit(fit, summary, input.labels, options, result);
    command({&options, &input.labels, &fit, &summary}, result);
  });
  return result;
}

}  // namespace cli
