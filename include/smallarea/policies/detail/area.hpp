#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>
#include <smallarea/policies/detail/conjugate.hpp>
#include <smallarea/policies/detail/joint.hpp>
#include <smallarea/policies/detail/sum_over_data.hpp>
#include <smallarea/predictors/targets.hpp>
#include <smallarea/random/detail/lane_stream.hpp>
#include <smallarea/random/stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Draws of one area's target and datum.
struct AreaDraws {
  Eigen::ArrayXd target;
  Eigen::ArrayXd data;
};

/// One area of a two-level model at given parameters: what a predictor works from.
///
/// It takes a closed form where the pair of densities has one, and integrates otherwise.
template <class Sampling, class Linking, class Target>
class Area {
 public:
  static constexpr bool integrable = Integrable<Sampling, Linking>;
  static constexpr bool has_quantiles =
      requires(const Linking& linking, const Target& target, double x) {
        linking.normal_score(x, x, x);
        linking.draw(x, x, simd::ReadyDraw{});
        target.inverse(x);
        requires Target::increasing;
      };
  static constexpr bool has_counts = Counting<Sampling>;
  static constexpr bool identity_target = std::same_as<Target, Identity>;

  Area(const Densities<Sampling, Linking>& densities, const Target& target, Index index,
       double location, double area_variance)
      : densities_(&densities),
        target_(&target),
        index_(index),
        location_(location),
        variance_(area_variance + densities.extra_variance(index)) {}

  [[nodiscard]] bool sampled() const { return sampling().sampled(index_); }

  /// The mean and variance of the area's value.
  [[nodiscard]] Moments prior() const {
    if constexpr (requires { linking().moments(location_, variance_); }) {
      return linking().moments(location_, variance_);
    } else {
      return joint(no_sample).condition(Identity{}).target;
    }
  }

  /// The mean and variance of the target, given the datum.
  [[nodiscard]] Moments posterior(double y) const {
    if constexpr (requires {
                    Closed::posterior(*target_, sampling(), index_, y, location_, variance_);
                  }) {
      if (sampled())
        return Closed::posterior(*target_, sampling(), index_, y, location_, variance_);
    }
    if (identity_target && !sampled()) return prior();
    return joint(sampled() ? y : no_sample).condition(*target_).target;
  }

  /// The MSPE of the posterior mean: the posterior variance, averaged over the data.
  [[nodiscard]] double m1() const {
    if (!sampled()) return posterior(no_sample).variance;
    if constexpr (requires { Closed::m1(*target_, sampling(), index_, location_, variance_); }) {
      return Closed::m1(*target_, sampling(), index_, location_, variance_);
    } else {
      if (variance_ == 0 && !Discrete<Linking>) return 0;
      const auto term = [&](double y) {
        const auto [log_marginal, target] = joint(y).condition_or_approximate(*target_);
        const double density = std::exp(log_marginal);
        return density == 0 ? 0 : density * target.variance;
      };
      if constexpr (has_counts) {
        return sum_over_counts(term, data_bulk(), sampling().largest_count(index_));
      } else {
        return integrate_over_data(term, data_bulk());
      }
    }
  }

  /// The normal score of a value of the target under the linking density. Beyond 8, a double could
  /// not tell its probability from 1.
  [[nodiscard]] double score(double target) const {
    return std::clamp(linking().normal_score(target_->inverse(target), location_, variance_), -8.0,
                      8.0);
  }
  [[nodiscard]] double quantile(double score) const {
    const double z = std::clamp(score, -8.0, 8.0);
    return (*target_)(
        linking().draw(location_, variance_, simd::ReadyDraw{normal_probability(z), z}));
  }

  /// The datum on the scale of the area's value: an unbiased estimate of it.
  [[nodiscard]] double direct(double y) const { return y / sampling().size(index_); }

