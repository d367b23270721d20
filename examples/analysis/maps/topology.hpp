#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "analysis/maps/atlas.hpp"

namespace analysis {

/// A map's rings as lists of shared vertices. Two points are one vertex if each coordinate agrees
/// within 1e-9 of the map's diagonal. The longitudes 180 and -180 agree.
struct Topology {
  struct Ring {
    std::size_t area = 0;
    std::vector<std::uint32_t> vertices{};  ///< The first is not repeated at the end.
    std::vector<Point> points{};            ///< As this ring has them.
  };

  std::vector<Ring> rings;
  std::size_t vertices = 0;

  explicit Topology(const Atlas& atlas);

  /// The areas that share a vertex, in both directions, sorted. Refuses a map on which too many do.
  [[nodiscard]] std::vector<std::pair<std::size_t, std::size_t>> touching() const;
};

/// The corners of the rectangle that holds the points.
struct Extent {
  Point low{1e308, 1e308};
  Point high{-1e308, -1e308};

  void include(const Point& point);
  [[nodiscard]] double width() const { return high.x - low.x; }
  [[nodiscard]] double height() const { return high.y - low.y; }
};

Extent extent_of(const std::vector<Shape>& shapes);

}  // namespace analysis
