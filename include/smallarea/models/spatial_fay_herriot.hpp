#pragma once

#include <memory>
#include <utility>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/neighbours.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/models/detail/spatial/linearization.hpp>
#include <smallarea/models/detail/spatial/model.hpp>
#include <smallarea/models/spatial_types.hpp>
#include <smallarea/sampling/normal_errors.hpp>

namespace smallarea {

struct SpatialOptions {
  SpatialStructure structure = SpatialStructure::sar;
  NormalTheory
      estimator{};  ///< `Reml`, `Ml` or `AdjustedReml`. For Bayes, see bayesian_spatial.hpp.
  /// Of an independent effect beside the spatial one, as for `Normal`. Empty for none.
  Eigen::ArrayXd extra_variance{};
};

/// Fay-Herriot with area effects that are correlated between neighbours (Pratesi and Salvati 2008;
/// Leroux, Lei and Breslow 2000). Unsampled areas borrow from their neighbours too.
///
/// All its matrices are sparse.
class SpatialFayHerriot : public detail::SpatialModel {
 public:
  /// One row and one variance for each of the neighbours' areas.
  SpatialFayHerriot(const MatrixRef& covariates, const CheckedArrayRef& sampling_variance,
                    const Neighbours& neighbours, const SpatialOptions& options = {})
      : SpatialModel(design_of(covariates, sampling_variance, neighbours, options),
                     options.estimator.method) {}

  /// The data for one direct estimate an area. `fit` calls it.
  [[nodiscard]] static Data observe(const CheckedArrayRef& direct) { return {direct}; }

  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const {
    return detail::SpatialLinearization(design(), detail::variances_of(parameters), method())
        .terms(nullptr);
  }
  [[nodiscard]] LinearizationTerms group_linearization(const Parameters& parameters,
                                                       const Groups& groups) const {
    return detail::SpatialLinearization(design(), detail::variances_of(parameters), method())
        .terms(&groups);
  }

  /// The same model, fitted by the area variance times the restricted likelihood.
  [[nodiscard]] SpatialFayHerriot adjusted() const {
    SpatialFayHerriot other = *this;
    other.adjust();
    return other;
  }

  /// The same model, with a multiple of its extra variance.
  [[nodiscard]] SpatialFayHerriot multiplied(double multiplier) const {
    if (multiplier == 1) return *this;
    detail::SpatialDesign other = design();
    other.extra *= multiplier;
    return {std::move(other), method()};
  }

 private:
  SpatialFayHerriot(detail::SpatialDesign design, VarianceMethod method)
      : SpatialModel(std::move(design), method) {}

  static detail::SpatialDesign design_of(const MatrixRef& covariates,
                                         const ArrayRef& sampling_variance,
                                         const Neighbours& neighbours,
                                         const SpatialOptions& options) {
    const Densities checked{NormalErrors{sampling_variance},
                            Normal{covariates, options.extra_variance}};
    detail::require_size(neighbours.areas(), checked.design.areas(), "neighbours", "areas");
    return {std::make_shared<const detail::SpatialPrecision>(neighbours, options.structure),
            detail::indices_where(neighbours.areas(), [](Index /*area*/) { return true; }),
            {},
            covariates,
            sampling_variance,
            options.extra_variance};
  }
};

}  // namespace smallarea
