#pragma once

#include <cmath>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/resampling/detail/reduce.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The correlations of the errors of each area's targets, and their Monte Carlo standard errors.
struct Correlations {
  std::vector<ColumnMatrix> value{};
  std::vector<ColumnMatrix> monte_carlo_se{};
};

/// A target without any error is correlated with no other.
inline ColumnMatrix correlation_of(ColumnMatrix products) {
  const Eigen::VectorXd roots = products.diagonal().cwiseMax(0).cwiseSqrt();
  for (Index a = 0; a < roots.size(); ++a) {
    for (Index b = 0; b < roots.size(); ++b)
      products(a, b) = roots[a] > 0 && roots[b] > 0 ? products(a, b) / roots[a] / roots[b] : 0;
    products(a, a) = 1;
  }
  return products;
}

inline Correlations exact_correlations(const std::vector<ColumnMatrix>& products) {
  Correlations result;
  for (const ColumnMatrix& one : products) {
    result.value.push_back(correlation_of(one));
    result.monte_carlo_se.emplace_back(ColumnMatrix::Zero(one.rows(), one.rows()));
  }
  return result;
}

/// Sums over replicates of T, one area's outer product of errors. For each pair (a, b) it keeps
/// T_ab, and that times T_ab, times T_aa, and T_aa T_bb. A count comes first.
struct ProductSums {
  static Index size(Index targets) { return 1 + (4 * targets * targets); }

  static void add(const ColumnMatrix& t, double* sums) {
    *sums++ += 1;
    for (Index b = 0; b < t.cols(); ++b) {
      for (Index a = 0; a < t.rows(); ++a) {
        for (const double term : {t(a, b), t(a, b) * t(a, b), t(a, b) * t(a, a), t(a, a) * t(b, b)})
          *sums++ += term;
      }
    }
  }

  /// The standard error is the delta method's.
  static void report(const double* sums, Index targets, Correlations& result) {
    const auto mean = [&](Index a, Index b, Index which) {
      return sums[1 + (4 * (b * targets + a)) + which] / sums[0];
    };
    ColumnMatrix products(targets, targets);
    for (Index k = 0; k < products.size(); ++k) products(k) = mean(k % targets, k / targets, 0);
    const ColumnMatrix& r = result.value.emplace_back(correlation_of(products));
    ColumnMatrix& se = result.monte_carlo_se.emplace_back(ColumnMatrix::Zero(targets, targets));
    for (Index a = 0; a < targets; ++a) {
      for (Index b = 0; b < a; ++b) {
        const double x = products(a, a);
        const double y = products(b, b);
        if (x <= 0 || y <= 0) continue;
        const double variance =
            (mean(a, b, 1) / x / y) -
            (r(a, b) * (mean(a, b, 2) / x + mean(b, a, 2) / y) / std::sqrt(x) / std::sqrt(y)) +
            (r(a, b) * r(a, b) / 4 *
             (mean(a, a, 1) / x / x + mean(b, b, 1) / y / y + 2 * mean(a, b, 3) / x / y));
        se(a, b) = se(b, a) = std::sqrt(std::max(variance, 0.0) / (sums[0] - 1));
      }
    }
  }
};

/// From the first level of a bootstrap. A held area's product is its mean given that area's data.
template <class Model>
Correlations bootstrap_correlations(const Fit<Model>& fit, const Plan& plan, ExecutorRef executor) {
  const std::vector<TargetRange> areas = passes_of(fit, true);
  std::vector<Index> starts{0};
  for (const TargetRange& area : areas)
    starts.push_back(starts.back() + ProductSums::size(area.size));
  const auto area_at = [&](Index target) {
    return static_cast<std::size_t>(area_of(fit.model(), target));
  };
  // Given an area's data and the parameters, its targets' posterior is the same in every replicate.
  std::vector<ColumnMatrix> doubts;
  Eigen::ArrayXd centre;
  if constexpr (HasPosteriorCovariance<Model>) {
    for (Index area = 0; plan.conditional && area < fit.areas(); ++area)
      doubts.push_back(fit.model().posterior_covariance(fit.data(), fit.parameters(), area));
    if (plan.conditional) centre = fit.model().posterior(fit.data(), fit.parameters()).mean;
  }
  const auto add = [&](ReplicateBlock<Model>& block, TargetRange targets, Eigen::ArrayXd& sums) {
    ColumnMatrix product;
    Eigen::VectorXd error;
    for_each_lane(block.run_first_level().succeeded, [&](std::size_t lane) {
      for (std::size_t area = area_at(targets.first);
           area <= area_at(targets.first + targets.size - 1); ++area) {
        const auto [first, size] = areas[area];
        const auto row = static_cast<Index>(lane);
        error = tabulate(size, [&, from = first](Index k) {
          return block.prediction()(row, from + k) -
                 (plan.conditional ? centre[from + k] : block.target()(row, from + k));
        });
        product.setZero(size, size);
        if (plan.conditional) product = doubts[area];
        add_outer(product, 1, error.data());
        ProductSums::add(product, &sums[starts[area] - starts[area_at(targets.first)]]);
      }
    });
  };
  Eigen::ArrayXd total = Eigen::ArrayXd::Zero(starts.back());
  reduce_replicates(
      fit, plan, executor,
      [&](TargetRange targets) {
        return starts[area_at(targets.first + targets.size - 1) + 1] -
               starts[area_at(targets.first)];
      },
      [&] { return add; },
      [&](TargetRange targets, const ArrayRef& sums) {
        total.segment(starts[area_at(targets.first)], sums.size()) += sums;
      });
  Correlations result;
  for (std::size_t area = 0; area < areas.size(); ++area)
    ProductSums::report(&total[starts[area]], areas[area].size, result);
  return result;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
