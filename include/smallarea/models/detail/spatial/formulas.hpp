#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <smallarea/core/detail/group_terms.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/models/detail/spatial/target.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The closed forms of a spatial model at given variances, for one data set.
class SpatialFormulas {
 public:
  /// `residuals` has one for each target, from any regression. Empty stands for no data.
  SpatialFormulas(const SpatialDesign& design, const Climber::Point& at,
                  const Eigen::ArrayXd& residuals = {})
      : system_(design) {
    for (Index row = 0; residuals.size() > 0 && row < std::ssize(design.rows()); ++row)
      system_.column(design.p())[row] = residuals[design.target_of(row)];
    system_.move_to(at);
  }

  [[nodiscard]] SpatialSystem<double>& system() { return system_; }
  [[nodiscard]] const SpatialDesign& design() const { return system_.design(); }

  /// The predictor of each target, less that regression.
  [[nodiscard]] Eigen::ArrayXd effects() const {
    return each_target([&](const Target& one) { return one.taken(design().p()); });
  }
  [[nodiscard]] Eigen::ArrayXd own_variances() const {
    return each_target([](const Target& one) { return one.own_variance(); });
  }
  [[nodiscard]] Eigen::ArrayXd effect_shares() const {
    return each_target([](const Target& one) { return one.effect_share(); });
  }

  /// It uses up the factor, so it must come last.
  [[nodiscard]] Eigen::ArrayXd m1() {
    system_.factor().invert();
    return each_target([](const Target& one) { return std::max(one.m1(), 0.0); });
  }

  [[nodiscard]] ColumnMatrix covariance() const {
    return ColumnMatrix::Map(system_.covariance().data(), design().p(), design().p());
  }
  /// What generalised least squares adds to the regression's coordinates.
  [[nodiscard]] Eigen::VectorXd step() const {
    return Eigen::VectorXd::Map(system_.coordinates().data(), design().p());
  }

  /// What each predictor takes from the regression, as a row.
  [[nodiscard]] ColumnMatrix gaps() const {
    ColumnMatrix rows = design().design.basis();
    for (Index j = 0; j < rows.cols(); ++j)
      rows.col(j).array() -= each_target([&](const Target& one) { return one.taken(j); });
    return rows;
  }
  [[nodiscard]] ColumnMatrix loadings() const {
    return times(gaps(), Cholesky(covariance()).root());
  }

  /// Calls `take(first, x)` for each eight groups, where x holds by place how much of each area
  /// effect's error is in theirs.
  template <class Take>
  void for_groups(const Groups& groups, const Take& take) const {
    require_size(groups.targets(), design().targets(), "groups", "values");
    const Eigen::ArrayXd shares = effect_shares();
    Values<simd::Pack> x(design().areas());
    for (Index first = 0; first < groups.size(); first += Index{lanes}) {
      x.clear();
      for (Index group = first; group < std::min(first + Index{lanes}, groups.size()); ++group) {
        const simd::Mask lane =
            simd::to_mask(LaneMask{}.set(static_cast<std::size_t>(group - first)));
        for (const auto& [target, share] : groups.members(group))
          x[design().place(design().area_of(target))] += select(lane, share * shares[target], 0.0);
      }
      take(first, x);
    }
  }

  /// No group may have two targets of one area.
  [[nodiscard]] Eigen::ArrayXd group_m1(const Groups& groups) const {
    Eigen::ArrayXd values = groups.variances(own_variances());
    for_groups(groups, [&](Index first, Values<simd::Pack>& x) {
      system_.factor().forward(x.data());
      add_lanes(system_.at()[spatial::area_variance] * dot_of(x.data(), x.data(), x.size()), first,
                values);
    });
    return values;
  }

  /// Adds as many lanes as there is room for.
  static void add_lanes(const simd::Pack& pack, Index first, Eigen::ArrayXd& values) {
    for (Index k = first; const double value : simd::unpack(pack)) {
      if (k < values.size()) values[k++] += value;
    }
  }

 private:
  using Target = SpatialTarget<double>;

  template <class Value>
  [[nodiscard]] Eigen::ArrayXd each_target(const Value& value) const {
    Target target(system_);
    return tabulate(design().targets(), [&](Index t) {
      target.move_to(t);
      return value(target);
    });
  }

  SpatialSystem<double> system_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
