#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/domain.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/triangle.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/grouping.hpp>
#include <smallarea/models/mixed_anova_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The rows of a mixed ANOVA model, checked. Its effects are numbered in an order that keeps the
/// Cholesky factor sparse.
struct AnovaDesign {
  using Sparse = Eigen::SparseMatrix<double>;
  using Places = Eigen::Array<Index, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

  Index units;
  Index factors;
  Index variances = factors + 1;  ///< Each factor's, and then the unit variance.
  Domain domain{};
  Design design;   ///< The units' rows, then the targets'.
  Places effects;  ///< Of each of those rows (columns) and each factor. `no_level` for none.
  Places owners;   ///< The factor and the level of each effect (columns).
  Sparse counts;   ///< The upper triangle of Z'Z, with every diagonal entry.

  AnovaDesign(const FactorRows& sample, const FactorRows& targets)
      : units(sample.covariates.rows()),
        factors(std::ssize(sample.levels)),
        design(stacked(sample.covariates, targets.covariates),
               unit_rows(units, sample.covariates.cols())),
        effects(factors, design.areas()) {
    require(factors > 0, "levels", "the model needs at least one factor");
    require_size(std::ssize(targets.levels), factors, "targets", "factors");
    for (Index k = 0; k < variances; ++k) domain.bounds.push_back({k});
    std::vector<std::array<Index, 2>> found;
    for (std::size_t k = 0; k < sample.levels.size(); ++k) {
      require_size(std::ssize(sample.levels[k]), units, "levels", "values for a factor");
      require_size(std::ssize(targets.levels[k]), this->targets(), "targets", "levels of a factor");
      std::vector<Index> all = sample.levels[k];
      require(*std::min_element(all.begin(), all.end()) >= 0, "levels",
              "every unit needs a level of every factor, counted from 0");
      all.insert(all.end(), targets.levels[k].begin(), targets.levels[k].end());
      std::vector<Index> distinct = all;
      std::erase(distinct, no_level);
      std::sort(distinct.begin(), distinct.end());
      distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
      require(distinct[0] >= 0, "targets", "a level is counted from 0, or is no_level");
      const auto factor = static_cast<Index>(k);
      for (Index row = 0; const Index level : all) {
        const Index place =
            std::lower_bound(distinct.begin(), distinct.end(), level) - distinct.begin();
        effects(factor, row++) = level == no_level ? no_level : std::ssize(found) + place;
      }
      for (const Index level : distinct) found.push_back({factor, level});
    }
    owners.resize(2, std::ssize(found));
    count_pairs();
    Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
    Eigen::AMDOrdering<int>{}(counts, order);
    std::vector<Index> place(found.size());
    for (Index k = 0; k < size(); ++k) {
      const auto old = static_cast<std::size_t>(order.indices()[k]);
      place[old] = k;
      owners(0, k) = found[old][0];
      owners(1, k) = found[old][1];
    }
    for (Index k = 0; k < effects.size(); ++k) {
      if (effects(k) != no_level) effects(k) = place[static_cast<std::size_t>(effects(k))];
    }
    count_pairs();
  }

  [[nodiscard]] Index p() const { return design.coefficients(); }
  [[nodiscard]] Index size() const { return owners.cols(); }
  [[nodiscard]] Index targets() const { return design.areas() - units; }
  [[nodiscard]] Index factor(Index effect) const { return owners(0, effect); }

  [[nodiscard]] std::vector<Eigen::VectorXd> starts(double scale) const {
    std::vector<Eigen::VectorXd> points;
    // Of the residual variance: usual effects, nearly none, and dominant ones.
    for (const double share : {0.3, 0.003, 10.0}) {
      points.emplace_back(Eigen::VectorXd::Constant(variances, share * scale));
      points.back()[factors] = scale / 2;
    }
    return points;
  }

  /// Every variance has an effect, wherever the others are.
  [[nodiscard]] static bool idle(const Eigen::VectorXd& /*at*/) { return false; }

  [[nodiscard]] std::vector<NamedValue> describe(const Eigen::VectorXd& at) const {
    std::vector<NamedValue> values;
    values.reserve(static_cast<std::size_t>(variances));
    for (Index k = 0; k < variances; ++k)
      values.push_back(
          {k < factors ? "factor_variance_" + std::to_string(k) : "unit_variance", at[k]});
    return values;
  }

  /// 1 for each effect that a target has.
  [[nodiscard]] Eigen::VectorXd target_effects(Index target) const {
    Eigen::VectorXd own = Eigen::VectorXd::Zero(size());
    for (Index k = 0; k < factors; ++k) {
      if (effects(k, units + target) != no_level) own[effects(k, units + target)] = 1;
    }
    return own;
  }

  /// Z' times a value for each unit.
  [[nodiscard]] Eigen::VectorXd totals(const Eigen::VectorXd& values) const {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(size());
    for (Index unit = 0; unit < units; ++unit) {
      for (Index k = 0; k < factors; ++k) sums[effects(k, unit)] += values[unit];
    }
    return sums;
  }

  /// For `count` rows from `first` on, the sum of the row's effects.
  [[nodiscard]] Eigen::VectorXd spread(const Eigen::VectorXd& values, Index first,
                                       Index count) const {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(count);
    for (Index row = 0; row < count; ++row) {
      for (Index k = 0; k < factors; ++k)
        sums[row] += effects(k, first + row) == no_level ? 0 : values[effects(k, first + row)];
    }
    return sums;
  }

  [[nodiscard]] Eigen::VectorXd of_targets(const Eigen::VectorXd& values) const {
    return spread(values, units, targets());
  }

  [[nodiscard]] Eigen::VectorXd prior_variances(const Eigen::VectorXd& at) const {
    return of_targets(scaled(Eigen::VectorXd::Ones(size()), at));
  }

  /// A value for each effect, times its factor's.
  [[nodiscard]] Eigen::VectorXd scaled(Eigen::VectorXd values, const Eigen::VectorXd& by) const {
    for (Index k = 0; k < size(); ++k) values[k] *= by[factor(k)];
    return values;
  }

 private:
  void count_pairs() {
    std::vector<Eigen::Triplet<double, Index>> pairs;
    pairs.reserve(static_cast<std::size_t>(size() + (units * triangle_size(factors))));
    for (Index k = 0; k < size(); ++k) pairs.emplace_back(k, k, 0);
    for (Index unit = 0; unit < units; ++unit) {
      for_each_in_triangle(factors, [&](Index /*place*/, Index a, Index b) {
        pairs.emplace_back(std::min(effects(a, unit), effects(b, unit)),
                           std::max(effects(a, unit), effects(b, unit)), 1);
      });
    }
    counts.resize(size(), size());
    counts.setFromTriplets(pairs.begin(), pairs.end());
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
