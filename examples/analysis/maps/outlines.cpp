#include "analysis/maps/outlines.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <optional>

#include "analysis/maps/topology.hpp"

namespace analysis {

namespace {

constexpr double picture_side = 8000;  ///< The longer side.
/// A detail below this many units is under a pixel, even on a map that fills a large screen.
constexpr double finest = 2;
constexpr std::size_t most_drawn = 100'000;
constexpr double always = std::numeric_limits<double>::infinity();

/// The western end and the width of the shortest arc of longitudes that holds all the points.
std::array<double, 2> longitudes_of(const Topology& map) {
  std::array<bool, 360> used{};
  for (const Topology::Ring& ring : map.rings) {
    for (const Point& point : ring.points)
      used[static_cast<std::size_t>(point.x + 720) % 360] = true;
  }
  std::array<double, 2> best{0, 360};
  for (std::size_t k = 0, gap = 0; k < 720; ++k) {
    if (used[k % 360] && 360 - static_cast<double>(gap) < best[1])
      best = {static_cast<double>(k % 360), 360 - static_cast<double>(gap)};
    gap = used[k % 360] ? 0 : gap + 1;
  }
  return best;
}

/// Lambert's azimuthal projection keeps the areas' sizes, and joins the two sides of the 180th
/// meridian. A map of more than half the globe keeps its degrees.
void project(Topology& map, const Extent& degrees) {
  constexpr double radian = std::numbers::pi / 180;
  const auto [west, width] = longitudes_of(map);
  if (width > 200) return;
  const double middle = radian * (degrees.low.y + degrees.high.y) / 2;
  for (Topology::Ring& ring : map.rings) {
    for (Point& point : ring.points) {
      const double east = radian * (point.x - west - (width / 2));
      const double north = radian * point.y;
      const double level = std::cos(north) * std::cos(east);
      const double scale =
          std::sqrt(2 / (1 + (std::sin(middle) * std::sin(north)) + (std::cos(middle) * level)));
      point = {scale * std::cos(north) * std::sin(east),
               scale * (std::cos(middle) * std::sin(north) - std::sin(middle) * level)};
    }
  }
}

/// Returns the size of the picture.
Point fit_to_picture(Topology& map) {
  Extent extent;
  for (const Topology::Ring& ring : map.rings) {
    for (const Point& point : ring.points) extent.include(point);
  }
  const double size =
      std::max({extent.width(), extent.height(), std::numeric_limits<double>::min()});
  for (Topology::Ring& ring : map.rings) {
    for (Point& point : ring.points)
      point = {(point.x - extent.low.x) / size * picture_side,
               (extent.high.y - point.y) / size * picture_side};
  }
  return {std::max(extent.width() / size, 0.0) * picture_side,
          std::max(extent.height() / size, 0.0) * picture_side};
}

/// Where borders meet or part, a vertex has different vertices beside it in different rings.
std::vector<double> mark_junctions(const Topology& map) {
  std::vector<double> weights(map.vertices);
  std::vector<std::optional<std::pair<std::uint32_t, std::uint32_t>>> beside(map.vertices);
  for (const Topology::Ring& ring : map.rings) {
    const std::size_t count = ring.vertices.size();
    for (std::size_t k = 0; k < count; ++k) {
      const std::pair<std::uint32_t, std::uint32_t> own =
          std::minmax(ring.vertices[(k + count - 1) % count], ring.vertices[(k + 1) % count]);
      auto& known = beside[ring.vertices[k]];
      if (known && *known != own) weights[ring.vertices[k]] = always;
      known = own;
    }
  }
  return weights;
}

double distance_from(const Point& a, const Point& b, const Point& point) {
  const Point along{b.x - a.x, b.y - a.y};
  const double length = (along.x * along.x) + (along.y * along.y);
  const double share =
      length > 0
          ? std::clamp(((point.x - a.x) * along.x + (point.y - a.y) * along.y) / length, 0.0, 1.0)
          : 0;
  return std::sqrt(std::pow(point.x - a.x - (share * along.x), 2) +
                   std::pow(point.y - a.y - (share * along.y), 2));
}

/// Douglas and Peucker's method, between two places of a ring that count on past its end. A
/// vertex's weight is the largest tolerance at which it stays. The first `sure` splits always stay.
void weigh_arc(const Topology::Ring& ring, std::size_t from, std::size_t to, int sure,
               std::vector<double>& weights) {
  constexpr int deepest =
      40;  // Beyond it an arc is halved, since a spiral would take quadratic time.
  struct Arc {
    std::size_t from;
    std::size_t to;
    double weight;
    int depth;
  };
  const auto at = [&](std::size_t k) { return ring.points[k % ring.points.size()]; };
  for (std::vector<Arc> arcs{{from, to, always, 0}}; !arcs.empty();) {
    const Arc arc = arcs.back();
    arcs.pop_back();
    std::pair<double, std::size_t> farthest{0, 0};
    for (std::size_t k = arc.from + 1; k < arc.to; ++k)
      farthest = std::max(farthest, {distance_from(at(arc.from), at(arc.to), at(k)), k});
    if (farthest.first <= (arc.depth < sure ? 0 : finest)) continue;
    const std::size_t split = arc.depth < deepest ? farthest.second : (arc.from + arc.to) / 2;
    const double weight = arc.depth < sure ? always : std::min(farthest.first, arc.weight);
    double& known = weights[ring.vertices[split % ring.vertices.size()]];
    known = std::max(known, weight);
    arcs.insert(arcs.end(),
                {{arc.from, split, weight, arc.depth + 1}, {split, arc.to, weight, arc.depth + 1}});
  }
}

/// An area's longest ring keeps enough vertices to be seen.
std::vector<double> weigh_vertices(const Topology& map, std::size_t areas) {
  const std::vector<double> junctions = mark_junctions(map);
  std::vector<double> weights = junctions;
  std::vector<const Topology::Ring*> longest(areas);
  for (const Topology::Ring& ring : map.rings) {
    if (longest[ring.area] == nullptr || ring.points.size() > longest[ring.area]->points.size())
      longest[ring.area] = &ring;
  }
  for (const Topology::Ring& ring : map.rings) {
    std::vector<std::size_t> ends;
    for (std::size_t k = 0; k < ring.vertices.size(); ++k) {
      if (junctions[ring.vertices[k]] > 0) ends.push_back(k);
    }
    if (ends.empty()) {
      ends.push_back(static_cast<std::size_t>(std::ranges::min_element(ring.vertices) -
                                              ring.vertices.begin()));
      weights[ring.vertices[ends[0]]] = always;
    }
    const int sure = longest[ring.area] == &ring
                         ? 3 - static_cast<int>(std::min<std::size_t>(ends.size(), 3))
                         : 0;
    ends.push_back(ends[0] + ring.vertices.size());
    for (std::size_t k = 1; k < ends.size(); ++k)
      weigh_arc(ring, ends[k - 1], ends[k], sure, weights);
  }
  return weights;
}

/// A vertex stays if its weight is above this.
double least_weight(const Topology& map, const std::vector<double>& weights) {
  std::vector<double> drawn;
  for (const Topology::Ring& ring : map.rings) {
    for (const std::uint32_t vertex : ring.vertices) drawn.push_back(weights[vertex]);
  }
  if (drawn.size() <= most_drawn) return 0;
  std::ranges::nth_element(drawn, drawn.begin() + most_drawn, std::greater{});
  return std::min(drawn[most_drawn], picture_side / 100);
}

/// Empty if fewer than three points are left.
std::string path_of(const Topology::Ring& ring, const std::vector<double>& weights, double least) {
  std::string path;
  std::array<long, 2> last{};
  int count = 0;
  for (std::size_t k = 0; k < ring.points.size(); ++k) {
    const std::array here{std::lround(ring.points[k].x), std::lround(ring.points[k].y)};
    if (weights[ring.vertices[k]] <= least || (count > 0 && here == last)) continue;
    if (count < 2) path += count == 0 ? 'M' : 'l';
    for (const long step : {here[0] - last[0], here[1] - last[1]})
      path += (step >= 0 && path.back() <= '9' ? " " : "") + std::to_string(step);
    last = here;
    ++count;
  }
  return count < 3 ? "" : path + 'z';
}

}  // namespace

Outlines draw_outlines(const Atlas& atlas) {
  Topology map(atlas);
  if (atlas.geographic) project(map, extent_of(atlas.shapes));
  const Point size = fit_to_picture(map);
  const std::vector<double> weights = weigh_vertices(map, atlas.shapes.size());
  const double least = least_weight(map, weights);
  Outlines outlines{std::lround(size.x) + 1, std::lround(size.y) + 1,
                    std::vector<std::string>(atlas.shapes.size())};
  for (const Topology::Ring& ring : map.rings)
    outlines.paths[ring.area] += path_of(ring, weights, least);
  return outlines;
}

}  // namespace analysis
