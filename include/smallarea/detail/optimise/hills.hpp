#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <vector>

#include <smallarea/detail/base/types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// Roughly where a log density has its peaks, and how wide they are, without derivatives. Its
// arguments are logs or logits, so no peak is taken to be wider than 1.

namespace smallarea::detail {

/// Minus infinity where the density is 0 or cannot be computed.
using LogDensity = std::function<double(const Eigen::VectorXd&)>;

struct Hill {
  Eigen::VectorXd at;
  Eigen::VectorXd width;  ///< Along each axis, with the others held.
  double value = 0;
};

/// One parabola along an axis. Returns whether the top or the width changed by much.
inline bool step_uphill(const LogDensity& f, Index axis, Hill& hill) {
  constexpr double longest_step = 2;  // A parabola says little of a point farther off.
  constexpr double close = 0.3;       // In widths. The density is then within 5% of its top.
  const double here = hill.at[axis];
  const double span = hill.width[axis];
  const double middle = hill.value;
  const auto look = [&](double offset) {
    Eigen::VectorXd point = hill.at;
    point[axis] = here + offset;
    const double value = f(point);
    if (value > hill.value) hill = {point, hill.width, value};
    return value;
  };
  const double up = look(span);
  const double down = look(-span);
  const double bend = (2 * middle) - up - down;
  if (std::isinf(bend)) {
    hill.width[axis] = span / 4;
  } else if (bend > 0) {
    const double step = std::clamp(span * (up - down) / (2 * bend), -longest_step, longest_step);
    const double found = std::min(span / std::sqrt(bend), 1.0);
    if (std::abs(step) > close * found) look(step);
    hill.width[axis] = found;
  } else {
    hill.width[axis] = std::min(4 * span, 1.0);
  }
  const double ratio = hill.width[axis] / span;
  return std::abs(hill.at[axis] - here) > close * hill.width[axis] || ratio < 0.5 || ratio > 2;
}

inline Hill climb_hill(const LogDensity& f, const Eigen::VectorXd& start, double value) {
  constexpr int most_sweeps = 100;  // Only a narrow ridge takes more, and any point of it will do.
  Hill hill{start, Eigen::VectorXd::Constant(start.size(), 0.5), value};
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    bool changed = false;
    for (Index axis = 0; axis < start.size(); ++axis)
      changed = step_uphill(f, axis, hill) || changed;
    if (!changed) break;
  }
  return hill;
}

/// The hills above the starts, the highest first. In one dimension the starts are the rungs of a
/// ladder, and only those that are above their neighbours are climbed from.
inline std::vector<Hill> find_hills(const LogDensity& f,
                                    const std::vector<Eigen::VectorXd>& starts) {
  std::vector<double> values(starts.size());
  std::transform(starts.begin(), starts.end(), values.begin(), f);
  std::vector<Hill> hills;
  for (std::size_t k = 0; k < starts.size(); ++k) {
    const bool overlooked = (k > 0 && values[k - 1] > values[k]) ||
                            (k + 1 < starts.size() && values[k + 1] > values[k]);
    if (!std::isfinite(values[k]) || (starts[k].size() == 1 && overlooked)) continue;
    hills.push_back(climb_hill(f, starts[k], values[k]));
    if (hills.back().value > hills.front().value) std::swap(hills.back(), hills.front());
  }
  return hills;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
