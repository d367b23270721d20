#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include <boost/math/special_functions/beta.hpp>

#include <smallarea/detail/numeric/quantiles.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/models/detail/bayes/given_variances.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// Quantiles of a mixture of normal distributions, or of Student's t.

namespace smallarea::detail {

/// A distribution function and its first two derivatives.
struct Cumulative {
  double probability = 0;
  double density = 0;
  double slope = 0;
};

struct StandardNormal {
  [[nodiscard]] Cumulative operator()(double z) const {
    const double density = std::exp(-(z * z + log_two_pi) / 2);
    return {normal_probability(z), density, -z * density};
  }
};

/// Student's t, scaled to the variance 1.
class StandardStudent {
 public:
  explicit StandardStudent(double freedom)
      : freedom_(freedom),
        peak_(boost::math::tgamma_delta_ratio((freedom + 1) / 2, -0.5,
                                              MathPolicy<StandardStudent>{}) /
              std::sqrt(std::numbers::pi * (freedom - 2))) {}

  [[nodiscard]] Cumulative operator()(double z) const {
    const double total = freedom_ - 2 + (z * z);
    const double tail =
        boost::math::ibetac(0.5, freedom_ / 2, z * z / total, MathPolicy<StandardStudent>{}) / 2;
    const double density =
        peak_ * std::exp(-(freedom_ + 1) / 2 * std::log1p(z * z / (freedom_ - 2)));
    return {z < 0 ? tail : 1 - tail, density, -density * (freedom_ + 1) * z / total};
  }

 private:
  double freedom_;
  double peak_;
};

/// One part of a mixture that has the mean 0 and the variance 1.
struct MixturePart {
  double weight;
  double mean;
  double precision;  ///< One over its standard deviation.
};

/// The value that `sign` times the mixture falls below with the probability `tail`, by Halley's
/// method from `x`, within Cantelli's bounds.
template <class Shape>
double lower_quantile(const std::vector<MixturePart>& parts, const Shape& shape, double sign,
                      double tail, double x) {
  constexpr double last_step = 1e-4;  // Halley's step leaves about its cube.
  constexpr int most_steps = 100;     // Enough for bisection alone.
  double low = -std::sqrt(1 / tail);
  double high = std::sqrt(1 / (1 - tail));
  for (int steps = 0; steps < most_steps; ++steps) {
    Cumulative sum;
    for (const auto& [weight, mean, precision] : parts) {
      const Cumulative one = shape((x - sign * mean) * precision);
      sum = {sum.probability + (weight * one.probability),
             sum.density + (weight * precision * one.density),
             sum.slope + (weight * precision * precision * one.slope)};
    }
    (sum.probability < tail ? low : high) = x;
    const double newton = (tail - sum.probability) / sum.density;
    const double bend = newton * sum.slope / (2 * sum.density);
    const double next = x + (std::abs(bend) < 0.5 ? newton / (1 + bend) : newton);
    if (std::abs(newton) < last_step && std::abs(bend) < last_step) return next;
    x = next > low && next < high ? next : (low + high) / 2;
  }
  return x;
}

/// `given(node, targets)` are the means and variances of the mixture's parts.
template <class Shape, class Given>
Quantiles mixture_quantiles(const VarianceNodes& nodes, Targets which, double tail,
                            const Shape& shape, const Given& given) {
  // The parts of this many targets are held at once: 4 MiB, so that they stay in the cache.
  const std::size_t block = std::max<std::size_t>(64, (std::size_t{1} << 18U) / nodes.all().size());
  const double start = normal_quantile<Shape>(tail);
  Quantiles ends{Eigen::ArrayXd(which.size()), Eigen::ArrayXd(which.size())};
  std::vector<Posterior> moments;
  std::vector<MixturePart> parts(nodes.all().size());
  for (std::size_t first = 0; first < which.size(); first += block) {
    const Targets some = which.subspan(first, std::min(block, which.size() - first));
    moments.clear();
    for (const VarianceNode& node : nodes.all()) moments.push_back(given(node, some));
    for (Index k = 0; k < std::ssize(some); ++k) {
      const auto average = [&](const auto& value) {
        double total = 0;
        for (std::size_t n = 0; n < parts.size(); ++n)
          total += nodes.all()[n].weight * value(moments[n].mean[k], moments[n].variance[k]);
        return total;
      };
      const Index target = static_cast<Index>(first) + k;
      ends.lower[target] = ends.upper[target] = moments[0].mean[k];
      if (moments[0].variance[k] == 0) continue;  // A census.
      const double centre = average([](double mean, double /*variance*/) { return mean; });
      const double deviation = std::sqrt(average([&](double mean, double variance) {
        return variance + ((mean - centre) * (mean - centre));
      }));
      for (std::size_t n = 0; n < parts.size(); ++n) {
        parts[n] = {nodes.all()[n].weight, (moments[n].mean[k] - centre) / deviation,
                    deviation / std::sqrt(moments[n].variance[k])};
      }
      ends.lower[target] = centre + (deviation * lower_quantile(parts, shape, 1, tail, start));
      ends.upper[target] = centre - (deviation * lower_quantile(parts, shape, -1, tail, start));
    }
  }
  return ends;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
