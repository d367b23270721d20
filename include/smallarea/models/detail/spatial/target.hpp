#pragma once

#include <smallarea/models/detail/spatial/system.hpp>

namespace smallarea::detail {

/// The best predictor of one target, from the weights that it gives to its area's rows.
template <class Real>
class SpatialTarget {
 public:
  explicit SpatialTarget(const SpatialSystem<Real>& system)
      : system_(&system),
        covariances_(system.design().most_targets),
        weights_(system.design().most_targets) {}

  void move_to(Index target) {
    const SpatialDesign& design = system_->design();
    area_ = design.area_of(target);
    const Index n = design.size(area_);
    const Index first = design.row(area_);
    for (Index a = 0; a < n; ++a)
      covariances_[a] = design.own_covariance(system_->at(), target, design.target_of(first + a));
    for (Index a = 0; a < n; ++a)
      weights_[a] = dot_of(system_->inverse(area_) + (a * n), covariances_.data(), n);
    own_variance_ = design.own_covariance(system_->at(), target, target) -
                    dot_of(weights_.data(), covariances_.data(), n);
    effect_share_ = 1.0;
    for (Index a = 0; a < n; ++a) effect_share_ -= weights_[a];
    for (Index a = 0; a < n; ++a) {
      // With a row of its own, the same without the subtractions, which a precise row would ruin.
      if (design.target_of(first + a) != target) continue;
      own_variance_ = weights_[a] * design.noise[target];
      effect_share_ = system_->ones()[first + a] * design.noise[target];
    }
  }

  /// What it takes from a solved column.
  [[nodiscard]] Real taken(Index j) const {
    const SpatialDesign& design = system_->design();
    return dot_of(weights_.data(), system_->column(j) + design.row(area_), design.size(area_)) +
           effect_share_ * system_->at()[spatial::area_variance] *
               system_->solved(j)[design.place(area_)];
  }

  /// The predictor's error is one of this variance, plus this share of the area effect's.
  [[nodiscard]] const Real& own_variance() const { return own_variance_; }
  [[nodiscard]] const Real& effect_share() const { return effect_share_; }
  /// Needs the inverted factor.
  [[nodiscard]] Real m1() const {
    return own_variance_ + effect_share_ * effect_share_ * system_->effect_variance(area_);
  }

 private:
  Real own_variance_ = 0.0;
  Real effect_share_ = 1.0;
  const SpatialSystem<Real>* system_;
  Values<Real> covariances_;
  Values<Real> weights_;
  Index area_ = 0;
};

}  // namespace smallarea::detail
