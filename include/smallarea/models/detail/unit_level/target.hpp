#pragma once

#include <cmath>
#include <concepts>

#include <smallarea/linking/links.hpp>
#include <smallarea/models/detail/unit_level/design.hpp>

namespace smallarea::detail {

/// The log of the sum of the exponentials.
inline double log_sum_exp(const ArrayRef& values) {
  const double highest = values.maxCoeff();
  double total = 0;
  for (const double value : values) total += std::exp(value - highest);
  return highest + std::log(total);
}

/// One area's target, as a function of its effect. It rises with the effect.
template <class Link>
class AreaTarget {
 public:
  AreaTarget(const UnitDesign& design, Index area, const Eigen::VectorXd& coefficients)
      : latents_(Eigen::ArrayXd::Zero(design.targets.size(area))) {
    require_size(coefficients.size(), design.p(), "coefficients", "values");
    for (Index j = 0; j < design.p(); ++j) {
      for (Index k = 0; k < latents_.size(); ++k)
        latents_[k] += design.target_rows(design.targets.first(area) + k, j) * coefficients[j];
    }
    // Under these two links, one row stands for all.
    if constexpr (std::same_as<Link, LogLink>) {
      keep_only(log_sum_exp(latents_) - std::log(static_cast<double>(latents_.size())));
    } else if constexpr (std::same_as<Link, IdentityLink>) {
      keep_only(latents_.mean());
    }
  }

  [[nodiscard]] double operator()(double effect) const {
    double total = 0;
    for (const double latent : latents_) total += Link::value(latent + effect);
    return total / static_cast<double>(latents_.size());
  }

  /// The standard normal score at which the target has this value, by bisection.
  [[nodiscard]] double score(double value, double deviation) const {
    // No normal score is nearly so large.
    constexpr double reach = 64;
    double middle = 0;
    for (double step = reach / 2; step > 1e-11; step /= 2)
      middle += (*this)(deviation * middle) < value ? step : -step;
    return middle;
  }

 private:
  void keep_only(double latent) { latents_.setConstant(1, latent); }

  Eigen::ArrayXd latents_;
};

}  // namespace smallarea::detail
