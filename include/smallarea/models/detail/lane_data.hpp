#pragma once

#include <cstddef>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/types.hpp>

namespace smallarea::detail {

/// The data of a kernel whose areas have one datum each, and a batch's operations on them.
class LaneData {
 public:
  explicit LaneData(Index areas) : data_(LaneArray::Zero(lanes, areas)) {}

  void hold(const Eigen::ArrayXd& observed, Index area, LaneMask /*wanted*/) {
    data_.col(area) = observed[area];
  }
  void load(std::size_t lane, const Eigen::ArrayXd& data) {
    data_.row(static_cast<Index>(lane)) = data.transpose();
  }
  [[nodiscard]] Eigen::ArrayXd data(std::size_t lane) const {
    return data_.row(static_cast<Index>(lane)).transpose();
  }

 protected:
  LaneArray data_;
};

}  // namespace smallarea::detail
