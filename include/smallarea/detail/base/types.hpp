#pragma once

#include <limits>

#include <Eigen/Core>

// Users get the public names here from core/types.hpp.

namespace smallarea {

using Index = Eigen::Index;

/// Arguments of these types accept Eigen vectors, arrays, blocks and maps alike.
using ArrayRef = Eigen::Ref<const Eigen::ArrayXd>;
using MatrixRef = Eigen::Ref<const Eigen::MatrixXd>;

namespace detail {
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
}  // namespace detail

/// The values that something can take.
struct Range {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

}  // namespace smallarea
