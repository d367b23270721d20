#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>

#include <smallarea/adaptors/detail/adaptor.hpp>
#include <smallarea/adaptors/detail/back_transforms.hpp>
#include <smallarea/adaptors/transform.hpp>
#include <smallarea/core/curve.hpp>
#include <smallarea/detail/simd/lane_array.hpp>

namespace smallarea::detail {

/// A back-transform's functions, for arrays of one data set and of one in each lane.
struct WayBack {
  Curve curve;
  Range range;
  Eigen::ArrayXd (*values)(const Eigen::ArrayXd&);
  Eigen::ArrayXd (*means)(const Posterior&);
  /// M1 of h(t), from the moments of t before any data, and from its own M1.
  double (*m1)(const Moments& prior, double m1);
  void (*lane_values)(LaneArray&);
  /// Both replace the first array, and read the second.
  void (*lane_means)(LaneArray& centre, const LaneArray& variance);
  void (*lane_variances)(LaneArray& variance, const LaneArray& centre);
};

/// The variance of h(t) given the data, averaged over the normal predictor of t.
template <class Back>
double transformed_m1(const Moments& prior, double m1) {
  using simd::Pack;
  if constexpr (std::same_as<Back, FromLog>) {
    return -std::exp(2 * (prior.mean + prior.variance)) * std::expm1(-m1);
  } else {
    if (m1 == 0) return 0;
    const double spread = prior.variance > m1 ? std::sqrt(prior.variance - m1) : 0;
    const double step = Back::step(prior.mean, spread, std::sqrt(m1));
    const double reach = normal_reach + 2 * std::fmin(spread, 6);
    const Pack offsets =
        simd::gather([&](std::size_t lane) { return step * static_cast<double>(lane); });
    Pack total = 0.0;
    for (double first = -reach; first < reach; first += step * lanes) {
      const Pack z = first + offsets;
      total += normal_density(z) * Back::variance(prior.mean + spread * z, m1);
    }
    return step * sum(total);
  }
}

template <class Back>
WayBack way_back_of() {
  using simd::load;
  using simd::Pack;
  return {{[](double t) { return simd::first(Back::value(t)); },
           [](const Posterior& t) {
             return Posterior{in_lanes(t.mean, t.variance, Back::mean),
                              in_lanes(t.mean, t.variance, Back::variance)};
           },
           std::same_as<Back, FromLog>},
          Back::range,
          [](const Eigen::ArrayXd& t) {
            return in_lanes(t, t,
                            [](const Pack& one, const Pack& /*same*/) { return Back::value(one); });
          },
          [](const Posterior& t) { return in_lanes(t.mean, t.variance, Back::mean); },
          transformed_m1<Back>,
          [](LaneArray& t) {
            for (Index k = 0; k < t.cols(); ++k) simd::store(t, k, Back::value(load(t, k)));
          },
          [](LaneArray& centre, const LaneArray& variance) {
            for (Index k = 0; k < centre.cols(); ++k)
              simd::store(centre, k, Back::mean(load(centre, k), load(variance, k)));
          },
          [](LaneArray& variance, const LaneArray& centre) {
            for (Index k = 0; k < centre.cols(); ++k)
              simd::store(variance, k, Back::variance(load(centre, k), load(variance, k)));
          }};
}

/// A template, so that only a file that transforms compiles it.
template <class = void>
WayBack way_back(Transform transform) {
  if (transform == Transform::log) return way_back_of<FromLog>();
  return transform == Transform::logit ? way_back_of<FromLogit>() : way_back_of<FromArcsine>();
}

template <class Outer, class Model>
class TransformedBatch : public AdaptorBatch<Model> {
 public:
  using typename AdaptorBatch<Model>::Data;
  using typename AdaptorBatch<Model>::Lanes;

  TransformedBatch(const Outer& outer, const WayBack& back)
      : AdaptorBatch<Model>(outer.inner()), outer_(&outer), back_(&back) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask wanted, LaneArray& target) {
    this->inner_.simulate(parameters, stream, wanted, target);
    back_->lane_values(target);
  }

  void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
    if (has(outer_->inner(), Capability::averaging)) {
      for_each_lane(wanted, [&](std::size_t lane) {
        set_lane(prediction, lane, outer_->predict(this->data(lane), *parameters[lane]));
      });
      return;
    }
    if (spare_.cols() == 0) spare_.setZero(lanes, prediction.cols());
    this->inner_.posterior(parameters, wanted, prediction, spare_);
    back_->lane_means(prediction, spare_);
  }

  void posterior(const Lanes& parameters, LaneMask wanted, LaneArray& mean, LaneArray& variance) {
    this->inner_.posterior(parameters, wanted, mean, variance);
    spare_ = variance;
    back_->lane_variances(variance, mean);
    back_->lane_means(mean, spare_);
  }

  void direct(LaneMask wanted, LaneArray& direct)
    requires HasDirect<Model>
  {
    this->inner_.direct(wanted, direct);
    back_->lane_values(direct);
  }

  void hold(const Data& observed, Index area, LaneMask wanted)
    requires HasHold<Model>
  {
    this->inner_.hold(observed.inner, area, wanted);
  }

 private:
  const Outer* outer_;
  const WayBack* back_;
  LaneArray spare_;
};

}  // namespace smallarea::detail
