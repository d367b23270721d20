#pragma once

#include <string>
#include <vector>

#include "analysis/maps/atlas.hpp"

namespace analysis {

/// A map's shapes as SVG paths, in whole units of a picture of this size.
struct Outlines {
  long width = 0;
  long height = 0;
  std::vector<std::string> paths{};
};

/// Projects degrees, and leaves out the vertices that a screen would not show, or that are beyond a
/// budget of about 600 kB. A vertex stays or goes in all its rings at once, so no gap opens.
Outlines draw_outlines(const Atlas& atlas);

}  // namespace analysis
