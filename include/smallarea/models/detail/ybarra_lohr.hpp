#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/models/detail/area_checks.hpp>
#include <smallarea/sampling/normal_errors.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

struct NoisyData {
  Eigen::ArrayXd direct;
  ColumnMatrix rows;  ///< The covariates' estimates, in the design's basis.
};

/// The design of Ybarra and Lohr's model. Fits work in its basis, so no units can harm them.
struct NoisyDesign {
  Densities<NormalErrors, Normal> densities;
  ColumnMatrix variances;
  std::vector<Index> noisy{};  ///< The covariates that have any error.
  ColumnMatrix to_basis;       ///< Row j is what a unit of covariate j adds to a row of the basis.

  NoisyDesign(const MatrixRef& covariates, const MatrixRef& covariate_variances,
              const ArrayRef& sampling_variance, const ArrayRef& extra_variance)
      : densities(NormalErrors{sampling_variance}, Normal{covariates, extra_variance}),
        variances(covariate_variances),
        to_basis(covariates.cols(), covariates.cols()) {
    const Index p = covariates.cols();
    require_size(variances.rows(), areas(), "covariate_variances", "rows");
    require_size(variances.cols(), p, "covariate_variances", "columns");
    require_each(
        areas(),
        [&](Index area) {
          return variances.row(area).allFinite() && (variances.row(area).array() >= 0).all();
        },
        "covariate_variances",
        "every area, sampled or not, needs variances that are finite and not negative");
    noisy = indices_where(p, [&](Index j) { return variances.col(j).maxCoeff() > 0; });
    for (Index j = 0; j < p; ++j) to_basis.col(j) = basis().from_basis(Eigen::VectorXd::Unit(p, j));
  }

  [[nodiscard]] const Design& basis() const { return densities.design; }
  [[nodiscard]] Index areas() const { return basis().areas(); }
  [[nodiscard]] const Eigen::ArrayXd& noise() const { return densities.sampling.variance(); }
  [[nodiscard]] double extra(Index area) const { return densities.extra_variance(area); }

  /// What the covariates' errors and the extra variance add to each area's variance.
  [[nodiscard]] Eigen::ArrayXd added_variance(const Eigen::VectorXd& coefficients) const {
    require_size(coefficients.size(), variances.cols(), "coefficients", "values");
    Eigen::ArrayXd added = tabulate(areas(), [&](Index area) { return extra(area); });
    for (const Index j : noisy)
      added += coefficients[j] * coefficients[j] * variances.col(j).array();
    return added;
  }
};

/// Modified least squares, in turn with the moment estimate of the area variance.
class NoisyFit {
 public:
  NoisyFit(const NoisyDesign& design, const NoisyData& data, bool floored)
      : design_(&design),
        data_(&data),
        used_(indices_where(design.areas(),
                            [&](Index area) { return !std::isnan(data.direct[area]); })),
        floored_(floored) {}

  [[nodiscard]] Estimate<AreaParameters> run(bool refuses) {
    constexpr double tolerance = 1e-10;
    constexpr int plain_steps =
        100;  // After these it is taken to cycle, and goes a part of the way.
    constexpr int most_steps = 2000;
    Eigen::ArrayXd weights = Eigen::ArrayXd::Ones(design_->areas());
    for (int step = 0; step < most_steps; ++step) {
      add_up(weights);
      if (!leaves_signal()) return too_noisy(refuses);
      const Eigen::VectorXd coordinates = Cholesky(products_ - errors_).solve(moments_);
      AreaParameters found{times(design_->to_basis, coordinates)};
      const Eigen::ArrayXd known = design_->added_variance(found.coefficients) + design_->noise();
      found.area_variance =
          area_variance(data_->direct - Eigen::ArrayXd{times(data_->rows, coordinates)}, known);
      double change = 0;
      for (const Index area : used_) {
        const double next = 1 / (found.area_variance + known[area]);
        change = std::max(change, std::abs((weights[area] / next) - 1));
        weights[area] = step < plain_steps ? next : (0.75 * weights[area]) + (0.25 * next);
      }
      if (!std::isfinite(found.area_variance)) break;
      if (step > 0 && change <= tolerance)
        return {found, found.area_variance > 0 ? Status::converged : Status::boundary};
    }
    return {{}, Status::failed};
  }

  /// The sandwich covariance of the coefficients, for normal errors.
  [[nodiscard]] ColumnMatrix covariance(const AreaParameters& at) {
    const Eigen::ArrayXd weights =
        1 / (at.area_variance + design_->added_variance(at.coefficients) + design_->noise());
    add_up(weights);
    ColumnMatrix middle = products_;
    for (const Index area : used_) {
      const Eigen::VectorXd pull =
          times(design_->to_basis.transpose(),
                design_->variances.row(area).transpose().cwiseProduct(at.coefficients));
      add_outer(middle, weights[area] * weights[area], pull.data());
    }
    return sandwich(times(design_->to_basis, Cholesky(products_ - errors_).inverse()), middle);
  }

 private:
  /// The weighted sums of x x', of the errors' covariances, and of x y.
  void add_up(const Eigen::ArrayXd& weights) {
    const Index p = data_->rows.cols();
    products_.setZero(p, p);
    errors_.setZero(p, p);
    moments_.setZero(p);
    for (const Index area : used_) {
      row_ = data_->rows.row(area);
      add_outer(products_, weights[area], row_.data());
      moments_ += weights[area] * data_->direct[area] * row_;
    }
    for (const Index j : design_->noisy) {
      double total = 0;
      for (const Index area : used_) total += weights[area] * design_->variances(area, j);
      row_ = design_->to_basis.row(j);
      add_outer(errors_, total, row_.data());
    }
  }

  /// Whether the errors make up less than 1 - 1 / m of the covariates' spread, in every direction.
  [[nodiscard]] bool leaves_signal() const {
    return Cholesky((1 - 1 / static_cast<double>(used_.size())) * products_ - errors_).definite();
  }

  [[nodiscard]] Estimate<AreaParameters> too_noisy(bool refuses) const {
    if (!refuses) return {{}, Status::failed};
    throw InvalidArgument(
        {.argument = "covariate_variances",
         .cause = "the errors are as large as the covariates' spread between areas, so the "
                  "coefficients have no estimate; check that they are variances, or leave "
                  "the noisiest covariate out",
         .columns = design_->noisy});
  }

  [[nodiscard]] double area_variance(const Eigen::ArrayXd& residuals,
                                     const Eigen::ArrayXd& known) const {
    double excess = 0;
    double squares = 0;
    for (const Index area : used_) {
      excess += (residuals[area] * residuals[area]) - known[area];
      squares += known[area] * known[area];
    }
    const auto m = static_cast<double>(used_.size());
    const double least = floored_ ? std::sqrt(2 * squares) / m / 2 : 0;
    return std::max(excess / (m - static_cast<double>(data_->rows.cols())), least);
  }

  const NoisyDesign* design_;
  const NoisyData* data_;
  std::vector<Index> used_;
  bool floored_;
  ColumnMatrix products_;
  ColumnMatrix errors_;
  Eigen::VectorXd moments_;
  Eigen::VectorXd row_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