  /// The mean variance of `direct`, over values with these moments. Exact for a variance that is at
  /// most quadratic in the value, as those of all the built-in densities are.
  [[nodiscard]] double error_variance(const Moments& value) const {
    const double deviation = std::sqrt(value.variance);
    return (sampling().error_variance(index_, value.mean - deviation) +
            sampling().error_variance(index_, value.mean + deviation)) /
           2;
  }

  /// The target and the datum. The linking density draws from slot 0, and the sampling one from 1.
  [[nodiscard]] std::array<double, 2> draw(const Stream& stream) const {
    return draw_from(Draw{stream, index_, 0}, Draw{stream, index_, 1});
  }

  /// The draws of `count` consecutive replicates.
  [[nodiscard]] AreaDraws draw(const Stream& first, Index count) const {
    AreaDraws draws{Eigen::ArrayXd(count), Eigen::ArrayXd(count)};
    for (Index start = 0; start < count; start += Index{lanes}) {
      const auto one = lane_drawer(first.advanced(start));
      for (Index k = start; k < std::min(count, start + Index{lanes}); ++k) {
        const auto [target, y] = one(static_cast<std::size_t>(k - start));
        draws.target[k] = target;
        draws.data[k] = y;
      }
    }
    return draws;
  }

 private:
  using Closed = Conjugate<Sampling, Linking>;

  [[nodiscard]] const Sampling& sampling() const { return densities_->sampling; }
  [[nodiscard]] const Linking& linking() const { return densities_->linking; }
  [[nodiscard]] auto joint(double y) const {
    return Joint(*densities_, index_, y, location_, variance_);
  }

  /// Where the marginal density of the datum has its mass.
  [[nodiscard]] Landmark data_bulk() const {
    using Link = typename Linking::Link;
    Moments value{Link::value(location_)};
    if constexpr (Discrete<Linking>) {
      value = prior();
    } else {
      value.variance =
          std::pow(Link::slope(value.mean), 2) * variance_ * linking().variance_factor(location_);
    }
    const double size = sampling().size(index_);
    return {size * value.mean,
            size * std::sqrt(value.variance + sampling().error_variance(index_, value.mean))};
  }

  template <class Source>
  [[nodiscard]] double draw_value(const Source& source) const {
    if constexpr (Discrete<Linking>) {
      double left = source.uniform();
      double value = no_sample;
      for (const Atom& atom : linking().support(location_, variance_)) {
        if (left > 0) value = atom.value;
        left -= atom.probability;
      }
      return value;
    } else {
      return linking().draw(location_, variance_, source);
    }
  }

  template <class Source>
  [[nodiscard]] std::array<double, 2> draw_from(const Source& first, const Source& second) const {
    const double value = draw_value(first);
    return {(*target_)(value), sampled() ? sampling().draw(index_, value, second) : no_sample};
  }

  /// Densities that take any source of random numbers get them made eight at a time.
  [[nodiscard]] auto lane_drawer(const Stream& stream) const {
    using simd::ReadyDraw;
    if constexpr (requires(const ReadyDraw& ready) {
                    linking().draw(location_, variance_, ready);
                    sampling().draw(index_, location_, ready);
                  }) {
      using Pairs = std::array<std::array<double, lanes>, 2>;
      const simd::LaneStream streams(stream);
      return [this, u = std::bit_cast<Pairs>(streams.uniforms(index_, 0)),
              z = std::bit_cast<Pairs>(streams.normals(index_, 0))](std::size_t lane) {
        return draw_from(ReadyDraw{u[0][lane], z[0][lane]}, ReadyDraw{u[1][lane], z[1][lane]});
      };
    } else {
      return [this, stream](std::size_t lane) {
        return draw(stream.advanced(static_cast<Index>(lane)));
      };
    }
  }

  const Densities<Sampling, Linking>* densities_;
  const Target* target_;
  Index index_;
  double location_;
  double variance_;  // Of the linking density: the area variance, and any extra one.
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
