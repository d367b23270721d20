#pragma once

#include <any>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/input/labels.hpp"
#include "analysis/request/task.hpp"
#include "analysis/result.hpp"

namespace analysis {

struct Prepared;

/// What the tables say.
struct Input {
  Labels labels;
  std::any data;  ///< Of the type that the model's reader returns.
};

/// Reads the tables, and makes the model of them.
struct Factory {
  Input (*read)(const Task&);
  Prepared (*make)(const std::any& data, const Request&);
};

/// Joins a reader of input/ to a function that takes its data and the request.
template <auto Read, auto Make>
Factory factory() {
  using Data = decltype(Read(std::declval<const Task&>()));
  return {[](const Task& task) {
            Data data = Read(task);
            Labels labels = data.labels;
            return Input{std::move(labels), std::move(data)};
          },
          [](const std::any& data, const Request& request) {
            return Make(std::any_cast<const Data&>(data), request);
          }};
}

/// All that is known of one model. Help, checks and refusals come from it.
struct ModelEntry {
  std::string name;
  std::vector<std::string> fits;     ///< The first is the default.
  std::vector<std::string> options;  ///< Its own. One that no model lists is for them all.
  Factory factory;
  /// If any: fills in the defaults of its options, and refuses those that do not go together.
  void (*settle)(Request&) = nullptr;
  /// If any: adds what is its own to the summary.
  void (*describe)(const Fitted&, Result&) = nullptr;
  /// If any: the diagnostics that need its data.
  std::vector<Fact> (*diagnose)(const std::any& data) = nullptr;
  /// If any: the output's rows, where they are not the input's. It may replace the model by one for
  /// the groups of `aggregate`.
  std::optional<Labels> (*rows)(const std::any& data, const Task&, Labels&, Prepared&) = nullptr;
  /// If any: the checks and warnings that need both its data and its fit.
  void (*review)(const std::any& data, Fitted&) = nullptr;
};

#define SMALLAREA_MODEL(entry) ModelEntry entry();
#include "analysis/models/table.def"
#undef SMALLAREA_MODEL

const std::vector<ModelEntry>& models();
const ModelEntry& model_named(const std::string& name);
std::vector<std::string> model_names();

/// The names of the models that list the option as their own.
std::vector<std::string> models_taking(const std::string& name);

}  // namespace analysis
