#pragma once

#include <cmath>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/area_specific.hpp>
#include <smallarea/engines/conditional.hpp>
#include <smallarea/engines/detail/deletions.hpp>
#include <smallarea/engines/jackknife.hpp>
#include <smallarea/engines/lahiri_maiti_analytic.hpp>
#include <smallarea/engines/linearization.hpp>
#include <smallarea/engines/lohr_rao_bootstrap.hpp>
#include <smallarea/resampling/detail/products.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// The mean outer product of the errors of each area's targets.
struct MatrixMspe {
  Mspe diagonal{};  ///< What `mspe` gives, with the flags.
  /// For each area, a positive semidefinite matrix over its targets.
  std::vector<ColumnMatrix> value{};
  /// A bound on each entry's Monte Carlo standard error. On the diagonal it is that error itself.
  std::vector<ColumnMatrix> monte_carlo_se{};

  /// The MSPE of a weighted sum of an area's targets, such as a change between two periods.
  [[nodiscard]] double of(Index area, const Eigen::VectorXd& weights) const {
    detail::require(area >= 0 && area < std::ssize(value), "area", "there is no such area");
    const ColumnMatrix& matrix = value[static_cast<std::size_t>(area)];
    detail::require_size(weights.size(), matrix.rows(), "weights", "values");
    return std::max(detail::quadratic_form(matrix, weights.data()), 0.0);
  }
  template <detail::MatrixShaped Given>
  [[nodiscard]] double of(Index area, const Eigen::DenseBase<Given>& weights) const {
    return of(area, detail::as_vector(weights));
  }
};

namespace detail {

/// M1 plus the spread of the deleted-area predictions.
template <class Model>
Correlations jackknife_correlations(const Fit<Model>& fit, JackknifeWeights weights,
                                    ExecutorRef executor) {
  const std::vector<TargetRange> areas = passes_of(fit, true);
  Index size = 0;
  for (const TargetRange& area : areas) size += area.size * area.size;
  const auto add = [&](Deletion deletion, Eigen::ArrayXd& sums) {
    const Eigen::ArrayXd shift =
        fit.model().predict(fit.data(), deleted_fit(fit, deletion.area)) - fit.estimate();
    for (Index place = 0; const auto& [first, count] : areas) {
      for (Index k = 0; k < count * count; ++k)
        sums[place++] += deletion.weight * shift[first + (k / count)] * shift[first + (k % count)];
    }
  };
  const Eigen::ArrayXd sums = sum_over(deletions(fit, weights), size, executor, add);
  std::vector<ColumnMatrix> products;
  products.reserve(areas.size());
  for (Index place = 0; const auto& [first, count] : areas) {
    products.emplace_back(fit.model().m1_matrix(fit.parameters(), std::ssize(products)) +
                          ColumnMatrix::Map(&sums[place], count, count));
    place += count * count;
  }
  return exact_correlations(products);
}

/// Those of the engine's matrix before its bias correction. A wrapper has those of the engine
/// inside, with the `chosen` replicates if that is not 0.
template <bool Held, class Model, class Engine>
Correlations correlations(const Fit<Model>& fit, const Engine& engine, Index chosen,
                          ExecutorRef executor) {
  if constexpr (!requires { fit.model().area_of(0); }) {
    return exact_correlations(
        std::vector<ColumnMatrix>(static_cast<std::size_t>(fit.areas()), ColumnMatrix::Ones(1, 1)));
  } else if constexpr (requires { engine.engine; }) {
    constexpr bool holds = std::same_as<Engine, Conditional<decltype(engine.engine)>>;
    return correlations < Held || holds > (fit, engine.engine, chosen, executor);
  } else if constexpr (requires { engine.replicates; }) {
    constexpr bool held = Held || std::same_as<Engine, LohrRaoBootstrap>;
    static_assert(!held || HasPosteriorCovariance<Model>,
                  "A conditional matrix MSPE needs a model with posterior_covariance(data, "
                  "parameters, area).");
    return bootstrap_correlations(
        fit, {chosen > 0 ? chosen : engine.replicates, engine.seed, 1, held}, executor);
  } else if constexpr (std::same_as<Engine, Jackknife> &&
                       requires { fit.model().m1_matrix(fit.parameters(), 0); }) {
    return jackknife_correlations(fit, engine.weights, executor);
  } else if constexpr ((std::same_as<Engine, Linearization> || std::same_as<Engine, AreaSpecific> ||
                        std::same_as<Engine, LahiriMaitiAnalytic>) &&
                       requires { fit.model().linearization_matrices(fit.parameters()); }) {
    return exact_correlations(fit.model().linearization_matrices(fit.parameters()));
  } else {
    static_assert(never<Engine>,
                  "A matrix MSPE needs a bootstrap, Jackknife on a model with m1_matrix, or "
                  "Linearization on one with linearization_matrices.");
    return {};
  }
}

}  // namespace detail

/// S R S for each area, where S holds the roots of the engine's MSPEs, and R is the correlation in
/// its matrix before any bias correction. A correction entry by entry could leave no valid matrix.
template <class Model, class Engine, Executor Runner = Serial>
[[nodiscard]] MatrixMspe matrix_mspe(const Fit<Model>& fit, const Engine& engine,
                                     const Runner& executor = {}) {
  static_assert(
      !requires { fit.model().groups(); },
      "A matrix MSPE is that of an area's own targets, and not of aggregates.");
  MatrixMspe result{.diagonal = mspe(fit, engine, executor)};
  detail::Correlations r = detail::correlations<false>(
      fit, engine, result.diagonal.chosen_replicates, ExecutorRef{executor});
  const Eigen::ArrayXd& diagonal = result.diagonal.value;
  const auto relative_se = [&](Index target) {
    return diagonal[target] > 0 ? result.diagonal.monte_carlo_se[target] / diagonal[target] : 0;
  };
  for (std::size_t area = 0; const auto& [first, size] : detail::passes_of(fit, true)) {
    ColumnMatrix& value = result.value.emplace_back(std::move(r.value[area]));
    ColumnMatrix& se = result.monte_carlo_se.emplace_back(std::move(r.monte_carlo_se[area++]));
    for (Index a = 0; a < size; ++a) {
      for (Index b = 0; b < size; ++b) {
        const double scale = a == b
                                 ? diagonal[first + a]
                                 : std::sqrt(diagonal[first + a]) * std::sqrt(diagonal[first + b]);
        se(a, b) = scale * (se(a, b) + std::abs(value(a, b)) *
                                           (relative_se(first + a) + relative_se(first + b)) / 2);
        value(a, b) *= scale;
      }
    }
  }
  return result;
}

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
