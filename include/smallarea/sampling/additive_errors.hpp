#pragma once

#include <cmath>
#include <concepts>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea {

/// A direct estimate is its area's value plus an error with mean 0 and a known variance.
/// `Shape` gives the error's distribution at variance 1.
template <class Shape>
class AdditiveErrors {
 public:
  using ErrorShape = Shape;
  static constexpr bool smooth = Shape::smooth;

  /// One variance for each area, and `no_sample` for an area without data.
  explicit AdditiveErrors(const CheckedArrayRef& sampling_variance) : variance_(sampling_variance) {
    const auto require = [&](const auto& holds, const char* cause) {
      detail::require_each(
          areas(), [&](Index area) { return !sampled(area) || holds(variance_[area]); },
          "sampling_variance", cause);
    };
    require([](double v) { return v > 0 && std::isfinite(v); },
            "a sampling variance must be positive and finite, or missing (no_sample) for an area "
            "without data");
    require([](double v) { return v > 1e-140 && v < 1e140; },
            "a double cannot hold the square of this variance; change the units of the data");
  }

  [[nodiscard]] Index areas() const { return variance_.size(); }
  [[nodiscard]] bool sampled(Index area) const { return !std::isnan(variance_[area]); }
  [[nodiscard]] const Eigen::ArrayXd& variance() const { return variance_; }

  void check(const Eigen::ArrayXd& data) const {
    detail::require_each(
        areas(), [&](Index area) { return !sampled(area) || std::abs(data[area]) < 1e70; }, "data",
        "a double cannot hold the fourth power of this value; change the units of the data");
  }

  template <class Source>
  [[nodiscard]] double draw(Index area, double value, const Source& source) const {
    return value + (std::sqrt(variance_[area]) * Shape::draw(source));
  }

  /// `log_density` as a function of the area's value, for a double or for one in each lane.
  [[nodiscard]] auto log_likelihood(Index area, double direct) const {
    const double precision = 1 / std::sqrt(variance_[area]);
    return [=, constant = std::log(precision)](const auto& value) {
      return Shape::log_density((direct - value) * precision) + constant;
    };
  }

  [[nodiscard]] double log_density(Index area, double direct, double value) const {
    return log_likelihood(area, direct)(value);
  }

  [[nodiscard]] Landmark locate(Index area, double direct) const {
    const double deviation = std::sqrt(variance_[area]);
    return {direct - (Shape::mode * deviation), deviation};
  }
  [[nodiscard]] static double size(Index /*area*/) { return 1; }
  [[nodiscard]] double error_variance(Index area, double /*value*/) const {
    return variance_[area];
  }

 private:
  Eigen::ArrayXd variance_;
};

/// A sampling density that adds an error of known variance to the area's value.
template <class Sampling>
concept Additive = std::derived_from<Sampling, AdditiveErrors<typename Sampling::ErrorShape>>;

}  // namespace smallarea
