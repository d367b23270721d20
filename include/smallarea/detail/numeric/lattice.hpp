#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <queue>
#include <utility>
#include <vector>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/optimise/hills.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

struct LatticeAccuracy {
  double depth;      ///< A node counts while its log weight is at most this far below the highest.
  double step;       ///< The first step, in widths of the narrowest peak.
  double longest;    ///< The first step under a wide peak, where what is averaged changes faster.
  double roughness;  ///< See `Lattice::roughness`. The error is at most about its cube.
};

/// About eight digits, and about four, for an integrand of several variables or an approximate one.
inline constexpr LatticeAccuracy fine_lattice{21, 0.55, 0.25, 3e-3};
inline constexpr LatticeAccuracy coarse_lattice{12, 0.8, 0.6, 8e-2};

/// Maps the whole line to a range that has a lower end: by exp, or the logistic function if it has
/// an upper end too.
struct Unbounding {
  Range range;

  [[nodiscard]] bool half_line() const { return std::isinf(range.upper); }
  [[nodiscard]] double value(double x) const {
    return range.lower +
           (half_line() ? std::exp(x) : (range.upper - range.lower) / (1 + std::exp(-x)));
  }
  [[nodiscard]] double inverse(double value) const {
    return std::log(value - range.lower) - (half_line() ? 0 : std::log(range.upper - value));
  }
  [[nodiscard]] double log_slope(double x) const {
    if (half_line()) return x;
    return std::log(range.upper - range.lower) - std::abs(x) -
           (2 * std::log1p(std::exp(-std::abs(x))));
  }
};

/// The trapezoid rule for a smooth density of up to four variables, on only those points of a
/// lattice where it has mass. The rule converges exponentially as its step shrinks.
///
/// The peaks set the step, which is halved along an axis while the weights are rough. The nodes
/// spread from the peaks as far as there is mass, so a second peak or a long tail costs only what
/// it needs. They also serve for the mean of anything that grows no faster than the variables.
class Lattice {
 public:
  static constexpr std::size_t most_variables = 4;

  struct Node {
    Index evaluation;   ///< Which call of the density it was, counted from 0.
    double log_weight;  ///< With the density.
    Index place;        ///< Along the first axis.
  };

  /// The density need not be normalised. `starts` are as `find_hills` takes them. Nothing if it has
  /// no peak, or cannot be computed where it has mass.
  static std::optional<Lattice> of(const LogDensity& log_density, const std::vector<Range>& ranges,
                                   std::vector<Eigen::VectorXd> starts, LatticeAccuracy accuracy) {
    Lattice lattice(ranges, accuracy);
    Index calls = 0;
    const LogDensity f = [&](const Eigen::VectorXd& x) {
      Eigen::VectorXd values(x.size());
      double log_slope = 0;
      for (Index k = 0; const Axis& axis : lattice.axes_) {
        values[k] = axis.map.value(x[k]);
        log_slope += axis.map.log_slope(x[k++]);
      }
      lattice.last_call_ = calls++;
      const double value = log_density(values) + log_slope;
      return std::isfinite(value) ? value : -infinity;
    };
    for (Eigen::VectorXd& start : starts) {
      for (Index k = 0; k < start.size(); ++k) start[k] = lattice.axis(k).map.inverse(start[k]);
    }
    std::erase_if(starts, [](const Eigen::VectorXd& start) { return !start.allFinite(); });
    std::vector<Hill> hills = find_hills(f, starts);
    if (hills.empty()) return std::nullopt;
    std::erase_if(hills, [least = hills[0].value - accuracy.depth](const Hill& hill) {
      return hill.value < least;
    });
    lattice.lay_over(hills, f);
    while (lattice.spread(f)) {
      if (!lattice.refine()) return lattice;
    }
    return std::nullopt;
  }

  /// In the order of their places.
  [[nodiscard]] std::vector<Node> nodes() const {
    double log_volume = 0;
    for (const Axis& one : axes_) log_volume += std::log(one.step);
    std::vector<Node> kept;
    for (const auto& [key, cell] : cells_) {
      if (counts(cell)) kept.push_back({cell.evaluation, cell.log_weight + log_volume, key[0]});
    }
    return kept;
  }

  /// The first variable at a place, which may lie between the nodes.
  [[nodiscard]] double first_variable(double place) const {
    return axes_[0].map.value(axes_[0].stretched(axes_[0].origin + (place * axes_[0].step)));
  }

 private:
  using Key = std::array<Index, most_variables>;
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  /// A density that needs more is not smooth.
  static constexpr std::size_t most_cells = 400'000;

  /// Even steps become ever longer ones beyond `low` and `high`, where a tail that falls as a power
  /// of the variable would take many.
  struct Axis {
    Unbounding map;
    double low = infinity;
    double high = -infinity;
    double origin = 0;
    double step = infinity;

