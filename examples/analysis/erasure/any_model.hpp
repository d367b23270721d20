#pragma once

#include <any>
#include <memory>
#include <optional>
#include <span>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/summary.hpp>

#include "analysis/erasure/call.hpp"

namespace analysis {

namespace sa = smallarea;

/// Any model behind one type, so that the engines are compiled once for them all. A call covers a
/// whole data set or a whole batch, so the indirection costs little.
///
/// It seems to have every capability. `offers` says which of them the model has, and the others
/// throw.
struct AnyModel {
  struct Data {
    std::any value;
  };
  struct Parameters {
    std::any value;
  };
  using Array = Eigen::ArrayXd;
  using Estimate = sa::Estimate<Parameters>;
  using Lanes = sa::LaneParameters<Parameters>;

  struct Batch {
    std::shared_ptr<void> owner;
    Call<void(const Lanes&, const sa::Stream&, sa::LaneMask, sa::LaneArray&)> simulate{"simulate"};
    Call<void(const Lanes&, sa::LaneMask, std::span<Estimate>)> estimate{"estimate"};
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&)> predict{"predict"};
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&)> m1{"m1"};
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&)> replicate_m1{"replicate_m1"};
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&, sa::LaneArray&)> posterior{"posterior"};
    Call<void(sa::LaneMask, sa::LaneArray&)> direct{"direct"};
    Call<void(const Data&, sa::Index, sa::LaneMask)> hold{"hold"};
    Call<sa::LaneMask(const sa::LaneAreas&, const Lanes&, sa::LaneMask, std::span<Estimate>)>
        estimate_without{"estimate_without"};
    Call<void(std::size_t, const Data&)> load{"load"};
    Call<Data(std::size_t)> data{"data"};
  };

  std::shared_ptr<void> owner;
  Call<sa::Sample<Data>(const Parameters&, const sa::Stream&)> simulate{"simulate"};
  Call<Estimate(const Data&, const Parameters*)> estimate{"estimate"};
  Call<Array(const Data&, const Parameters&)> predict{"predict"};
  Call<Batch()> tuned_batch{"tuned_batch"};
  Call<void(const Data&)> check{"check"};
  Call<bool(sa::Index)> sampled{"sampled"};
  Call<bool(sa::Index)> target_sampled{"target_sampled"};
  Call<sa::Index(sa::Index)> area_of{"area_of"};
  Call<sa::Index(sa::Index)> areas_behind{"areas_behind"};
  Call<sa::Range()> range{"range"};
  Call<sa::Range(sa::Index)> target_range{"target_range"};
  Call<bool(sa::Index)> target_additive{"target_additive"};
  Call<bool()> may_be_undefined{"may_be_undefined"};
  /// Unbound unless the predictions have a Monte Carlo error that the model can tell.
  Call<Array(const Data&, const Parameters&)> prediction_se{"prediction_se"};
  Call<bool()> has_floor{"has_floor"};
  Call<sa::Summary(const Data&, const Parameters&)> summary{"summary"};
  Call<Array(const Parameters&)> m1{"m1"};
  Call<double(const Parameters&, sa::Index)> target_m1{"target_m1"};
  Call<Array(const Parameters&, sa::Index, const sa::Stream&, sa::Index)> target_errors{
      "target_errors"};
  Call<sa::Posterior(const Data&, const Parameters&)> posterior{"posterior"};
  Call<void(Data&, const Data&, sa::Index)> hold{"hold"};
  Call<Array(const Array&, const Parameters&)> linking_scores{"linking_scores"};
  Call<Array(const Array&, const Parameters&)> linking_quantiles{"linking_quantiles"};
  Call<AnyModel()> adjusted{"adjusted"};
  Call<AnyModel()> moment_matching{"moment_matching"};
  Call<AnyModel(double)> moment_matching_given{"moment_matching_given"};
  Call<Array()> leverage{"leverage"};
  Call<Array()> precision_leverage{"precision_leverage"};
  Call<Estimate(const Data&, sa::Index, const Parameters&)> estimate_without{"estimate_without"};
  Call<Eigen::VectorXd(const Parameters&)> to_vector{"to_vector"};
  Call<std::optional<Parameters>(const Eigen::VectorXd&)> from_vector{"from_vector"};
  Call<Array(const Parameters&)> coefficient_error{"coefficient_error"};
  Call<sa::LinearizationTerms(const Parameters&)> linearization{"linearization"};
  Call<sa::VarianceSlopes(const Data&, const Parameters&)> variance_slopes{"variance_slopes"};
  Call<Eigen::VectorXd(const Parameters&)> variance_components{"variance_components"};
  Call<Estimate(const Data&, sa::Index, const Parameters&)> estimate_variances_without{
      "estimate_variances_without"};
  /// Empty unless the model has one variance component, and can fit its coefficients at any.
  Call<std::optional<Parameters>(const Data&, double)> at_area_variance{"at_area_variance"};
  Call<Array(const Parameters&, const Eigen::MatrixXd&)> variance_error{"variance_error"};
  Call<Array(const Data&, const Parameters&, const Eigen::MatrixXd&)> observed_variance_error{
      "observed_variance_error"};
  Call<sa::Posterior(const Data&, const Parameters&)> averaged_posterior{"averaged_posterior"};
  Call<sa::Quantiles(const Data&, const Parameters&, double)> averaged_quantiles{
      "averaged_quantiles"};
  Call<sa::Posterior(const Data&, const sa::Curve&)> curved_posterior{"curved_posterior"};
  Call<sa::Posterior(const Data&, const sa::Groups&)> group_posterior{"group_posterior"};
  Call<sa::Quantiles(const Data&, const sa::Groups&, double)> group_quantiles{"group_quantiles"};
  Call<Array(const Parameters&, const sa::Groups&)> group_m1{"group_m1"};
  Call<sa::LinearizationTerms(const Parameters&, const sa::Groups&)> group_linearization{
      "group_linearization"};
  Call<Array(const Parameters&, const sa::Groups&)> group_coefficient_error{
      "group_coefficient_error"};
  Call<Array(const Data&)> direct{"direct"};
  Call<void(const Data&, const Parameters&, sa::Flags&)> add_flags{"add_flags"};
  Call<bool(const Parameters&)> valid{"valid"};
  /// The parameters with other coefficients and another area variance.
  Call<Parameters(const Parameters&, const Eigen::VectorXd&, double)> revised{"revised"};
  Call<bool(sa::Capability)> offers{"offers"};

  /// The model's tuned one, or else the generic one, which is compiled once for all such models.
  [[nodiscard]] Batch batch() const;
};

/// A model with its data, both hidden.
struct Prepared {
  AnyModel model;
  AnyModel::Data data;
};

}  // namespace analysis
