#include "output/json.hpp"

#include <sstream>

#include <nlohmann/json.hpp>

namespace cli {

namespace {

using Json = nlohmann::ordered_json;

std::string dump(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json summary_of(const analysis::Result& result, const analysis::Wording& wording) {
  Json summary = Json::object();
  const auto add = [&](const std::vector<analysis::Fact>& facts) {
    for (const analysis::Fact& fact : facts) {
      std::visit([&](const auto& value) { summary[fact.key] = value; }, fact.value);
    }
  };
  add(result.model);

  for (const auto& [name, estimate, standard_error] : result.coefficients) {
    summary["coefficients"].push_back(
        {{"name", name}, {"estimate", estimate}, {"standard_error", standard_error}});
  }
  add(result.fit);
  add(result.engine);
  add(result.checks);
  for (const analysis::Standing& one : result.ranking) {
    summary["ranking"].push_back({{"engine", one.engine},
                                  {"absolute_bias", one.absolute_bias},
                                  {"absolute_bias_mcse", one.absolute_bias_mcse},
                                  {"cv", one.cv},
                                  {"coverage", one.coverage},
                                  {"coverage_mcse", one.coverage_mcse},
                                  {"tied_with_next", one.tied_with_next}});
  }
  summary["warnings"] = Json::array();
  for (const analysis::Message& warning : result.warnings)
    summary["warnings"].push_back(wording.spell(warning));
  return summary;
}

Json words_of(const std::string& text) {
  Json list = Json::array();
  std::istringstream words(text);
  for (std::string word; words >> word;) list.push_back(word);
  return list;
}

}  // namespace

std::string to_json(const analysis::Result& result, const analysis::Wording& wording) {
  // The rows are written one by one, since a tree of them all would take ten times the memory.
  std::string json = "{\"summary\": " + dump(summary_of(result, wording), 2) + ",\n\"areas\": [";
  for (std::size_t row = 0; row < result.rows(); ++row) {
    Json area = Json::object();
    for (const analysis::Column& column : result.columns) {
      std::visit([&](const auto& cells) { area[column.name] = cells[row]; }, column.cells);
    }
    if (area.contains("flags")) area["flags"] = words_of(area["flags"].get<std::string>());
    json += (row == 0 ? "\n  " : ",\n  ") + dump(area, -1);
  }
  return json + "\n]}\n";
}

}  // namespace cli
