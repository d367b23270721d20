#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include <smallarea/covariance/area_structure.hpp>
#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/grouping.hpp>

namespace smallarea::detail {

/// Whether a matrix has that many rows, and is symmetric but for rounding.
inline bool is_symmetric(const ColumnMatrix& matrix, Index size) {
  if (matrix.rows() != size || matrix.cols() != size) return false;
  for (Index a = 0; a < size; ++a) {
    for (Index b = 0; b < a; ++b) {
      const double scale =
          std::abs(matrix(a, b)) + std::sqrt(std::abs(matrix(a, a) * matrix(b, b)));
      if (std::abs(matrix(a, b) - matrix(b, a)) > 1e-9 * scale) return false;
    }
  }
  return true;
}

/// The covariances of all the areas: those that they share, or else each one's own.
struct AllCovariances : Covariances {
  std::vector<AreaCovariances> own{};

  [[nodiscard]] const ColumnMatrix& effects_of(Index area) const {
    return own.empty() ? effects : own[static_cast<std::size_t>(area)].effects;
  }
  /// Only if the areas have their own.
  [[nodiscard]] const ColumnMatrix& errors_of(Index area) const {
    return own[static_cast<std::size_t>(area)].errors;
  }

  [[nodiscard]] bool zero() const {
    return unit == 0 && effects.isZero(0) &&
           std::all_of(own.begin(), own.end(), [](const AreaCovariances& one) {
             return one.effects.isZero(0) && one.errors.isZero(0);
           });
  }
};

/// The sum of the terms, each times its weight.
inline AllCovariances combined(const std::vector<AllCovariances>& terms,
                               const Eigen::VectorXd& weights) {
  AllCovariances total = terms.at(0);
  for (Index k = 0; const AllCovariances& term : terms) {
    const double weight = weights[k];
    const double kept = k++ == 0 ? 0 : 1;
    total.effects = kept * total.effects + weight * term.effects;
    total.unit = (kept * total.unit) + (weight * term.unit);
    for (std::size_t area = 0; area < term.own.size(); ++area) {
      total.own[area].effects = kept * total.own[area].effects + weight * term.own[area].effects;
      total.own[area].errors = kept * total.own[area].errors + weight * term.own[area].errors;
    }
  }
  return total;
}

/// Any covariance structure behind one type. It is called once for all the areas.
struct AnyStructure {
  std::function<AllCovariances(const Eigen::VectorXd&)> covariances;
  std::function<AllCovariances(const Eigen::VectorXd&, Index)> slope;
  std::function<std::vector<Eigen::VectorXd>(double)> starts;
  std::function<std::vector<NamedValue>(const Eigen::VectorXd&)> describe;
  Domain domain;

  template <CovarianceStructure Structure>
  static AnyStructure of(const Structure& s, const Grouping& /*grouping*/, Index /*effects*/) {
    return {[s](const Eigen::VectorXd& at) { return AllCovariances{s.covariances(at)}; },
            [s](const Eigen::VectorXd& at, Index k) { return AllCovariances{s.slope(at, k)}; },
            [s](double scale) { return s.starts(scale); },
            [s](const Eigen::VectorXd& at) { return s.describe(at); }, s.domain()};
  }

  template <AreaStructure Structure>
    requires(!CovarianceStructure<Structure>)
  static AnyStructure of(const Structure& s, const Grouping& grouping, Index effects) {
    const auto collect = [grouping, effects](const auto& of_area) {
      AllCovariances all;
      all.own.reserve(static_cast<std::size_t>(grouping.areas()));
      for (Index area = 0; area < grouping.areas(); ++area)
        all.own.push_back(checked(of_area(area), area, grouping.size(area), effects));
      return all;
    };
    return {[s, collect](const Eigen::VectorXd& at) {
              return collect([&](Index area) { return s.covariances(at, area); });
            },
            [s, collect](const Eigen::VectorXd& at, Index k) {
              return collect([&](Index area) { return s.slope(at, area, k); });
            },
            [s](double scale) { return s.starts(scale); },
            [s](const Eigen::VectorXd& at) { return s.describe(at); }, s.domain()};
  }

  [[nodiscard]] std::vector<AllCovariances> slopes(const Eigen::VectorXd& at) const {
    std::vector<AllCovariances> all;
    all.reserve(static_cast<std::size_t>(at.size()));
    for (Index k = 0; k < at.size(); ++k) all.push_back(slope(at, k));
    return all;
  }

 private:
  static AreaCovariances checked(AreaCovariances given, Index area, Index rows, Index effects) {
    if (given.errors.size() == 0) given.errors.setZero(rows, rows);
    if (is_symmetric(given.effects, effects) && is_symmetric(given.errors, rows)) return given;
    throw InvalidArgument({"structure",
                           "its matrices must be symmetric, with a row for each column of the "
                           "effects in G, and for each of the area's rows in R",
                           {area}});
  }
};

}  // namespace smallarea::detail
