#include "analysis/maps/topology.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "analysis/message.hpp"

namespace analysis {

namespace {

struct Corner {
  Point point;
  std::uint32_t* vertex;  ///< Where its number goes.
};

/// Sorts the corners along one axis, and calls `take` with each run whose gaps are within reach.
template <class Take>
void split_runs(std::span<Corner> corners, double Point::* axis, double reach, const Take& take) {
  std::ranges::sort(corners, {}, [&](const Corner& one) { return one.point.*axis; });
  for (std::size_t first = 0, end = 1; first < corners.size(); first = end++) {
    while (end < corners.size() && corners[end].point.*axis - corners[end - 1].point.*axis <= reach)
      ++end;
    take(corners.subspan(first, end - first));
  }
}

}  // namespace

void Extent::include(const Point& point) {
  low = {std::min(low.x, point.x), std::min(low.y, point.y)};
  high = {std::max(high.x, point.x), std::max(high.y, point.y)};
}

Extent extent_of(const std::vector<Shape>& shapes) {
  Extent extent;
  for (const Shape& shape : shapes) {
    for (const std::vector<Point>& ring : shape) {
      for (const Point& point : ring) extent.include(point);
    }
  }
  return extent;
}

Topology::Topology(const Atlas& atlas) {
  const Extent extent = extent_of(atlas.shapes);
  const double reach = 1e-9 * std::hypot(extent.width(), extent.height());
  for (std::size_t area = 0; area < atlas.shapes.size(); ++area) {
    for (std::vector<Point> points : atlas.shapes[area]) {
      if (points.size() > 1 && points.front() == points.back()) points.pop_back();
      if (!points.empty())
        rings.push_back({area, std::vector<std::uint32_t>(points.size()), std::move(points)});
    }
  }
  std::vector<Corner> corners;
  for (Ring& ring : rings) {
    for (std::size_t k = 0; k < ring.points.size(); ++k) {
      Point point = ring.points[k];
      if (atlas.geographic && point.x >= 180 - reach) point.x -= 360;
      corners.push_back({point, &ring.vertices[k]});
    }
  }
  // A second pass along x parts what only points far off in y had chained together.
  split_runs(corners, &Point::x, reach, [&](std::span<Corner> column) {
    split_runs(column, &Point::y, reach, [&](std::span<Corner> cell) {
      split_runs(cell, &Point::x, reach, [&](std::span<Corner> same) {
        for (const Corner& corner : same) *corner.vertex = static_cast<std::uint32_t>(vertices);
        ++vertices;
      });
    });
  });
}

std::vector<std::pair<std::size_t, std::size_t>> Topology::touching() const {
  constexpr std::size_t most_at_a_vertex = 100;
  std::vector<std::pair<std::size_t, std::size_t>> owners;
  for (const Ring& ring : rings) {
    for (const std::uint32_t vertex : ring.vertices) owners.emplace_back(vertex, ring.area);
  }
  const auto make_distinct = [](auto& list) {
    std::ranges::sort(list);
    list.erase(std::unique(list.begin(), list.end()), list.end());
  };
  make_distinct(owners);
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  std::size_t settled = owners.size();
  for (std::size_t a = 0; a < owners.size(); ++a) {
    for (std::size_t b = a + 1; b < owners.size() && owners[b].first == owners[a].first; ++b) {
      if (b - a >= most_at_a_vertex)
        throw Refusal(
            "in {map}, more than the limit of 100 areas meet at one point. Do its shapes lie on top of each other?"_m);
      pairs.insert(pairs.end(),
                   {{owners[a].second, owners[b].second}, {owners[b].second, owners[a].second}});
    }
    if (pairs.size() <= 2 * settled) continue;
    make_distinct(pairs);
    settled = std::max(settled, pairs.size());
  }
  make_distinct(pairs);
  return pairs;
}

}  // namespace analysis
