#pragma once

#include <utility>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/estimators/detail/objective.hpp>

namespace smallarea {

/// Maximises the marginal likelihood of any pair of densities: in closed form for a conjugate pair,
/// and otherwise by adaptive quadrature.
///
/// The user's fit is the highest peak. A refit climbs from its parent, and searches only if that
/// fails.
struct MaximumLikelihood {
  /// Multiply the likelihood by the area variance, which keeps the estimate above 0.
  bool adjusted = false;

  template <class Sampling, class Linking>
    requires(!detail::IsModelled<Linking>)
  [[nodiscard]] Estimate<AreaParameters> estimate(const Densities<Sampling, Linking>& densities,
                                                  const Eigen::ArrayXd& data,
                                                  const AreaParameters* start) const {
    static_assert(detail::Integrable<Sampling, Linking>,
                  "MaximumLikelihood needs a log_density from both levels, or the support of a "
                  "discrete linking density.");
    if constexpr (detail::Counting<Sampling>) {
      if (auto fault = detail::separation_fault(densities.sampling, densities.design, data)) {
        if (start == nullptr) throw InvalidArgument(std::move(*fault));
        return {{}, Status::failed};
      }
    }
    detail::Objective objective = detail::likelihood_objective(densities, data);
    objective.adjusted = adjusted;
    const detail::Ascent ascent(std::move(objective));
    if (start != nullptr) {
      auto refit = ascent.from(*start);
      if (refit.status != Status::failed) return refit;
    }
    return ascent.global();
  }

  template <class Sampling, detail::IsModelled Linking>
  [[nodiscard]] Estimate<typename Linking::ModelledParameters> estimate(
      const Densities<Sampling, Linking>& densities, const Eigen::ArrayXd& data,
      const typename Linking::ModelledParameters* start) const {
    static_assert(detail::Integrable<Sampling, Linking>,
                  "MaximumLikelihood needs a log_density from both levels, or the support of a "
                  "discrete linking density.");
    return detail::ModelledFit<Sampling, Linking>::estimate(densities, data, start, adjusted);
  }
};

}  // namespace smallarea
