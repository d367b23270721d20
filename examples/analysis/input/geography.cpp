#include "analysis/input/geography.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "analysis/input/area_table.hpp"
#include "analysis/input/id_index.hpp"
#include "analysis/input/records.hpp"
#include "analysis/maps/topology.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// Between the places of two of the output's areas.
using Pairs = std::map<std::pair<std::size_t, std::size_t>, double>;

std::string listed(const std::vector<std::string>& ids) {
  std::vector<std::string> quoted(ids.size());
  std::ranges::transform(ids, quoted.begin(), quote);
  return std::to_string(ids.size()) + " (" + join(quoted, 10) + ")";
}

bool are_degrees(const Table& map) {
  const Extent extent = extent_of(map.shapes);
  return map.geographic.value_or(true) && extent.low.x >= -181 && extent.high.x <= 361 &&
         extent.low.y >= -90.001 && extent.high.y <= 90.001;
}

void check_shapes(const Source& table) {
  const std::vector<Shape>& shapes = table.given().shapes;
  if (shapes.size() != table.given().rows())
    throw Refusal(table.title() + " is no map: each of its rows needs a shape");
  const auto usable = [](const Point& point) {
    return std::abs(point.x) < 1e100 && std::abs(point.y) < 1e100;
  };
  for (std::size_t row = 0; row < shapes.size(); ++row) {
    if (std::ranges::all_of(shapes[row],
                            [&](const auto& ring) { return std::ranges::all_of(ring, usable); }))
      continue;
    throw Refusal(table.title() + ", " + Message::about(Message::Row{"map", row}) +
                  " has a coordinate that is not a usable number");
  }
}

/// An unlisted area needs a shape only for its neighbours.
void require_shapes(const Atlas& atlas, const std::vector<std::string>& others,
                    const Message& title, const Task& task, const Labels& labels) {
  const IdIndex spare(others, title, task);
  Faults faults;
  for (std::size_t area = 0, count = 0; area < atlas.ids.size(); ++area) {
    const std::string& id = atlas.ids[area];
    const bool excused =
        std::ranges::binary_search(labels.unlisted, id) && (!is_spatial(task) || task.neighbours);
    if (!atlas.shapes[area].empty() || excused) continue;
    faults.add("area " + quote(id) +
               (others.empty() || ++count > 10 ? "" : spare.hint(id, "the map")));
  }
  faults.refuse(
      title + " has no polygon for these areas",
      (others.empty() ? "" : "Its features that match no area: " + listed(others) + ".\n") +
          "Spell the ids alike in both, and name the map's column of ids in {map_id}."_m);
}

Atlas read_atlas(const IdIndex& areas, const Task& task, Labels& labels) {
  Task whole = task;
  whole.totals = "keep";
  std::string name = task.map_id.empty() ? task.area : task.map_id;
  if (name.empty()) name = "area";
  const Source table("map", task.map, whole, task.map_id);
  if (task.map_id.empty() && !table.has(name))
    throw Refusal("{map_id} is needed. The columns of "_m + table.title() +
                  " are: " + join(table.names()));
  check_shapes(table);
  const std::size_t column = table.column(name, option("map_id"));
  Atlas atlas{areas.ids(), std::vector<Shape>(areas.ids().size()), are_degrees(*task.map)};
  std::vector<std::string> others;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string id(trim(table.cell(row, column)));
    const Shape& shape = task.map->shapes[table.given_row(row)];
    if (const auto area = areas.find(id)) {
      atlas.shapes[*area].insert(atlas.shapes[*area].end(), shape.begin(), shape.end());
    } else {
      others.push_back(id);
    }
  }
  others = distinct(others);
  require_shapes(atlas, others, table.title(column), task, labels);
  if (!others.empty())
    labels.warnings.push_back("Features of " + table.title() +
                              " that are no area, and were left out: " + listed(others) + ".");
  return atlas;
}

/// By name if the table has the usual ones, and else by position.
std::vector<std::string> pair_columns(const Source& table) {
  const std::string second = table.has("neighbor") ? "neighbor" : "neighbour";
  if (table.has("area") && table.has(second))
    return {"area", second, table.has("weight") ? "weight" : ""};
  std::vector<std::string> names = table.names();
  if (names.size() == 2) names.emplace_back();
  if (names.size() != 3)
    throw Refusal(
        table.title() +
        " needs the columns area and neighbour, and may have weight. It has: " + join(names));
  table.task().notes.add(
      table.title() + " was read as area, neighbour and any weight, in the order of its columns.");
  return names;
}

void require_both_directions(const Pairs& pairs, const std::vector<std::string>& ids,
                             const Message& title, const Task& task) {
  Faults one_way;
  Faults uneven;
  for (const auto& [key, weight] : pairs) {
    const auto back = pairs.find({key.second, key.first});
    const bool lacks = back == pairs.end();
    if (!lacks && std::abs(back->second - weight) <= 1e-12 * weight) continue;
    (lacks ? one_way : uneven)
        .add("area " + quote(ids[key.first]) + " has the neighbour " + quote(ids[key.second]));
  }
  one_way.refuse(title + " has pairs in one direction only", "List each pair in both directions.");
  if (task.structure == "leroux")
    uneven.refuse(
        title + " has pairs whose weight differs between their directions",
        "{structure=leroux} needs symmetric weights. Give them before any scaling of the rows."_m);
}

