#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>

namespace smallarea::detail {

/// The area variance and the coefficients in each lane, the latter in the design's basis.
struct PackedParameters {
  simd::Pack area_variance = 0.0;
  simd::PackMatrix coordinates;
  simd::PackMatrix coefficients;  ///< Scratch for the conversions.

  explicit PackedParameters(Index size) : coordinates(size), coefficients(size) {}
};

/// A design laid out for the kernels: each area's row is contiguous.
class LaneDesign {
 public:
  explicit LaneDesign(const Design& design)
      : basis_(design.basis()), to_basis_(size(), size()), from_basis_(size(), size()) {
    for (Index j = 0; j < size(); ++j) {
      to_basis_.col(j) = design.to_basis(Eigen::VectorXd::Unit(size(), j));
      from_basis_.col(j) = design.from_basis(Eigen::VectorXd::Unit(size(), j));
    }
  }

  [[nodiscard]] Index areas() const { return basis_.rows(); }
  [[nodiscard]] Index size() const { return basis_.cols(); }
  [[nodiscard]] const double* row(Index area) const { return basis_.data() + (area * size()); }

  /// Its column j gives coordinate j of a row of covariates.
  [[nodiscard]] const RowMatrix& from_basis() const { return from_basis_; }

  /// x'beta of one area.
  [[nodiscard]] SMALLAREA_INLINE simd::Pack location(const PackedParameters& packed,
                                                     Index area) const {
    return simd::dot(row(area), packed.coordinates.row(0), size());
  }

  template <class Parameters>
  void pack(const LaneParameters<Parameters>& parameters, PackedParameters& packed) const {
    if (std::equal(parameters.begin() + 1, parameters.end(), parameters.begin())) {
      require_size(parameters[0]->coefficients.size(), size(), "coefficients", "values");
      packed.area_variance = parameters[0]->area_variance;
      for (Index j = 0; j < size(); ++j) packed.coefficients[j] = parameters[0]->coefficients[j];
    } else {
      for (const Parameters* one : parameters)
        require_size(one->coefficients.size(), size(), "coefficients", "values");
      packed.area_variance =
          simd::gather([&](std::size_t k) { return parameters[k]->area_variance; });
      for (Index j = 0; j < size(); ++j)
        packed.coefficients[j] =
            simd::gather([&](std::size_t k) { return parameters[k]->coefficients[j]; });
    }
    multiply(to_basis_, packed.coefficients, packed.coordinates);
  }

  /// Writes every lane's parameters. The status follows the area variance.
  template <class Parameters>
  void unpack(PackedParameters& packed, std::span<Estimate<Parameters>> estimates) const {
    multiply(from_basis_, packed.coordinates, packed.coefficients);
    const auto variance = simd::unpack(packed.area_variance);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      estimates[lane].parameters.coefficients.resize(size());
      estimates[lane].parameters.area_variance = variance[lane];
      estimates[lane].status = variance[lane] > 0 ? Status::converged : Status::boundary;
    }
    for (Index j = 0; j < size(); ++j) {
      const auto values = simd::unpack(packed.coefficients[j]);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        estimates[lane].parameters.coefficients[j] = values[lane];
      }
    }
  }

 private:
  void multiply(const RowMatrix& matrix, const simd::PackMatrix& in, simd::PackMatrix& out) const {
    for (Index j = 0; j < size(); ++j) out[j] = simd::dot(&matrix(j, 0), in.row(0), size());
  }

  RowMatrix basis_;
  RowMatrix to_basis_;
  RowMatrix from_basis_;
};

}  // namespace smallarea::detail
