#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include <smallarea/detail/simd/condense.hpp>
#include <smallarea/engines/detail/deletion_block.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The estimate of a model's one variance without each area, from its tuned deletions.
template <class Model>
Eigen::ArrayXd deleted_area_variances(const Fit<Model>& fit, const std::vector<Deletion>& deletions,
                                      ExecutorRef executor) {
  const auto add = [&](DeletionBlock<Model>& block, Eigen::ArrayXd& values) {
    for_each_lane(block.wanted, [&](std::size_t lane) {
      values[block.number + static_cast<Index>(lane)] =
          fit.model().variance_components(*block.deleted[lane])[0];
    });
  };
  return sum_over_blocks(fit, deletions, std::ssize(deletions), executor, add);
}

/// The sum over the deletions of `add(parameters, weight, sums)`, where the parameters have the
/// deletion's variance components and the coefficients of all the areas.
///
/// With one component and many areas, that is a smooth function of it at many close points. A few
/// Chebyshev nodes then give the sum, which is taken once two rules agree. `scale` has, for each
/// sum, the size of what it will be added to.
template <class Model>
Eigen::ArrayXd sum_at_deleted_variances(
    const Fit<Model>& fit, const std::vector<Deletion>& deletions, const Eigen::ArrayXd& scale,
    ExecutorRef executor,
    const std::function<void(const ParametersOf<Model>&, double, Eigen::ArrayXd&)>& add) {
  const Model& model = fit.model();
  const Index size = scale.size();
  constexpr std::size_t fewest = 100;
  // An area that alone decides a coefficient can be deleted only by the model's own member.
  const auto essential = [](const Deletion& one) { return one.weight < 1e-6; };
  if constexpr (HasDeleteOne<Model> && HasLeverage<Model>) {
    if (deletions.size() >= fewest &&
        at_area_variance(model, fit.data(), model.variance_components(fit.parameters())[0]) &&
        std::ranges::none_of(detail::deletions(fit, JackknifeWeights::leverage), essential)) {
      const Eigen::ArrayXd variances = deleted_area_variances(fit, deletions, executor);
      const std::vector<simd::Pack> points(variances.begin(), variances.end());
      std::vector<double> weights(deletions.size());
      std::ranges::transform(deletions, weights.begin(), &Deletion::weight);
      const double radius = (variances.maxCoeff() - variances.minCoeff()) / 2;
      Eigen::ArrayXd last;
      for (const Index order : {6, 8, 16, 24}) {
        Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(size);
        simd::Condenser{}.run(
            points.data(), weights.data(), variances.size(), variances.minCoeff() + radius, radius,
            order, [&](const simd::Pack& weight, const simd::Pack& variance) {
              if (const auto at = at_area_variance(model, fit.data(), simd::first(variance)))
                add(*at, simd::first(weight), sums);
            });
        if (last.size() > 0 && ((sums - last).abs() <= 1e-9 * (scale + sums.abs())).all())
          return sums;
        last = sums;
      }
    }
  }
  return sum_over(deletions, size, executor, [&](Deletion one, Eigen::ArrayXd& sums) {
    add(succeeded(model.estimate_variances_without(fit.data(), one.area, fit.parameters()),
                  one.area),
        one.weight, sums);
  });
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
