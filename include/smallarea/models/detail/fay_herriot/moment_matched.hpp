#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/three_point.hpp>

namespace smallarea::detail {

/// A Fay-Herriot `Model` that assumes only four moments, after Hall and Maiti (2006).
///
/// A residual is the sum of the area's effect, its sampling error, and a term with the extra
/// variance. That is a mean over the area's units, and so gets the kurtosis of a normal.
template <class Model>
class MomentMatched {
  using Plain = typename Model::Parameters;

 public:
  using Data = typename Model::Data;
  struct Parameters : Plain {
    double area_kurtosis = 3;
  };

  MomentMatched(Model model, double sampling_kurtosis)
      : model_(std::move(model)), sampling_kurtosis_(sampling_kurtosis) {
    require(sampling_kurtosis >= 1 && std::isfinite(sampling_kurtosis), "sampling_kurtosis",
            "a kurtosis is finite and at least 1, and that of normal errors is 3");
  }

  [[nodiscard]] bool sampled(Index area) const { return model_.sampled(area); }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    Sample<Data> sample{locations(parameters), Data(model_.areas())};
    for (Index area = 0; area < model_.areas(); ++area) {
      const auto draw = [&](Index slot, double variance, double kurtosis) {
        return std::sqrt(variance) * simd::first(three_point(stream.uniform(area, slot), kurtosis));
      };
      sample.target[area] += draw(0, parameters.area_variance, parameters.area_kurtosis);
      if (extra(area) > 0) sample.target[area] += draw(2, extra(area), 3);
      sample.data[area] = sampled(area)
                              ? sample.target[area] + draw(1, sampling(area), sampling_kurtosis_)
                              : no_sample;
    }
    return sample;
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    return completed(data, model_.estimate(data, start));
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return model_.predict(data, parameters);
  }

  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    return model_.summary(data, parameters);
  }

  /// It draws lane by lane, and leaves the fits to the kernel of `Model`.
  class Batch {
   public:
    using Lanes = LaneParameters<Parameters>;

    explicit Batch(const MomentMatched& matched)
        : kernel_(matched.model_, Data::Zero(matched.model_.areas())),
          matched_(&matched),
          plain_(lanes) {}

    void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                  LaneArray& target) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const auto sample =
            matched_->simulate(*parameters[lane], stream.advanced(static_cast<Index>(lane)));
        set_lane(target, lane, sample.target);
        load(lane, sample.data);
      }
    }

    void estimate(const Lanes& start, LaneMask wanted, std::span<Estimate<Parameters>> estimates) {
      kernel_.estimate(plain(start), wanted, plain_);
      for_each_lane(wanted, [&](std::size_t lane) {
        estimates[lane] = matched_->completed(data(lane), plain_[lane]);
      });
    }

    void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
      kernel_.predict(plain(parameters), wanted, prediction);
    }
    void load(std::size_t lane, const Data& values) { kernel_.load(lane, values); }
    [[nodiscard]] Data data(std::size_t lane) { return kernel_.data(lane); }

   private:
    static LaneParameters<Plain> plain(const Lanes& parameters) {
      LaneParameters<Plain> bases{};
      for (std::size_t lane = 0; lane < lanes; ++lane) bases[lane] = parameters[lane];
      return bases;
    }

    CompleteBatch<Model> kernel_;
    const MomentMatched* matched_;
    std::vector<Estimate<Plain>> plain_;
  };

  /// It refers to this model, which must outlive it.
  [[nodiscard]] Batch batch() const { return Batch{*this}; }

 private:
  [[nodiscard]] Estimate<Parameters> completed(const Data& data,
                                               const Estimate<Plain>& found) const {
    Estimate<Parameters> result{{found.parameters}, found.status};
    if (result.status != Status::failed)
      result.parameters.area_kurtosis = kurtosis(data, result.parameters);
    return result;
  }

  [[nodiscard]] Eigen::ArrayXd locations(const Parameters& parameters) const {
    return model_.densities().design.locations(parameters.coefficients);
  }
  [[nodiscard]] double sampling(Index area) const {
    return model_.densities().sampling.variance()[area];
  }
  [[nodiscard]] double extra(Index area) const {
    const Eigen::ArrayXd& all = model_.densities().linking.extra_variance;
    return all.size() > 0 ? all[area] : 0;
  }

  /// The residuals' mean fourth power, less what the other two terms add to it, over A^2.
  [[nodiscard]] double kurtosis(const Data& data, const Parameters& parameters) const {
    const double a = parameters.area_variance;
    if (a == 0) return 1;
    const Eigen::ArrayXd residuals = data - locations(parameters);
    const auto& areas = model_.densities().design.sampled();
    double total = 0;
    for (const Index area : areas) {
      const double square = residuals[area] * residuals[area] / a;
      const double d = sampling(area) / a;
      const double e = extra(area) / a;
      total +=
          (square * square) - (6 * (d + e + (d * e))) - (sampling_kurtosis_ * d * d) - (3 * e * e);
    }
    // It overflows only where the area effects are too slight to matter.
    const double mean = total / static_cast<double>(areas.size());
    return std::isfinite(mean) && mean > 1 ? mean : 1;
  }

  Model model_;
  double sampling_kurtosis_;
};

}  // namespace smallarea::detail
