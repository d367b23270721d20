#pragma once

#include <algorithm>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/estimators/variance_method.hpp>

namespace smallarea::detail {

/// All that a nested-error fit needs of the covariates, in a basis that is about orthonormal.
///
/// Areas of one size get one weight in the likelihood, so they are kept together as a group.
struct NestedLayout {
  struct Group {
    double size = 0;
    double areas = 0;
    ColumnMatrix between;  ///< The sum of the outer products of the areas' mean rows.
  };

  std::vector<Group> groups;  ///< By increasing size.
  ColumnMatrix within;        ///< The same, of the units' deviations from those means.
  double units = 0;
  double areas = 0;
  ColumnMatrix within_inverse;
  double within_freedom = 0;
  double between_freedom = 0;

  /// As yet without areas. `sizes` holds every size that will come.
  NestedLayout(std::vector<Index> sizes, Index coefficients)
      : within(ColumnMatrix::Zero(coefficients, coefficients)) {
    std::sort(sizes.begin(), sizes.end());
    sizes.erase(std::unique(sizes.begin(), sizes.end()), sizes.end());
    for (const Index size : sizes) {
      if (size > 0) groups.push_back({static_cast<double>(size), 0, within});
    }
  }

  [[nodiscard]] Index coefficients() const { return within.rows(); }

  [[nodiscard]] Index group_of(Index size) const {
    return std::partition_point(
               groups.begin(), groups.end(),
               [&](const Group& group) { return group.size < static_cast<double>(size); }) -
           groups.begin();
  }

  /// Adds an area, or with a `sign` of -1 takes it out. The caller sees to `within`.
  void add_area(Index size, const double* mean, double sign) {
    Group& group = groups[static_cast<std::size_t>(group_of(size))];
    group.areas += sign;
    add_outer(group.between, sign, mean);
    areas += sign;
    units += sign * group.size;
  }

  /// Counts the degrees of freedom, once the areas are in.
  void close() {
    const Cholesky factors = Cholesky::pivoted(within, rank_pivot);
    const auto rank = static_cast<double>(factors.rank());
    within_inverse = factors.inverse();
    within_freedom = units - areas - rank;
    between_freedom = areas - (static_cast<double>(coefficients()) - rank);
  }

  /// Gives each combination of coefficients that these areas say nothing about a made-up unit of
  /// its own, in no area. That unit is fitted exactly, so the variances are those of the smaller
  /// model.
  void pin_free_coefficients(VarianceMethod method) {
    const ColumnMatrix products = information(0);
    const Cholesky factors = Cholesky::pivoted(products, rank_pivot);
    if (factors.definite()) return;
    const ColumnMatrix free =
        ColumnMatrix::Identity(coefficients(), coefficients()) - times(factors.inverse(), products);
    const auto count = static_cast<double>(coefficients() - factors.rank());
    within += times(free, free.transpose());
    units += count;
    close();
    if (method == VarianceMethod::ml)
      units -= count;  // It does not take out the coefficients again.
  }

  /// X'V^-1 X in units of the unit variance, where the area variance is `ratio` times that.
  [[nodiscard]] ColumnMatrix information(double ratio) const {
    ColumnMatrix total = within;
    for (const Group& group : groups)
      total += group.size / (1 + group.size * ratio) * group.between;
    return total;
  }

  /// Why the two variances have no estimate. Null if they have.
  [[nodiscard]] const char* obstacle(VarianceMethod method) const {
    if (within_freedom < 1) {
      return "the area variance and the unit variance cannot be told apart, since the covariates "
             "leave no variation within areas; more areas need two or more units";
    }
    if (between_freedom < 1) {
      return "the area variance and the unit variance cannot be told apart, since the covariates "
             "leave no variation between areas; more sampled areas are needed, or fewer covariates "
             "that are constant within an area";
    }
    if (method == VarianceMethod::adjusted_reml && between_freedom < 3) {
      return "too few sampled areas: adjusted REML needs three more than there are coefficients "
             "that are constant within an area";
    }
    return nullptr;
  }
};

}  // namespace smallarea::detail
