#include "analysis/report/maps.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "analysis/maps/outlines.hpp"
#include "analysis/report/assets.hpp"
#include "analysis/report/html.hpp"

namespace analysis {

namespace {

constexpr std::size_t colours = 7;
/// Each grows darker at every step, so it needs no colour vision: viridis, and ColorBrewer's
/// YlOrBr.
constexpr std::array<const char*, 2 * colours> palettes{
    "#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154",
    "#ffffd4", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02", "#8c2d04"};

/// One period, outcome or indicator: each area's row, if it has one.
struct Layer {
  std::string name;
  std::vector<std::optional<std::size_t>> rows;
};

std::vector<Layer> layers_of(const Result& result) {
  const Atlas& atlas = *result.atlas;
  std::vector<std::pair<std::size_t, std::size_t>> members = atlas.members;
  std::unordered_map<std::string, std::size_t> places;
  for (const std::string& id : atlas.ids) places.emplace(id, places.size());
  const std::vector<std::string>& subareas = result.text("subarea");
  for (std::size_t row = 0; atlas.members.empty() && row < result.rows(); ++row) {
    if (subareas.empty() || subareas[row].empty())
      members.emplace_back(places.at(result.text("area")[row]), row);
  }
  std::vector<Layer> layers;
  std::map<std::string, std::size_t> known;
  for (const auto& [area, row] : members) {
    std::string name;
    for (const char* key : {"period", "outcome", "indicator"})
      name += result.text(key).empty() ? "" : result.text(key)[row];
    const auto [found, is_new] = known.try_emplace(name, layers.size());
    if (is_new) layers.push_back({name, std::vector<std::optional<std::size_t>>(atlas.ids.size())});
    layers[found->second].rows[area] = row;
  }
  return layers;
}

/// Classes with about as many areas each, over two columns.
class Scale {
 public:
  Scale(const Result& result, const Layer& layer, bool of_cvs)
      : first_(of_cvs ? colours : 0), factor_(of_cvs ? 100 : 1) {
    std::vector<double> values;
    for (const char* column :
         of_cvs ? std::array{"direct_cv", "cv"} : std::array{"direct", "estimate"}) {
      for (const auto& row : layer.rows) {
        if (row && std::isfinite(result.numbers(column)[*row]))
          values.push_back(result.numbers(column)[*row]);
      }
    }
    std::ranges::sort(values);
    for (std::size_t k = 0; k <= colours && !values.empty(); ++k)
      ends_.push_back(values[k * (values.size() - 1) / colours]);
  }

  /// A letter: a to n for the colours, in upper case if unsampled, and z or Z for no value.
  [[nodiscard]] char style(double value, bool unsampled) const {
    const char start = unsampled ? 'A' : 'a';
    if (!std::isfinite(value)) return static_cast<char>(start + 25);
    const auto step =
        std::lower_bound(ends_.begin() + 1, ends_.end() - 1, value) - ends_.begin() - 1;
    return static_cast<char>(start + static_cast<std::ptrdiff_t>(first_) + step);
  }

  [[nodiscard]] std::string legend() const {
    std::string keys;
    for (std::size_t k = 1; k < ends_.size(); ++k) {
      if (k > 1 && ends_[k] == ends_[k - 1]) continue;
      const std::string swatch =
          element("i", "", "style='background:" + std::string(palettes[first_ + k - 1]) + "'");
      keys += element("span", swatch + text(ends_[k - 1]) + " to " + text(ends_[k]));
    }
    return keys + element("span", element("i", "", "class='hatched'") + "No sample");
  }

 private:
  [[nodiscard]] std::string text(double value) const {
    return first_ > 0 ? rounded(factor_ * value, 2) + "%" : rounded(value, 4);
  }

  std::size_t first_;
  double factor_;
  std::vector<double> ends_;
};

struct Drawn {
  std::array<std::string, 4> styles{};  ///< For each map, a letter an area.
  std::array<std::string, 2> legends{};
};

Drawn draw_layer(const Result& result, const Layer& layer) {
  const std::array scales{Scale(result, layer, false), Scale(result, layer, true)};
  Drawn drawn{.legends = {scales[0].legend(), scales[1].legend()}};
  for (std::size_t map = 0; const char* column : {"direct", "estimate", "direct_cv", "cv"}) {
    for (const auto& row : layer.rows) {
      drawn.styles[map] +=
          row ? scales[map / 2].style(
                    result.numbers(column)[*row],
                    result.text("flags")[*row].find("unsampled") != std::string::npos)
              : 'z';
    }
    ++map;
  }
  return drawn;
}

/// The shapes, and a style for each letter.
std::string definitions(const Outlines& outlines) {
  std::string defined;
  std::string styles;
  for (std::size_t k = 0; k <= palettes.size(); ++k) {
    const std::string colour = k < palettes.size() ? palettes[k] : "#e8ebef";
    const int offset = k < palettes.size() ? static_cast<int>(k) : 25;
    const std::string upper(1, static_cast<char>('A' + offset));
    const bool dark = k < palettes.size() && k % colours >= (k < colours ? 3 : 5);
    defined += element(
        "pattern",
        "<rect width='90' height='90' fill='" + colour + "'/><rect width='18' height='90' fill='" +
            (dark ? "#fff" : "#555") + "'/>",
        "id='" + upper +
            "' width='90' height='90' patternUnits='userSpaceOnUse' patternTransform='rotate(45)'");
    styles.append(".maps .")
        .append(1, static_cast<char>('a' + offset))
        .append("{ fill:")
        .append(colour);
    styles.append("}.maps .").append(upper).append("{ fill:url(#").append(upper).append(")}");
  }
  for (std::size_t area = 0; const std::string& path : outlines.paths)
    defined += "<path id='s" + std::to_string(area++) + "' d='" + path + "'/>";
  return element("style", styles) +
         element("svg", element("defs", defined), "class='shapes' aria-hidden='true'");
}

std::string figure_of(const std::string& title, const std::string& styles,
                      const Outlines& outlines) {
  std::string uses;
  for (std::size_t area = 0; area < styles.size(); ++area)
    uses += "<use href=#s" + std::to_string(area) + " class=" + styles[area] + " />";
  return element("figure",
                 element("h3", title) + element("svg", uses,
                                                "viewBox='0 0 " + std::to_string(outlines.width) +
                                                    " " + std::to_string(outlines.height) +
                                                    "' role='img' aria-label='" + title + "'"));
}

/// What the script reads: a line for each area, with its figures between tabs.
std::string figures_of(const Result& result, const Layer& layer) {
  std::string lines;
  for (std::size_t area = 0; const auto& row : layer.rows) {
    std::string id = result.atlas->ids[area++];
    if (row && !result.atlas->members.empty())
      id.insert(0, result.text("area")[*row] + ", which has ");
    std::ranges::replace_if(id, [](unsigned char letter) { return letter < ' '; }, ' ');
    lines += id;
    for (const char* column : {"direct", "estimate", "lower", "upper", "direct_cv", "cv"})
      lines += '\t' + (row ? rounded(result.numbers(column)[*row]) : "");
    lines += '\n';
  }
  return escape(lines);
}

}  // namespace

std::string maps_section(const Result& result) {
  if (!result.atlas) return "";
  const Outlines outlines = draw_outlines(*result.atlas);
  const std::vector<Layer> layers = layers_of(result);
  std::string choices;
  std::string stored;
  for (const Layer& layer : layers) {
    const auto [styles, legends] = draw_layer(result, layer);
    choices += element("option", escape(layer.name));
    stored += element(
        "template",
        element("p", legends[0]) + element("p", legends[1]) +
            element("p", figures_of(result, layer)),
        "data-styles='" + styles[0] + " " + styles[1] + " " + styles[2] + " " + styles[3] + "'");
  }
  const auto [styles, legends] = draw_layer(result, layers.front());
  const auto pair = [&](const std::string& left, const std::string& right,
                        const std::string& legend) {
    return element("div", left + right, "class='columns'") + element("p", legend, "class='legend'");
  };
  return element("section",
                 element("h2", "Maps") + definitions(outlines) +
                     (layers.size() > 1
                          ? element("select", choices, "aria-label='What the maps show' disabled")
                          : "") +
                     pair(figure_of("Direct estimates", styles[0], outlines),
                          figure_of("Model estimates", styles[1], outlines), legends[0]) +
                     pair(figure_of("CV of the direct estimates", styles[2], outlines),
                          figure_of("CV of the model estimates", styles[3], outlines), legends[1]) +
                     element("div", "", "class='tip' role='status' hidden") + stored +
                     element("script", map_script),
                 "class='maps'");
}

}  // namespace analysis
