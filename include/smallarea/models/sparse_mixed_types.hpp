#pragma once

#include <Eigen/SparseCore>

#include <smallarea/core/types.hpp>

namespace smallarea {

/// Units or targets of a `SparseMixed` model. Each is x'beta + z'v, and a unit has an error too.
struct SparseRows {
  ColumnMatrix covariates{};
  Eigen::SparseMatrix<double> effects{};  ///< Each row's z.
};

}  // namespace smallarea
