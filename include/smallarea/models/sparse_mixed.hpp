#pragma once

#include <memory>

#include <smallarea/covariance/sparse_structure.hpp>
#include <smallarea/models/detail/sparse/covariance.hpp>
#include <smallarea/models/detail/sparse/model.hpp>
#include <smallarea/models/sparse_mixed_types.hpp>

namespace smallarea {

/// The general linear mixed model of Das, Jiang and Rao (2004): the units are X beta + Z v + e,
/// with any sparse Z, and a structure gives the covariances of v and e.
///
/// Targets may be dependent, so none can be deleted or held, and the jackknives and conditional
/// engines do not compile. Copies share one immutable design.
class SparseMixed : public detail::SparseModel<detail::SparseCovariance> {
 public:
  /// The estimator is `Reml`, `Ml` or `AdjustedReml`.
  template <SparseStructure Structure>
  SparseMixed(const SparseRows& units, const SparseRows& targets, const Structure& structure,
              const NormalTheory& estimator = {})
      : SparseModel(std::make_shared<const detail::SparseDesign>(units, targets, structure),
                    estimator) {
    // Known variances in R give the scale. Without any, every scale is as good.
    const double known = design().covariances(design().starts(0).at(0)).errors.diagonal().mean();
    detail::require(identified(design().starts(known > 0 ? known : 1).at(0)), "structure",
                    "these rows cannot identify it: its variances cannot be told apart from each "
                    "other, or from the covariates");
  }

  /// Whether any unit has one of the target's effects.
  [[nodiscard]] bool sampled(Index target) const {
    for (Sparse::InnerIterator own(design().target_z, target); own; ++own) {
      if (own.value() != 0 && design().z.col(own.row()).squaredNorm() > 0) return true;
    }
    return false;
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    require_variances(parameters.variances);
    const SparseCovariances at = design().covariances(parameters.variances);
    const auto draw = [&](const Sparse& covariance, Index slot) -> Eigen::VectorXd {
      bool sound = true;
      const Sparse root =
          detail::SparseCovariance::root_of(covariance, detail::Blocks(covariance), sound);
      detail::require(sound, "variances", "they give a matrix that is no covariance");
      const Eigen::VectorXd normals = detail::tabulate(
          root.cols(), [&](Index k) { return stream.normal(k / 2, slot + (k % 2)); });
      return root * normals;
    };
    const Eigen::VectorXd effects = draw(at.effects, 2);
    const Eigen::VectorXd spread = design().z * effects;
    const Eigen::ArrayXd all = design().design.locations(parameters.coefficients);
    return {all.tail(design().targets()) + design().of_targets(effects).array(),
            all.head(design().units) + spread.array() + draw(at.errors, 0).array()};
  }

  /// The same model, fitted by the restricted likelihood times its variances and determinants.
  [[nodiscard]] SparseMixed adjusted() const {
    SparseMixed other = *this;
    other.adjust();
    return other;
  }

 private:
  using Sparse = Eigen::SparseMatrix<double>;
};

}  // namespace smallarea
