#include "files/geojson.hpp"

#include <map>
#include <utility>
#include <vector>

#include <nlohmann/json.hpp>

#include "analysis/text/numbers.hpp"
#include "names.hpp"

namespace cli {

namespace {

using Document = nlohmann::json;

/// A multipolygon's numbers lie 8 deep.
constexpr int deepest_nesting = 32;
constexpr std::size_t most_properties = 1000;

const Document& member(const Document& object, const char* name) {
  static const Document nothing;
  const auto found = object.find(name);
  return found == object.end() ? nothing : *found;
}

class Features {
 public:
  explicit Features(const std::string& source) : file_{source} {}

  void add(const Document& feature) {
    file_.lines.push_back(file_.lines.size() + 1);
    if (member(feature, "type") != "Feature") refuse("is not a Feature");
    analysis::Shape& shape = file_.table.shapes.emplace_back();
    for (std::vector<const Document*> parts{&member(feature, "geometry")}; !parts.empty();) {
      const Document& geometry = *parts.back();
      parts.pop_back();
      const Document& type = member(geometry, "type");
      if (!geometry.is_null() && !type.is_string()) refuse("has a geometry without a type");
      if (type == "Polygon") add_rings(member(geometry, "coordinates"), shape);
      if (type == "MultiPolygon") {
        for (const Document& polygon : list(member(geometry, "coordinates")))
          add_rings(polygon, shape);
      }
      if (type != "GeometryCollection") continue;
      for (const Document& part : list(member(geometry, "geometries"))) parts.push_back(&part);
    }
    const Document& properties = member(feature, "properties");
    for (auto one = properties.begin(); properties.is_object() && one != properties.end(); ++one)
      set(one.key(), *one);
    if (!properties.contains("id") && feature.contains("id")) set("id", member(feature, "id"));
  }

  [[nodiscard]] bool empty() const { return file_.lines.empty(); }

  File finish() && {
    if (columns_.empty())
      throw Refusal(
          file_.name +
          " has neither properties nor ids, so its features cannot be joined to the areas");
    for (auto& [name, cells] : columns_) {
      while (cells.size() < file_.lines.size()) cells.push_back("");
      file_.table.columns.push_back({name, std::move(cells)});
    }
    return std::move(file_);
  }

 private:
  [[noreturn]] void refuse(const std::string& fault) const {
    throw Refusal(file_.name + ", feature " + std::to_string(file_.lines.size()) + " " + fault);
  }

  [[nodiscard]] const Document::array_t& list(const Document& value) const {
    if (!value.is_array()) refuse("has coordinates that are not nested as its type needs");
    return value.get_ref<const Document::array_t&>();
  }

  void add_rings(const Document& polygon, analysis::Shape& shape) const {
    for (const Document& ring : list(polygon)) {
      std::vector<analysis::Point> points;
      for (const Document& position : list(ring)) {
        if (list(position).size() < 2 || !position[0].is_number() || !position[1].is_number())
          refuse("has a position that is not two numbers");
        points.push_back({position[0].get<double>(), position[1].get<double>()});
      }
      if (points.size() >= 3) shape.push_back(std::move(points));
    }
  }

  void set(const std::string& name, const Document& value) {
    analysis::Text& cells = columns_[name];
    if (columns_.size() > most_properties) refuse("brings the properties over the limit of 1,000");
    while (cells.size() + 1 < file_.lines.size()) cells.push_back("");
    if (value.is_number_float()) {
      cells.push_back(analysis::digits_of(value.get<double>()));
    } else if (value.is_string()) {
      cells.push_back(value.get_ref<const std::string&>());
    } else {
      cells.push_back(value.is_number() || value.is_boolean() ? value.dump() : "");
    }
  }

  File file_;
  std::map<std::string, analysis::Text> columns_;
};

}  // namespace

File read_geojson(const std::string& text, const std::string& source) {
  using Event = Document::parse_event_t;
  Features features(source);
  bool among_features = false;
  // Each feature is taken as soon as it is parsed, since a tree of them all would take ten times
  // the memory.
  const auto take = [&](int depth, Event event, Document& parsed) {
    if (depth > deepest_nesting)
      throw Refusal(source + " is nested deeper than the limit of 32 levels");
    if (depth == 1 && event == Event::key) among_features = parsed == "features";
    if (depth != 2 || !among_features || event == Event::object_start || event == Event::key)
      return true;
    features.add(parsed);
    return false;
  };
  Document rest;
  try {
    rest = Document::parse(text, take);
  } catch (const Document::exception& error) {
    const std::string what = error.what();
    throw Refusal(
        source + " is not valid GeoJSON, nor a shapefile: " +
        quote(what.substr(what.find("] ") + 2, what.find(": syntax") - what.find("] ") - 2)));
  }
  if (member(rest, "type") == "Topology")
    throw Refusal(source + " is TopoJSON. Convert it to GeoJSON or a shapefile.");
  if (member(rest, "type") == "Feature" && features.empty()) features.add(rest);
  if (features.empty()) throw Refusal(source + " has no features. A map is a FeatureCollection.");
  return std::move(features).finish();
}

}  // namespace cli
