#pragma once

#include <concepts>
#include <utility>

#include <smallarea/core/types.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/models/two_level.hpp>
#include <smallarea/sampling/normal_errors.hpp>

namespace smallarea {

/// Fay and Herriot (1979): normal direct estimates of known variance, around a normal regression.
template <class Estimator = Reml>
class FayHerriot : public TwoLevel<NormalErrors, Normal, Estimator> {
 public:
  /// One row and one variance for each area. Include a column of ones to have an intercept.
  FayHerriot(const MatrixRef& covariates, const CheckedArrayRef& sampling_variance,
             Estimator estimator = {})
      : TwoLevel<NormalErrors, Normal, Estimator>(NormalErrors{sampling_variance},
                                                  Normal{covariates}, std::move(estimator)) {}

  /// Area i has the linking variance A + `extra_variance[i]`. See `Normal`.
  FayHerriot(const MatrixRef& covariates, const CheckedArrayRef& sampling_variance,
             const CheckedArrayRef& extra_variance, Estimator estimator = {})
      : TwoLevel<NormalErrors, Normal, Estimator>(NormalErrors{sampling_variance},
                                                  Normal{covariates, extra_variance},
                                                  std::move(estimator)) {}
};

/// Otherwise an extra variance would be deduced to be the estimator.
template <std::convertible_to<ArrayRef> Extra>
FayHerriot(const MatrixRef&, const CheckedArrayRef&, Extra) -> FayHerriot<>;

}  // namespace smallarea
