#pragma once

#include <limits>

#include <smallarea/core/types.hpp>
#include <smallarea/linking/links.hpp>

namespace smallarea {

/// The base of every linking density. It holds the covariates, one row for each area, and the
/// defaults that a density may hide. docs/densities.md lists what a density adds.
///
/// No intercept is added. Include a column of ones to have one.
struct Regression {
  using Link = IdentityLink;

  /// The area variance stays below this.
  static constexpr double variance_limit = std::numeric_limits<double>::infinity();

  /// Roughly the variance on the link's scale, for each unit of a small area variance.
  static double variance_factor(double /*location*/) { return 1; }

  ColumnMatrix covariates;

  /// Implicit, so that a derived aggregate is built as Density{covariates}.
  template <class Derived>
  // NOLINTNEXTLINE(google-explicit-constructor)
  Regression(const Eigen::DenseBase<Derived>& matrix) : covariates(matrix.derived()) {}
};

/// One value of a discrete linking density.
struct Atom {
  double value = 0;
  double probability = 0;
};

}  // namespace smallarea
