#pragma once

#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/detail/algebra/arrays.hpp>

#include "support/expect.hpp"
#include "support/reference.hpp"

namespace test {

inline std::vector<Index> indices_of(const ArrayXd& values) {
  std::vector<Index> indices;
  for (const double one : values) indices.push_back(static_cast<Index>(one));
  return indices;
}

inline sa::Units units_of(const ArrayXd& area, const Eigen::MatrixXd& covariates) {
  return {indices_of(area), covariates};
}

inline Eigen::MatrixXd with_ones(const ArrayXd& x) {
  Eigen::MatrixXd covariates = Eigen::MatrixXd::Ones(x.size(), 2);
  covariates.col(1) = x;
  return covariates;
}

inline ArrayXd likelihood_and_errors(const sa::Summary& summary) {
  return sa::detail::joined(Eigen::VectorXd{{summary.log_likelihood, summary.bic}},
                            summary.coefficient_covariance.diagonal().cwiseSqrt());
}

/// Runs blocks of a model's batch, and calls `check(sample, estimate)` for each lane,
/// with what the model's own `simulate` gives for that lane's stream.
template <class Model, class Check>
void for_each_replicate(const Model& model, const typename Model::Parameters& truth,
                        std::uint32_t count, const Check& check) {
  using Parameters = typename Model::Parameters;
  auto batch = model.batch();
  sa::LaneParameters<Parameters> parents{};
  parents.fill(&truth);
  std::vector<sa::Estimate<Parameters>> estimates(sa::lanes, {truth});
  sa::LaneArray target(sa::lanes, model.simulate(truth, {}).target.size());
  sa::LaneArray prediction = target;
  const auto all = sa::LaneMask{}.set();
  for (std::uint32_t first = 0; first < count; first += sa::lanes) {
    const sa::Stream stream{3, 1, first};
    batch.simulate(parents, stream, all, target);
    batch.estimate(parents, all, estimates);
    batch.predict(parents, all, prediction);
    for (Index lane = 0; lane < Index{sa::lanes}; ++lane) {
      const auto sample = model.simulate(truth, stream.advanced(lane));
      const ArrayXd allowed = 1e-10 * (1 + sample.target.abs());
      ASSERT_TRUE(within(target.row(lane), sample.target, allowed));
      ASSERT_TRUE(within(prediction.row(lane), model.predict(sample.data, truth), allowed));
      check(sample, estimates[static_cast<std::size_t>(lane)]);
    }
  }
}

}  // namespace test
