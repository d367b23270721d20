#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/mixed/outcomes.hpp>
#include <smallarea/models/linear_mixed.hpp>

namespace smallarea {

/// Fay-Herriot for several outcomes at once. An area's direct estimates have a known covariance,
/// and its targets any covariance about their regressions.
///
/// An area's outcomes lie side by side, in the data and in the targets. `Parameters::coefficients`
/// holds those of all the covariates for one outcome after the other.
class MultivariateFayHerriot : public LinearMixed {
 public:
  /// Each area has a row of `covariates`, and a matrix with a row for each outcome. `no_sample` on
  /// the diagonal marks an outcome without an estimate, whose row and column are not read.
  MultivariateFayHerriot(const MatrixRef& covariates,
                         const std::vector<ColumnMatrix>& sampling_covariance,
                         const NormalTheory& estimator = {})
      : MultivariateFayHerriot(rows_of(covariates, sampling_covariance), sampling_covariance,
                               estimator) {}

  [[nodiscard]] Index outcomes() const { return design().q(); }
  [[nodiscard]] bool target_sampled(Index target) const { return !std::isnan(variance_[target]); }

  /// The covariance of an area's targets about their regressions.
  [[nodiscard]] ColumnMatrix covariance(const Parameters& parameters) const {
    return covariances(parameters).effects;
  }

  /// The parameters with these values, as the truth of a study.
  [[nodiscard]] Parameters parameters(const Eigen::VectorXd& coefficients,
                                      const ColumnMatrix& covariance) const {
    detail::require(detail::is_symmetric(covariance, outcomes()), "covariance",
                    "it must be symmetric, with a row for each outcome");
    Parameters made{coefficients, Eigen::VectorXd(design().variances)};
    detail::to_triangle(covariance, made.variances.data());
    return made;
  }

  /// The data for one direct estimate a target, with `no_sample` where there is none.
  [[nodiscard]] Data observe(const CheckedArrayRef& direct) const {
    detail::require_size(direct.size(), variance_.size(), "data", "values");
    detail::require_each(
        areas(),
        [&](Index area) {
          for (Index t = area * outcomes(); t < (area + 1) * outcomes(); ++t) {
            if (target_sampled(t) ? !std::isfinite(direct[t]) : !std::isnan(direct[t]))
              return false;
          }
          return true;
        },
        "data",
        "an outcome needs both a finite direct estimate and a sampling variance, or no_sample for "
        "both");
    return LinearMixed::observe(detail::tabulate(std::ssize(observed_), [&](Index row) {
      return direct[observed_[static_cast<std::size_t>(row)]];
    }));
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    Eigen::ArrayXd values = Eigen::ArrayXd::Constant(variance_.size(), no_sample);
    for (Index row = 0; const Index target : observed_) values[target] = data.response[row++];
    return values;
  }

  /// Its area variance is the first outcome's. A residual is that of one outcome alone.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    Summary summary = LinearMixed::summary(data, parameters);
    const Posterior prior = linking(parameters);
    summary.residuals = direct(data) - prior.mean;
    summary.standardized_residuals = summary.residuals / (prior.variance + variance_).sqrt();
    return summary;
  }

 private:
  MultivariateFayHerriot(const MixedRows& rows, const std::vector<ColumnMatrix>& known,
                         const NormalTheory& estimator)
      : LinearMixed(rows, structure_of(known), estimator,
                    "; each pair of outcomes needs areas with an estimate of both"),
        variance_(variances_of(known)),
        observed_(detail::indices_where(variance_.size(),
                                        [&](Index target) { return target_sampled(target); })) {}

  static Eigen::ArrayXd variances_of(const std::vector<ColumnMatrix>& known) {
    const Index count = known[0].rows();
    return detail::tabulate(std::ssize(known) * count, [&](Index t) {
      return known[static_cast<std::size_t>(t / count)](t % count, t % count);
    });
  }

  static detail::OutcomeCovariance structure_of(const std::vector<ColumnMatrix>& known) {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(known[0].rows());
    for (const ColumnMatrix& one : known) {
      for (Index k = 0; k < sums.size(); ++k) sums[k] += std::isnan(one(k, k)) ? 0 : one(k, k);
    }
    return {sums / sums.mean()};
  }

  /// Returns the number of outcomes.
  static Index check_shapes(const MatrixRef& covariates, const std::vector<ColumnMatrix>& known) {
    detail::require_size(std::ssize(known), covariates.rows(), "sampling_covariance", "matrices");
    detail::require(!known.empty() && known[0].rows() > 0, "sampling_covariance",
                    "it needs at least one area and one outcome");
    detail::require_area_table(covariates, covariates.cols(), "covariates");
    const Index count = known[0].rows();
    detail::require_each(
        covariates.rows(),
        [&](Index area) {
          const ColumnMatrix& one = known[static_cast<std::size_t>(area)];
          return one.rows() == count && one.cols() == count;
        },
        "sampling_covariance", "each matrix needs a row and a column for each outcome");
    for (Index k = 0; k < count; ++k) {
      const auto seen = std::count_if(known.begin(), known.end(), [&](const ColumnMatrix& one) {
        return !std::isnan(one(k, k));
      });
      if (seen > covariates.cols()) continue;
      throw InvalidArgument(
          {.argument = "covariates",
           .cause = "too few direct estimates: an outcome needs more than it has coefficients",
           .columns = detail::indices_where(count * covariates.cols(),
                                            [&](Index j) { return j / covariates.cols() == k; })});
    }
    return count;
  }

  static MixedRows rows_of(const MatrixRef& covariates, const std::vector<ColumnMatrix>& known) {
    const Index count = check_shapes(covariates, known);
    const auto take = [&](const std::vector<Index>& targets, Units& units, ColumnMatrix& effects) {
      units.covariates.setZero(std::ssize(targets), count * covariates.cols());
      effects.setZero(std::ssize(targets), count);
      for (Index row = 0; const Index t : targets) {
        units.area.push_back(t / count);
        for (Index j = 0; j < covariates.cols(); ++j)
          units.covariates(row, ((t % count) * covariates.cols()) + j) = covariates(t / count, j);
        effects(row++, t % count) = 1;
      }
    };
    const Eigen::ArrayXd variance = variances_of(known);
    MixedRows rows;
    take(detail::indices_where(variance.size(), [&](Index t) { return !std::isnan(variance[t]); }),
         rows.units, rows.effects);
    take(detail::indices_where(variance.size(), [](Index) { return true; }), rows.targets,
         rows.target_effects);
    for (const ColumnMatrix& one : known) {
      const auto seen =
          detail::indices_where(count, [&](Index k) { return !std::isnan(one(k, k)); });
      ColumnMatrix& kept =
          rows.sampling_covariance.emplace_back(std::ssize(seen), std::ssize(seen));
      for (Index place = 0; const Index b : seen) {
        for (const Index a : seen) kept(place++) = one(a, b);
      }
    }
    return rows;
  }

  Eigen::ArrayXd variance_;      // Of each target's direct estimate.
  std::vector<Index> observed_;  // The target of each row.
};

}  // namespace smallarea
