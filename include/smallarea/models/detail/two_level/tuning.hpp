#pragma once

#include <concepts>
#include <type_traits>

#include <smallarea/core/densities.hpp>
#include <smallarea/detail/base/lazy.hpp>
#include <smallarea/estimators/maximum_likelihood.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/linking/log_normal.hpp>
#include <smallarea/linking/logit_normal.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/models/detail/counts/kernel.hpp>
#include <smallarea/models/detail/fay_herriot/curved_kernel.hpp>
#include <smallarea/models/detail/fay_herriot/kernel.hpp>
#include <smallarea/predictors/kernel.hpp>
#include <smallarea/predictors/linear.hpp>
#include <smallarea/predictors/quadrature.hpp>
#include <smallarea/predictors/targets.hpp>
#include <smallarea/sampling/binomial.hpp>
#include <smallarea/sampling/poisson.hpp>

namespace smallarea::detail {

/// The linear predictor for a linear model, else the best one that the densities allow.
template <class Sampling, class Linking, class Target>
using DefaultPredictor = std::conditional_t<
    Additive<Sampling> && std::same_as<Linking, Normal> && std::same_as<Target, Identity>,
    LinearPredictor,
    std::conditional_t<Integrable<Sampling, Linking>, QuadraturePredictor, KernelPredictor>>;

/// The tuned kernel of a set of policies, and the tables that its threads share. Most sets have
/// none.
template <class Sampling, class Linking, class Estimator, class Target, class Predictor>
struct Tuning {};

template <class Shape, std::derived_from<NormalTheory> Estimator>
struct Tuning<AdditiveErrors<Shape>, Normal, Estimator, Identity, LinearPredictor> {
  Lazy<FayHerriotTables> tables;

  [[nodiscard]] FayHerriotKernel<Shape> batch(
      const Densities<AdditiveErrors<Shape>, Normal>& densities,
      const NormalTheory& estimator) const {
    return FayHerriotKernel<Shape>(tables.get(densities.design, densities.sampling.variance(),
                                              densities.linking.extra_variance, estimator.method));
  }
};

template <std::derived_from<NormalTheory> Estimator, class Target>
  requires std::same_as<Target, Exp> || std::same_as<Target, Logistic>
struct Tuning<NormalErrors, Normal, Estimator, Target, QuadraturePredictor> {
  Lazy<FayHerriotTables> tables;
  Lazy<M1Lattice<NormalErrors, Normal, Target>> lattice;

  [[nodiscard]] CurvedKernel<Target> batch(const Densities<NormalErrors, Normal>& densities,
                                           const NormalTheory& estimator) const {
    return {tables.get(densities.design, densities.sampling.variance(),
                       densities.linking.extra_variance, estimator.method),
            lattice.get(densities)};
  }
};

template <class Sampling, class Linking>
struct CountTuning {
  Lazy<LaneDesign> layout;
  Lazy<M1Lattice<Sampling, Linking>> lattice;

  [[nodiscard]] CountKernel<Sampling, Linking> batch(const Densities<Sampling, Linking>& densities,
                                                     const MaximumLikelihood& estimator) const {
    return {densities, layout.get(densities.design), estimator, lattice.get(densities)};
  }
};

template <>
struct Tuning<Binomial, LogitNormal, MaximumLikelihood, Identity, QuadraturePredictor>
    : CountTuning<Binomial, LogitNormal> {};

template <>
struct Tuning<Poisson, LogNormal, MaximumLikelihood, Identity, QuadraturePredictor>
    : CountTuning<Poisson, LogNormal> {};

template <>
struct Tuning<Binomial, Beta, MaximumLikelihood, Identity, QuadraturePredictor>
    : CountTuning<Binomial, Beta> {};

template <>
struct Tuning<Poisson, Gamma, MaximumLikelihood, Identity, QuadraturePredictor>
    : CountTuning<Poisson, Gamma> {};

template <>
struct Tuning<NormalErrors, LogNormal, MaximumLikelihood, Identity, QuadraturePredictor>
    : CountTuning<NormalErrors, LogNormal> {};

}  // namespace smallarea::detail
