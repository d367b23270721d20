#include "analysis/report/chart.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "analysis/report/html.hpp"

namespace analysis {

namespace {

/// Of a longer series, every so many points are drawn.
constexpr std::size_t most_points = 1500;

/// Maps values to a stretch of the picture.
struct Axis {
  double from;
  double to;
  double low = std::numeric_limits<double>::infinity();
  double high = -low;

  void include(double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
  }

  void widen(double share) {
    const double span =
        std::max({high - low, 1e-6 * std::abs(high), high == 0 && low == 0 ? 1.0 : 0.0});
    low -= share * span;
    high += share * span;
  }

  [[nodiscard]] double place(double value) const {
    return from + ((to - from) * (value - low) / (high - low));
  }

  /// Round values, each with its text.
  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const {
    double step = std::pow(10, std::floor(std::log10((high - low) / 7)));
    for (const double factor : {2.0, 2.5, 2.0}) step *= (high - low) / step > 7 ? factor : 1;
    std::vector<std::pair<double, std::string>> found;
    for (double k = std::ceil(low / step); k * step <= high && found.size() < 10; ++k)
      found.emplace_back(
          k * step,
          rounded(k * step,
                  1 + static_cast<int>(
                          std::floor(std::log10(std::max(std::abs(k * step), step)) + 1e-9) -
                          std::floor(std::log10(step) + 1e-9))));
    return found;
  }
};

std::string pixel(double value) { return std::to_string(std::lround(value)); }
std::string line(double x0, double y0, double x1, double y1) {
  return "M" + pixel(x0) + " " + pixel(y0) + "L" + pixel(x1) + " " + pixel(y1);
}
std::string path(const std::string& style, const std::string& lines) {
  return element("path", "", "class='" + style + "' d='" + lines + "'");
}

std::string label(double x, double y, const std::string& text, const std::string& anchor,
                  int turn = 0) {
  return element("text", escape(text),
                 "text-anchor='" + anchor + "' transform='translate(" + pixel(x) + " " + pixel(y) +
                     ") rotate(" + std::to_string(turn) + ")'");
}

std::string frame(const Chart& chart, const Axis& x, const Axis& y) {
  std::string grid;
  std::string labels = label((x.from + x.to) / 2, y.from + 150, chart.x_label, "middle") +
                       label(50, (y.from + y.to) / 2, chart.y_label, "middle", -90);
  for (const auto& [value, text] : y.ticks()) {
    grid += line(x.from, y.place(value), x.to, y.place(value));
    labels += label(x.from - 20, y.place(value) + 15, text, "end");
  }
  for (const auto& [value, text] : chart.categories.empty() ? x.ticks() : decltype(x.ticks()){})
    labels += label(x.place(value), y.from + 70, text, "middle");
  const bool crowded = chart.categories.size() > 5;
  for (double k = 0; const std::string& name : chart.categories)
    labels += label(x.place(k++), y.from + 60, name, crowded ? "end" : "middle", crowded ? -20 : 0);
  std::string guides;
  for (const auto& [intercept, slope] : chart.guides) {
    const double left = slope > 0 ? std::max(x.low, (y.low - intercept) / slope) : x.low;
    const double right = slope > 0 ? std::min(x.high, (y.high - intercept) / slope) : x.high;
    if (left < right)
      guides += line(x.place(left), y.place(intercept + (slope * left)), x.place(right),
                     y.place(intercept + (slope * right)));
  }
  return path("grid", grid) + path("guide", guides) + labels;
}

std::string marks(const Chart::Series& series, const Axis& x, const Axis& y) {
  const std::size_t count = series.points.size();
  const std::string radius =
      pixel(std::clamp(120 / std::sqrt(static_cast<double>(count)), 4.0, 13.0));
  std::string intervals;
  std::string circles;
  for (std::size_t k = 0; k < count; k += 1 + (count / most_points)) {
    const Chart::Point& point = series.points[k];
    if (!std::isfinite(point.x + point.y)) continue;
    const double across = x.place(point.x);
    if (point.lower < point.upper)
      intervals += line(across, y.place(point.lower), across, y.place(point.upper));
    circles += element(
        "circle", element("title", escape(point.label) + ": " + rounded(point.y)),
        "cx='" + pixel(across) + "' cy='" + pixel(y.place(point.y)) + "' r='" + radius + "'");
  }
  return path(count > 300 ? "interval dense" : "interval", intervals) +
         element("g", circles, "class='" + series.style + "'");
}

}  // namespace

std::string Chart::html() const {
  // The picture has four units to a pixel, so that whole numbers are precise enough.
  const double width = wide ? 4200 : 2050;
  Axis x{280, width - 40};
  Axis y{1060, 30};
  std::string legend;
  bool thinned = false;
  for (const Series& one : series) {
    for (const Point& point : one.points) {
      if (!std::isfinite(point.x + point.y)) continue;
      x.include(point.x);
      y.include(point.y);
      if (point.lower < point.upper) {
        y.include(point.lower);
        y.include(point.upper);
      }
    }
    thinned = thinned || one.points.size() >= most_points;
    if (!one.name.empty())
      legend += element("span", escape(one.name), "class='key " + one.style + "'");
  }
  if (x.low > x.high) return "";
  for (const Guide& guide : guides) y.include(guide.slope == 0 ? guide.intercept : y.low);
  if (from_zero) y.include(0);
  if (!categories.empty()) x = {x.from, x.to, -0.5, static_cast<double>(categories.size()) - 0.5};
  x.widen(0.02);
  y.widen(0.04);
  std::string picture = frame(*this, x, y);
  for (const Series& one : series) picture += marks(one, x, y);
  return element(
      "figure",
      element("h3", escape(title) + legend) +
          element("svg", picture,
                  "viewBox='0 0 " + pixel(width) + (categories.size() > 5 ? " 1320" : " 1240") +
                      "' role='img' aria-label='" + escape(title) + "'") +
          element("figcaption",
                  escape(caption) + (thinned ? " An even selection of the areas is drawn." : "")),
      wide ? "class='wide'" : "");
}

}  // namespace analysis