Pairs read_pairs(const IdIndex& areas, const Task& task) {
  Task whole = task;
  whole.totals = "keep";
  const auto table = std::make_shared<const Source>("neighbours", task.neighbours, whole, "");
  const std::vector<std::string> names = pair_columns(*table);
  const Message purpose = option("neighbours");
  View view{table};
  for (std::size_t row = 0; row < table->rows(); ++row) {
    view.rows.emplace_back(row);
    view.ids.emplace_back(trim(table->cell(row, table->column(names[0], purpose))));
  }
  const auto rows = std::make_shared<const View>(std::move(view));
  const Field others(rows, names[1], purpose);
  const std::vector<double> weights = names[2].empty() ? std::vector<double>(others.size(), 1)
                                                       : Field(rows, names[2], purpose).numbers();
  Pairs pairs;
  std::set<std::string> strangers;
  Faults unknown;
  Faults faults;
  const auto find = [&](const std::string& id, std::size_t row) {
    const auto found = areas.find(id);
    if (!found && strangers.insert(id).second)
      unknown.add(table->place(row) + ": " + quote(id) +
                  (strangers.size() > 10 ? "" : areas.hint(id, "the data")));
    return found;
  };
  for (std::size_t row = 0; row < others.size(); ++row) {
    const auto a = find(rows->ids[row], row);
    const auto b = find(std::string(trim(others.cell(row))), row);
    if (!a || !b) continue;
    if (*a == *b) faults.add(others.describe(row) + " is its own neighbour");
    if (std::isnan(weights[row]) || weights[row] <= 0)
      faults.add(others.describe(row) + " has a weight that is not positive");
    if (!pairs.try_emplace({*a, *b}, weights[row]).second)
      faults.add(others.describe(row) + " repeats a pair");
  }
  unknown.refuse(table->title() + " has ids that are no area",
                 "Spell the ids alike in both tables. An area without a sample needs a row too, "
                 "with an empty response.");
  faults.refuse(
      table->title() + " has pairs that cannot be used",
      "List each pair of different areas once in each direction, with a positive weight if any.");
  require_both_directions(pairs, areas.ids(), table->title(), task);
  return pairs;
}

/// Areas outside the model, which are known exactly, lose their pairs.
void set_neighbours(const Pairs& pairs, const IdIndex& areas, const Task& task, Labels& labels) {
  std::vector<smallarea::Index> in_model(areas.ids().size(), -1);
  for (smallarea::Index area = 0; const std::string& id : labels.areas)
    in_model[areas.find(id).value_or(0)] = area++;
  std::vector<smallarea::Neighbours::Pair> kept;
  for (const auto& [key, weight] : pairs) {
    if (in_model[key.first] >= 0 && in_model[key.second] >= 0)
      kept.push_back({in_model[key.first], in_model[key.second], weight});
  }
  labels.facts.push_back(
      {"neighbour_pairs", "Pairs of neighbours", std::uint64_t{kept.size() / 2}});
  if (kept.empty()) return;
  labels.neighbours =
      std::make_shared<const smallarea::Neighbours>(std::ssize(labels.areas), std::move(kept));
  std::vector<std::string> islands;
  for (const smallarea::Index area : labels.neighbours->islands())
    islands.push_back(labels.areas[static_cast<std::size_t>(area)]);
  if (is_spatial(task) && !islands.empty())
    labels.warnings.emplace_back(
        "Islands, which have no neighbour to borrow from: " + listed(islands) + ".");
  if (!is_spatial(task) && task.neighbours)
    labels.warnings.push_back(
        "This model takes the areas as independent, so {neighbours} serves Moran's test alone. See {model=spatial}."_m);
}

}  // namespace

bool is_spatial(const Request& request) { return !request.structure.empty(); }

void add_geography(const Task& task, Labels& labels) {
  if ((!task.map && !task.neighbours) || std::exchange(labels.located, true)) return;
  const IdIndex areas(distinct(labels.ids), labels.source, task);
  if (task.map) labels.atlas = std::make_shared<const Atlas>(read_atlas(areas, task, labels));
  Pairs pairs;
  if (task.neighbours) {
    pairs = read_pairs(areas, task);
  } else {
    for (const auto& pair : Topology(*labels.atlas).touching())
      pairs.emplace_hint(pairs.end(), pair, 1);
  }
  set_neighbours(pairs, areas, task, labels);
}

const smallarea::Neighbours& needed_neighbours(const Labels& labels) {
  if (!labels.neighbours)
    throw Refusal(
        "no two of the model's areas are neighbours. In {map}, neighbours must share a vertex; {neighbours} can list any pairs."_m);
  return *labels.neighbours;
}

}  // namespace analysis
