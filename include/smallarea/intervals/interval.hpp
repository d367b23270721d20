#pragma once

#include <smallarea/core/types.hpp>

namespace smallarea {

/// A prediction interval for each target.
struct Intervals {
  Eigen::ArrayXd lower{};
  Eigen::ArrayXd upper{};
};

}  // namespace smallarea
