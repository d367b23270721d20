#include "commands/with_model.hpp"

#include <stdexcept>

#include "failure.hpp"
#include "models/describe.hpp"
#include "models/explain.hpp"
#include "models/models.hpp"

namespace cli {

Result with_model(Options options, const std::function<void(const Problem&, Result&)>& command) {
  const ModelEntry model = choose_model(options);
  const Areas areas(options);
  const AreaData data = model.read(areas, options);
  Result result{.warnings = areas.warnings()};
  result.warnings.insert(result.warnings.end(), data.warnings.begin(), data.warnings.end());
  try {
    const auto fit = sa::fit(model.make(data, options),
                             Eigen::ArrayXd::Map(data.response.data(), std::ssize(data.response)));
    describe_fit(fit, data, options, result);
    command({&options, &areas, &data, &fit}, result);
  } catch (const sa::InvalidArgument& error) {
    throw Refusal(explain(error.fault(), areas, data));
  } catch (const sa::Error& error) {
    throw std::runtime_error(explain(error.fault(), areas, data));
  }
  return result;
}

}  // namespace cli
