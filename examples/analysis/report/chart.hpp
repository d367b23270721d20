#pragma once

#include <string>
#include <vector>

namespace analysis {

/// A plot of points, as an HTML figure with inline SVG. Points that are not finite are left out.
struct Chart {
  struct Point {
    double x = 0;
    double y = 0;
    std::string label{};  ///< Shown on hovering.
    double lower = 0;     ///< An interval around y, if the two differ.
    double upper = 0;
  };
  struct Series {
    std::string style;  ///< "model" or "direct".
    std::string name;   ///< For the legend, if there is one.
    std::vector<Point> points{};
  };
  /// A line to judge the points by.
  struct Guide {
    double intercept = 0;
    double slope = 0;
  };

  std::string title;
  std::string caption;
  std::string x_label;
  std::string y_label;
  std::vector<Series> series{};
  std::vector<Guide> guides{};
  std::vector<std::string> categories{};  ///< The names of x = 0, 1, 2 and so on.
  bool wide = false;
  bool from_zero = false;

  /// Empty if there is no point to show.
  [[nodiscard]] std::string html() const;
};

}  // namespace analysis
