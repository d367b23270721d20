#pragma once

#include <cstdint>

#include <smallarea/core/groups.hpp>

namespace smallarea {

/// How a group's targets share its gap from the figure.
enum class BenchmarkMethod : std::uint8_t {
  ratio,       ///< In proportion to their estimates, which must be positive.
  difference,  ///< Equally.
  mspe,        ///< In proportion to their weight times M1, so that precise ones move little.
};

/// Figures that the means of groups of targets must equal.
struct Benchmark {
  Groups groups;
  /// One for each group, from another source. Empty for an internal benchmark, whose figure is the
  /// mean of the sampled members' direct estimates. That leaves the other members as they are.
  Eigen::ArrayXd figures{};
  Eigen::ArrayXd variances{};  ///< Of those figures' errors. Empty for 0.
  BenchmarkMethod method = BenchmarkMethod::ratio;
};

}  // namespace smallarea