    [[nodiscard]] double stretched(double v) const {
      return v - std::exp(low - v) + std::exp(v - high);
    }
    [[nodiscard]] double slope(double v) const {
      return 1 + std::exp(low - v) + std::exp(v - high);
    }
    /// For x between the two ends. Three of Newton's steps leave less than any peak's width.
    [[nodiscard]] double unstretched(double x) const {
      double v = x;
      for (int k = 0; k < 3; ++k) v -= (stretched(v) - x) / slope(v);
      return v;
    }
  };

  struct Cell {
    Index evaluation;
    double log_weight;
    double growth;  ///< The log of how far its variables exceed those at the peaks.
  };

  Lattice(const std::vector<Range>& ranges, LatticeAccuracy accuracy) : accuracy_(accuracy) {
    for (const Range& range : ranges) axes_.push_back({{range}});
  }

  [[nodiscard]] Axis& axis(Index k) { return axes_[static_cast<std::size_t>(k)]; }
  [[nodiscard]] bool counts(const Cell& cell) const {
    return cell.log_weight + cell.growth > highest_ - accuracy_.depth;
  }

  void lay_over(const std::vector<Hill>& hills, const LogDensity& f) {
    // At this distance from a peak, the stretching lengthens the step by an eighth.
    constexpr double margin = 2;
    for (Index k = 0; k < std::ssize(axes_); ++k) {
      Axis& one = axis(k);
      for (const Hill& hill : hills) {
        one.low = std::min(one.low, hill.at[k] - margin);
        one.high = std::max(one.high, hill.at[k] + margin);
      }
      one.origin = one.unstretched(hills[0].at[k]);
      one.step = accuracy_.longest;
      for (const Hill& hill : hills)
        one.step = std::min(one.step, accuracy_.step * hill.width[k] / one.slope(hill.at[k]));
    }
    for (const Hill& hill : hills) {
      Key key{};
      for (Index k = 0; k < std::ssize(axes_); ++k) {
        key[static_cast<std::size_t>(k)] =
            std::lround((axis(k).unstretched(hill.at[k]) - axis(k).origin) / axis(k).step);
      }
      if (!cells_.contains(key)) add(key, f);
    }
  }

  const Cell& add(const Key& key, const LogDensity& f) {
    Eigen::VectorXd x(axes_.size());
    Cell cell{};
    for (Index k = 0; const Axis& one : axes_) {
      const double v =
          one.origin + (one.step * static_cast<double>(key[static_cast<std::size_t>(k)]));
      x[k] = one.stretched(v);
      cell.log_weight += std::log(one.slope(v));
      if (one.map.half_line()) cell.growth = std::max(cell.growth, x[k] - one.high);
      ++k;
    }
    cell.log_weight += f(x);
    cell.evaluation = last_call_;
    highest_ = std::max(highest_, cell.log_weight);
    return cells_.emplace(key, cell).first->second;
  }

  /// Adds the neighbours of every cell that counts, the heaviest first. False if that fails.
  bool spread(const LogDensity& f) {
    std::priority_queue<std::pair<double, Key>> open;
    for (const auto& [key, cell] : cells_) open.emplace(cell.log_weight, key);
    while (!open.empty() && cells_.size() < most_cells) {
      const auto [log_weight, key] = open.top();
      open.pop();
      if (!counts(cells_.at(key))) continue;
      for (std::size_t side = 0; side < 2 * axes_.size(); ++side) {
        Key next = key;
        next[side / 2] += side % 2 == 0 ? 1 : -1;
        if (cells_.contains(next)) continue;
        const double found = add(next, f).log_weight;
        if (std::isinf(found) && log_weight > highest_ - (accuracy_.depth / 2)) return false;
        open.emplace(found, next);
      }
    }
    return open.empty() && std::isfinite(highest_);
  }

  /// The relative error that the rule would have with three times the step along an axis.
  [[nodiscard]] double roughness(std::size_t along) const {
    std::array<double, 3> thirds{};
    for (const auto& [key, cell] : cells_)
      thirds[static_cast<std::size_t>(((key[along] % 3) + 3) % 3)] +=
          std::exp(cell.log_weight - highest_);
    const auto [a, b, c] = thirds;
    return std::sqrt(((a - b) * (a - b) + (b - c) * (b - c) + (c - a) * (c - a)) / 2) / (a + b + c);
  }

  /// Halves the step along the roughest axis, if that is too rough.
  bool refine() {
    std::size_t worst = 0;
    for (std::size_t k = 1; k < axes_.size(); ++k)
      worst = roughness(k) > roughness(worst) ? k : worst;
    if (roughness(worst) <= accuracy_.roughness) return false;
    axes_[worst].step /= 2;
    for (auto [key, cell] : std::exchange(cells_, {})) {
      Key finer = key;
      finer[worst] *= 2;
      cells_.emplace(finer, cell);
    }
    return true;
  }

  LatticeAccuracy accuracy_;
  std::vector<Axis> axes_;
  std::map<Key, Cell> cells_;
  double highest_ = -infinity;
  Index last_call_ = 0;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
