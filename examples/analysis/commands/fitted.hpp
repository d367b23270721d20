#pragma once

#include <memory>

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
  Labels labels;
  sa::Fit<AnyModel> fit;
  sa::Summary summary;
};

/// Reads the tables and fits the model.
std::shared_ptr<const Fitted> fit_model(const Request& given, const Task& task);
/// The same for an input that is already made, of the type that the model's reader returns.
std::shared_ptr<const Fitted> fit_model(const Request& given, const Task& task, const Input& input);

}  // namespace analysis
