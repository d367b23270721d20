#pragma once

#include <smallarea/core/densities.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/estimators/detail/fay_herriot/solver.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/sampling/additive_errors.hpp>

namespace smallarea {

/// The classical estimators for a normal linking density and additive sampling errors: a method for
/// the area variance, then generalised least squares. They need no normality to be consistent.
///
/// A likelihood's maximum is the global one. This type takes the method at run time; the named
/// types below fix it.
struct NormalTheory {
  VarianceMethod method = VarianceMethod::reml;

  template <Additive Sampling>
  [[nodiscard]] Estimate<AreaParameters> estimate(const Densities<Sampling, Normal>& densities,
                                                  const Eigen::ArrayXd& data,
                                                  const AreaParameters* /*start*/) const {
    return detail::fit_fay_herriot(
        densities.design,
        detail::known_variance(densities.sampling.variance(), densities.linking.extra_variance),
        data, method);
  }
};

namespace detail {
template <VarianceMethod Method>
struct FixedMethod : NormalTheory {
  FixedMethod() : NormalTheory{Method} {}
};
}  // namespace detail

using Reml = detail::FixedMethod<VarianceMethod::reml>;
using Ml = detail::FixedMethod<VarianceMethod::ml>;
using FayHerriotMoments = detail::FixedMethod<VarianceMethod::fay_herriot>;
using PrasadRaoMoments = detail::FixedMethod<VarianceMethod::prasad_rao>;
using AdjustedReml = detail::FixedMethod<VarianceMethod::adjusted_reml>;

}  // namespace smallarea
