#pragma once

#include <limits>

#include <Eigen/Core>

#include <smallarea/detail/base/build.hpp>

// Users get the public names here from core/types.hpp.

namespace smallarea {

using Index = Eigen::Index;

/// `Eigen::MatrixXd` and `Eigen::ArrayXXd`, but stored by columns whatever Eigen's default is.
using ColumnMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
using ColumnArray = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

/// Arguments of these types accept Eigen vectors, arrays, blocks and maps alike.
using ArrayRef = Eigen::Ref<const Eigen::ArrayXd>;
using MatrixRef = Eigen::Ref<const ColumnMatrix>;

namespace detail {
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
}  // namespace detail

/// The values that something can take.
struct Range {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

}  // namespace smallarea
