#pragma once

#include <cmath>
#include <optional>

#include <smallarea/core/model.hpp>

namespace test {

/// A model with only the three required operations, whose every bootstrap has a closed form.
///
/// Targets and errors are both N(0, s), so the predictor y / 2 has MSPE s / 2. The estimate of s is
/// biased on purpose: its mean is `bias_factor` times s.
struct ScaleModel {
  using Data = Eigen::ArrayXd;
  using Parameters = double;

  static constexpr Eigen::Index size = 6;
  static constexpr double bias_factor = 0.75;

  [[nodiscard]] static smallarea::Sample<Data> simulate(double s, const smallarea::Stream& stream) {
    smallarea::Sample<Data> sample{Data(size), Data(size)};
    for (Eigen::Index i = 0; i < size; ++i) {
      sample.target[i] = std::sqrt(s) * stream.normal(i, 0);
      sample.data[i] = sample.target[i] + std::sqrt(s) * stream.normal(i, 1);
    }
    return sample;
  }
  [[nodiscard]] static smallarea::Estimate<double> estimate(const Data& y,
                                                            const double* /*start*/) {
    return {bias_factor * y.square().mean() / 2};
  }
  [[nodiscard]] static Data predict(const Data& y, double /*s*/) { return y / 2; }

  static Data example() { return Data{{1.5, -0.5, 2.5, -3.0, 0.25, 1.0}}; }
};

/// The same, with the capabilities of the other bootstraps.
struct CapableScaleModel : ScaleModel {
  [[nodiscard]] static Data m1(double s) { return Data::Constant(size, s / 2); }
  [[nodiscard]] static smallarea::Posterior posterior(const Data& y, double s) {
    return {y / 2, m1(s)};
  }
  static void hold(Data& simulated, const Data& observed, Eigen::Index area) {
    simulated[area] = observed[area];
  }
  [[nodiscard]] static Eigen::VectorXd to_vector(double s) {
    return Eigen::VectorXd::Constant(1, s);
  }
  [[nodiscard]] static std::optional<double> from_vector(const Eigen::VectorXd& vector) {
    return vector[0] >= 0 ? std::optional{vector[0]} : std::nullopt;
  }
};

}  // namespace test
