#pragma once

#include <algorithm>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/unit_logit/design.hpp>
#include <smallarea/models/unit_logit_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A data set of the logit model in each lane.
struct LaneUnits {
  simd::PackMatrix response;
  simd::PackMatrix rows;  ///< The covariates, on their own scale.

  explicit LaneUnits(const LogitDesign& design)
      : response(design.units.units()), rows(design.rows.cols(), design.p()) {}

  void load(LaneMask which, const UnitLogitData& data) {
    require_size(data.response.size(), response.size(), "data", "values");
    require_size(data.covariates.size(), rows.size(), "data", "covariates");
    const simd::Mask mask = simd::to_mask(which);
    for (Index k = 0; k < response.size(); ++k)
      response[k] = select(mask, data.response[k], response[k]);
    for (Index k = 0; k < rows.size(); ++k)
      rows[k] = select(mask, data.covariates.data()[k], rows[k]);
  }

  [[nodiscard]] UnitLogitData data(const LogitDesign& design, std::size_t lane) const {
    UnitLogitData one{Eigen::ArrayXd(response.size()),
                      ColumnMatrix(design.p(), design.rows.cols())};
    for (Index k = 0; k < response.size(); ++k) one.response[k] = simd::unpack(response[k])[lane];
    for (Index k = 0; k < rows.size(); ++k) one.covariates.data()[k] = simd::unpack(rows[k])[lane];
    return one;
  }
};

inline Index largest_sample(const LogitDesign& design) {
  Index most = 1;
  for (const Index area : design.sampled) most = std::max(most, design.units.size(area));
  return most;
}

/// Wang and Fuller's floor, half the standard error at 0 of a variance between `areas` means whose
/// squared precisions add up to `squares`.
inline double wang_fuller_floor(double areas, double squares) {
  return 0.5 * std::sqrt(2 * areas / (areas - 1) / squares);
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
