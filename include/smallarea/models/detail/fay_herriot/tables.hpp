#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/estimators/detail/fay_herriot/profile.hpp>
#include <smallarea/estimators/detail/fay_herriot/solver.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/fay_herriot/lane_profile.hpp>
#include <smallarea/models/detail/fay_herriot/profile_curves.hpp>
#include <smallarea/models/detail/lane_design.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// All that the Fay-Herriot kernel needs and that depends only on the covariates and the known
/// variances. It is computed once, and shared by the threads.
struct FayHerriotTables {
  /// An area variance at which the kernel looks for a rival peak.
  struct Lookout {
    double area_variance;
    double penalty;          ///< The part of the deviance that does not depend on the data.
    ColumnMatrix inverse{};  ///< Of X'WX, if the kernel deletes areas.
  };

  const Design* design;
  const Eigen::ArrayXd* sampling_variance;
  const double* extra_variance;  ///< Null for none.
  Eigen::ArrayXd known;          ///< Their sum, which is the D of all that follows.
  VarianceMethod method;
  LaneDesign layout;
  Eigen::ArrayXd sampling_deviation;
  double unit = std::numeric_limits<double>::infinity();  ///< The smallest D.
  SampledRows rows;
  double largest_variance = 0;  ///< Like all variances below, in multiples of `unit`.
  double sampling_share = 0;    ///< Prasad and Rao's sum of D (1 - h).
  std::vector<Lookout> lookouts;
  std::optional<ProfileCurves> curves;

  FayHerriotTables(const Design& covariates, const Eigen::ArrayXd& variance,
                   const Eigen::ArrayXd& extra, VarianceMethod how)
      : design(&covariates),
        sampling_variance(&variance),
        extra_variance(extra.size() > 0 ? extra.data() : nullptr),
        known(known_variance(variance, extra)),
        method(how),
        layout(covariates),
        sampling_deviation(variance.sqrt()) {
    for (const Index area : design->sampled()) unit = std::min(unit, known[area]);
    rows.basis.resize(std::ssize(design->sampled()), design->coefficients());
    rows.variance.resize(rows.basis.rows());
    Index row = 0;
    for (const Index area : design->sampled()) {
      rows.basis.row(row) = design->basis().row(area);
      rows.variance[row++] = known[area] / unit;
    }
    largest_variance = rows.variance.maxCoeff();
    sampling_share = (rows.variance * (1 - rows.basis.rowwise().squaredNorm().array())).sum();
    if (method == VarianceMethod::ml || is_restricted(method)) place_lookouts();
    curves = ProfileCurves::of(rows, is_restricted(method));
  }

  /// Whether the kernel fits without an area. With few areas or many coefficients it would not pay.
  [[nodiscard]] bool deletes() const {
    // Each lookout keeps a square matrix of this size.
    constexpr Index most_coefficients = 64;
    // With less, leverages near 1 would send most lanes to the robust solver.
    constexpr Index least_freedom = 8;
    return method != VarianceMethod::prasad_rao && layout.size() <= most_coefficients &&
           rows.basis.rows() >= layout.size() + least_freedom;
  }

 private:
  /// Evenly in log(A + smallest D), the scale on which every term of the likelihood varies. Far
  /// beyond the largest D the areas weigh alike, and the likelihood has a single peak.
  void place_lookouts() {
    // No weight changes by more than a fifth between neighbours, so no peak stands far above both.
    constexpr double spacing = 0.2;
    // In multiples of the largest D. There the weights agree within a sixteenth.
    constexpr double reach = 16;
    const bool adjusted = method == VarianceMethod::adjusted_reml;
    const double offset = adjusted ? 2 / static_cast<double>(rows.variance.size()) : 1;
    const auto place = [&](std::size_t k) {
      return (offset * std::exp(spacing * static_cast<double>(k))) - (adjusted ? 0 : offset);
    };
    LaneProfile profile(rows, is_restricted(method));
    while (place(lookouts.size()) < reach * largest_variance) {
      const std::size_t first = lookouts.size();
      const simd::Pack at = simd::gather([&](std::size_t lane) { return place(first + lane); });
      profile.at(at);
      const auto penalty = simd::unpack(profile.log_determinant());
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const double a = place(first + lane);
        lookouts.push_back({a, penalty[lane] - (adjusted ? 2 * std::log(a) : 0)});
        ColumnMatrix& inverse = lookouts.back().inverse;
        if (deletes()) inverse.resize(layout.size(), layout.size());
        for (Index k = 0; k < inverse.size(); ++k)
          inverse(k) = simd::unpack(profile.inverse()[k])[lane];
      }
    }
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
