#pragma once

#include <any>
#include <memory>
#include <optional>
#include <span>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/summary.hpp>

#include "models/call.hpp"

namespace cli {

namespace sa = smallarea;

/// Any model behind one type, so that the engines are compiled once for them all. A call covers a
/// whole data set or a whole batch, so the indirection costs little.
///
/// It seems to have every capability. Those that the model lacks are empty: ask `offers` first.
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
    Call<void(const Lanes&, const sa::Stream&, sa::LaneMask, sa::LaneArray&)> simulate;
    Call<void(const Lanes&, sa::LaneMask, std::span<Estimate>)> estimate;
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&)> predict;
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&)> m1;
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&, sa::LaneArray&)> posterior;
    Call<void(const Data&, sa::Index, sa::LaneMask)> hold;
    Call<sa::LaneMask(const sa::LaneAreas&, const Lanes&, sa::LaneMask, std::span<Estimate>)>
        estimate_without;
    Call<void(std::size_t, const Data&)> load;
    Call<Data(std::size_t)> data;
  };

  std::shared_ptr<void> owner;
  Call<sa::Sample<Data>(const Parameters&, const sa::Stream&)> simulate;
  Call<Estimate(const Data&, const Parameters*)> estimate;
  Call<Array(const Data&, const Parameters&)> predict;
  Call<Batch()> batch;
  Call<void(const Data&)> check;
  Call<bool(sa::Index)> sampled;
  Call<bool(sa::Index)> target_sampled;
  Call<sa::Index(sa::Index)> area_of;
  Call<sa::Range()> range;
  Call<bool()> has_floor;
  Call<sa::Summary(const Data&, const Parameters&)> summary;
  Call<Array(const Parameters&)> m1;
  Call<double(const Parameters&, sa::Index)> target_m1;
  Call<Array(const Parameters&, sa::Index, const sa::Stream&, sa::Index)> target_errors;
  Call<sa::Posterior(const Data&, const Parameters&)> posterior;
  Call<void(Data&, const Data&, sa::Index)> hold;
  Call<Array(const Array&, const Parameters&)> linking_scores;
  Call<Array(const Array&, const Parameters&)> linking_quantiles;
  Call<AnyModel()> adjusted;
  Call<AnyModel()> moment_matching;
  Call<Array()> leverage;
  Call<Estimate(const Data&, sa::Index, const Parameters&)> estimate_without;
  Call<Eigen::VectorXd(const Parameters&)> to_vector;
  Call<std::optional<Parameters>(const Eigen::VectorXd&)> from_vector;
  Call<Array(const Parameters&)> coefficient_error;
  Call<sa::LinearizationTerms(const Parameters&)> linearization;
  Call<Eigen::VectorXd(const Parameters&)> variance_components;
  Call<Estimate(const Data&, sa::Index, const Parameters&)> estimate_variances_without;
  Call<Array(const Parameters&, const Eigen::MatrixXd&)> variance_error;
  Call<Array(const Data&, const Parameters&, const Eigen::MatrixXd&)> observed_variance_error;
  /// The parameters with other coefficients and another area variance.
  Call<Parameters(const Parameters&, const Eigen::VectorXd&, double)> revised;
  bool (*offers)(sa::Capability) = nullptr;
};

/// A model with its data, both hidden.
struct Prepared {
  AnyModel model;
  AnyModel::Data data;
};

}  // namespace cli
