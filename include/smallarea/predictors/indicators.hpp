#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <utility>

#include <smallarea/core/types.hpp>

namespace smallarea {

/// A figure of all the units of an area, each with its value y and its population weight w.
struct Indicator {
  /// The first four have closed forms. The others are averaged over drawn censuses.
  enum class Kind : std::uint8_t {
    mean,
    headcount,
    gap,
    severity,
    gini,
    quantile,
    quintile_share,
    own
  };
  /// Gets an area's values in rising order, and their weights. It is called from several threads,
  /// and returns NaN where it has no value.
  using Function = std::function<double(std::span<const double> y, std::span<const double> w)>;

  Kind kind = Kind::mean;
  double probability = 0;  ///< Of a quantile.
  Function function{};
  Range range{};

  static Indicator mean() { return {}; }
  /// Foster, Greer and Thorbecke's: the mean of (1 - y / z)^a over all units, with 0 where y is not
  /// below the poverty line z. Their a is 0, 1 and 2.
  static Indicator headcount() { return {.kind = Kind::headcount, .range = {0, 1}}; }
  static Indicator gap() { return {.kind = Kind::gap, .range = {.lower = 0}}; }
  static Indicator severity() { return {.kind = Kind::severity, .range = {.lower = 0}}; }
  static Indicator gini() { return {.kind = Kind::gini, .range = {.lower = 0}}; }
  /// The least y whose cumulated share of the weight reaches `probability`. Where the share equals
  /// it, the midpoint with the next y.
  static Indicator quantile(double probability) { return {Kind::quantile, probability}; }
  static Indicator median() { return quantile(0.5); }
  /// The total of the top fifth over that of the bottom fifth. A unit on a cut is split.
  static Indicator quintile_share() {
    return {.kind = Kind::quintile_share, .range = {.lower = 1}};
  }
  static Indicator of(Function function, Range range = {}) {
    return {Kind::own, 0, std::move(function), range};
  }

  /// Whether it is a mean over the units, and so has a closed form.
  [[nodiscard]] bool additive() const { return kind <= Kind::severity; }
  [[nodiscard]] bool needs_line() const { return additive() && kind != Kind::mean; }
};

}  // namespace smallarea
