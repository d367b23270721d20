#include "analysis/models/table.hpp"

#include <algorithm>

#include "analysis/text/words.hpp"

namespace analysis {

const std::vector<ModelEntry>& models() {
  static const std::vector<ModelEntry> all{
#define SMALLAREA_MODEL(entry) entry(),
#include "analysis/models/table.def"
#undef SMALLAREA_MODEL
  };
  return all;
}

const ModelEntry& model_named(const std::string& name) {
  const auto found = std::ranges::find(models(), name, &ModelEntry::name);
  if (found == models().end()) throw Refusal("there is no model " + quote(name));
  return *found;
}

std::vector<std::string> model_names() {
  std::vector<std::string> names;
  for (const ModelEntry& model : models()) names.push_back(model.name);
  return names;
}

std::vector<std::string> models_taking(const std::string& name) {
  std::vector<std::string> names;
  for (const ModelEntry& model : models()) {
    if (is_among(name, model.options)) names.push_back(model.name);
  }
  return names;
}

}  // namespace analysis
