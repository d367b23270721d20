#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include <smallarea/core/fit.hpp>
#include <smallarea/core/summary.hpp>

#include "analysis/erasure/any_model.hpp"
#include "analysis/input/labels.hpp"
#include "analysis/models/table.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// A fit with all that further engines need. It never changes.
struct Fitted {
  Request given;  ///< As the front wrote it.
  Task task;
  Labels labels;  ///< Its direct estimates are on the scale of the targets.
  sa::Fit<AnyModel> fit;
  sa::Summary summary;  ///< Of the model inside any adaptors.
  std::vector<Fact> checks{};
  std::optional<Labels> rows{};  ///< Of aggregates or of indicators.

  /// Those of the fit's targets, and so of the output.
  [[nodiscard]] const Labels& shown() const { return rows ? *rows : labels; }
};

/// Makes the input, of the type that the model's reader returns. A selection calls it many times.
using Reader = std::function<Input(const Task&)>;

/// Reads the tables, chooses the covariates if asked to, and fits the model inside its adaptors.
std::shared_ptr<const Fitted> fit_model(const Request& given, const Task& task);
std::shared_ptr<const Fitted> fit_model(const Request& given, Task task, const Reader& read);

}  // namespace analysis
