#pragma once

#include <array>
#include <concepts>

#include <smallarea/linking/normal.hpp>
#include <smallarea/models/detail/counts/lane_posterior.hpp>
#include <smallarea/models/detail/counts/m1_table.hpp>
#include <smallarea/models/detail/fay_herriot/kernel.hpp>
#include <smallarea/predictors/targets.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The tuned batch of the Fay-Herriot model whose target is `Exp` or `Logistic`.
template <class Target>
class CurvedKernel : private FayHerriotKernel<NormalShape> {
  using Linear = FayHerriotKernel<NormalShape>;

 public:
  using Linear::data;
  using Linear::estimate;
  using Linear::estimate_without;
  using Linear::hold;
  using Linear::load;

  CurvedKernel(const FayHerriotTables& tables,
               const M1Lattice<NormalErrors, Normal, Target>& lattice)
      : Linear(tables), variance_(lanes, tables.layout.areas()), m1_(tables.layout, lattice) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask wanted, LaneArray& target) {
    Linear::simulate(parameters, stream, wanted, target);
    for (Index area = 0; area < target.cols(); ++area)
      simd::store(target, area, Target{}(simd::load(target, area)));
  }

  void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
    posterior(parameters, wanted, prediction, variance_);
  }

  void posterior(const Lanes& parameters, LaneMask wanted, LaneArray& mean, LaneArray& variance) {
    Linear::posterior(parameters, wanted, mean, variance);
    for (Index area = 0; area < mean.cols(); ++area) {
      const auto curved = moments(simd::load(mean, area), simd::load(variance, area));
      simd::store(mean, area, curved[0]);
      simd::store(variance, area, curved[1]);
    }
  }

  /// That of `Exp` has a closed form.
  void replicate_m1(const Lanes& parameters, LaneMask wanted, LaneArray& m1)
    requires std::same_as<Target, Logistic>
  {
    m1_(parameters, wanted, m1);
  }

 private:
  static std::array<Pack, 2> moments(const Pack& centre, const Pack& variance) {
    if constexpr (std::same_as<Target, Exp>) {
      const Pack mean = exp(centre + 0.5 * variance);
      return {mean, mean * mean * expm1(variance)};
    } else {
      // The moments of an area without trials. Far out, the value is 0 or 1 to the last bit.
      return LanePosterior<Binomial>(0.0, 0, min(max(centre, -300.0), 300.0), variance).moments();
    }
  }

  LaneArray variance_;
  M1Table<NormalErrors, Normal, Target> m1_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
