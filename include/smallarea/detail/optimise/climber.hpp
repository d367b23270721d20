#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/detail/simd/real.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The method of `maximise`, for up to four variances and correlations. It asks for each point in
/// turn and allocates nothing, so that eight climbs can share the lanes of one evaluation.
class Climber {
 public:
  static constexpr std::size_t most = 4;
  using Point = std::array<double, most>;
  using Matrix = std::array<Point, most>;

  /// A parameter whose two bounds are equal is held.
  struct Box {
    Point lower{};
    Point upper{};
  };

  Climber() = default;
  /// It ends once a step's squared length in standard errors is below `tolerance`.
  Climber(const Point& start, const Box& box, double tolerance)
      : box_(box), at_(start), trial_(start), tolerance_(tolerance), done_(false) {}

  [[nodiscard]] bool done() const { return done_; }
  [[nodiscard]] bool failed() const { return failed_; }
  /// The point to evaluate. Once it is done, the peak.
  [[nodiscard]] const Point& trial() const { return trial_; }
  [[nodiscard]] bool wants_information() const { return !done_ && afresh_; }
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] const Point& gradient() const { return gradient_; }

  /// Takes the trial point's values. `information` is read only if it was wanted.
  void tell(double value, const Point& gradient, const Matrix& information) {
    if (done_) return;
    const double rise =
        distance_ < blur ? climbing::blurred_rise : climbing::sufficient_rise * distance_;
    if (!std::isfinite(value + dot(gradient, gradient)) || value < value_ + (share_ * rise)) {
      step_back();
      return;
    }
    if (afresh_) {
      information_ = information;
    } else {
      learn(gradient);
    }
    lessons_ = afresh_ ? 0 : lessons_ + 1;
    at_ = trial_;
    value_ = value;
    gradient_ = gradient;
    aim();
  }

 private:
  static constexpr double blur = 1e-6;
  static constexpr int most_steps = 300;
  static constexpr int most_lessons = 8;

  static double dot(const Point& a, const Point& b) { return dot_of(a.data(), b.data(), most); }

  [[nodiscard]] Point informed(const Point& step) const {
    Point product{};
    for (std::size_t k = 0; k < most; ++k) product[k] = dot(information_[k], step);
    return product;
  }

  [[nodiscard]] Point step() const {
    Point gap{};
    for (std::size_t k = 0; k < most; ++k) gap[k] = trial_[k] - at_[k];
    return gap;
  }

  void finish(bool failed) {
    done_ = true;
    failed_ = failed;
    trial_ = at_;
  }

  void step_back() {
    share_ /= climbing::backtrack;
    for (std::size_t k = 0; k < most; ++k)
      trial_[k] = at_[k] + ((trial_[k] - at_[k]) / climbing::backtrack);
    afresh_ = true;
    if (!std::isfinite(value_) || share_ < climbing::shortest_share) finish(true);
  }

  /// Powell's damped update, as in `learn_curvature`.
  void learn(const Point& gradient) {
    const Point moved = step();
    const Point expected = informed(moved);
    const double curvature = dot(expected, moved);
    Point decline{};
    for (std::size_t k = 0; k < most; ++k) decline[k] = gradient_[k] - gradient[k];
    const double seen = dot(decline, moved);
    if (curvature <= 0) return;
    const double share = seen < climbing::damping * curvature
                             ? (1 - climbing::damping) * curvature / (curvature - seen)
                             : 1;
    for (std::size_t k = 0; k < most; ++k)
      decline[k] = expected[k] + (share * (decline[k] - expected[k]));
    const double along = dot(decline, moved);
    for (std::size_t a = 0; a < most; ++a) {
      for (std::size_t b = 0; b < most; ++b)
        information_[a][b] +=
            (decline[a] * decline[b] / along) - (expected[a] * expected[b] / curvature);
    }
  }

  /// A likelihood changes ever faster as a correlation nears 1 in size, so a step goes at most nine
  /// tenths of the way there.
  [[nodiscard]] Box reach() const {
    Box box = box_;
    for (std::size_t k = 0; k < most; ++k) {
      if (std::isinf(box.upper[k]) || box.lower[k] == box.upper[k]) continue;
      box.lower[k] = std::max(box.lower[k], ((at_[k] + 1) / 10) - 1);
      box.upper[k] = std::min(box.upper[k], 1 - ((1 - at_[k]) / 10));
    }
    return box;
  }

  /// The top of the quadratic model, with the `held` parameters where `trial_` has them.
  [[nodiscard]] Point top(const std::array<bool, most>& held) const {
    Point moved = step();
    for (std::size_t k = 0; k < most; ++k) moved[k] = held[k] ? moved[k] : 0;
    Point pull = informed(moved);
    std::array<double, most * most> inverse{};
    for (std::size_t a = 0; a < most; ++a) {
      pull[a] = held[a] ? 0 : gradient_[a] - pull[a];
      for (std::size_t b = 0; b < most; ++b)
        inverse[(a * most) + b] = held[a] || held[b] ? 0 : information_[a][b];
      if (held[a]) inverse[(a * most) + a] = 1;
    }
    invert_in_place(inverse.data(), most);
    Point target = trial_;
    for (std::size_t k = 0; k < most; ++k) {
      if (!held[k]) target[k] = at_[k] + dot_of(&inverse[k * most], pull.data(), most);
    }
    return target;
  }

  /// Moves `trial_` towards a target, and holds the first parameter that meets a bound.
  bool approach(const Point& target, const Box& box, std::array<bool, most>& held) {
    double share = 1;
    std::size_t blocking = most;
    for (std::size_t k = 0; k < most; ++k) {
      const double inside = std::clamp(target[k], box.lower[k], box.upper[k]);
      if (held[k] || inside == target[k] || (inside - trial_[k]) / (target[k] - trial_[k]) > share)
        continue;
      share = (inside - trial_[k]) / (target[k] - trial_[k]);
      blocking = k;
    }
    for (std::size_t k = 0; k < most; ++k)
      trial_[k] =
          std::clamp(k == blocking ? target[k] : trial_[k] + (share * (target[k] - trial_[k])),
                     box.lower[k], box.upper[k]);
    if (blocking < most) held[blocking] = true;
    return blocking == most;
  }

  /// Lets go of a parameter whose bound keeps it from nothing.
  bool release(const Box& box, std::array<bool, most>& held) const {
    const Point pull = informed(step());
    for (std::size_t k = 0; k < most; ++k) {
      const double slope = gradient_[k] - pull[k];
      const bool pulled =
          (slope > 0 && trial_[k] < box.upper[k]) || (slope < 0 && trial_[k] > box.lower[k]);
      if (!held[k] || !pulled) continue;
      held[k] = false;
      return true;
    }
    return false;
  }

  /// The best point of the box under the quadratic model, by an active set.
  void aim() {
    const Box box = reach();
    std::array<bool, most> held{};
    for (std::size_t k = 0; k < most; ++k) held[k] = box.lower[k] == box.upper[k];
    for (std::size_t round = 0; round < 4 * most; ++round) {
      if (approach(top(held), box, held) && !release(box, held)) break;
    }
    distance_ = dot(informed(step()), step());
    share_ = 1;
    afresh_ = distance_ > climbing::far || lessons_ >= most_lessons;
    stalls_ += distance_ < climbing::stalled ? 1 : 0;
    const bool arrived = distance_ < tolerance_ && !meets_new_bound();
    if (arrived || stalls_ == climbing::most_stalls) finish(false);
    if (!done_ && (!std::isfinite(distance_) || ++steps_ == most_steps)) finish(true);
  }

  [[nodiscard]] bool meets_new_bound() const {
    for (std::size_t k = 0; k < most; ++k) {
      if (trial_[k] != at_[k] && (trial_[k] == box_.lower[k] || trial_[k] == box_.upper[k]))
        return true;
    }
    return false;
  }

  Box box_{};
  Point at_{};
  Point trial_{};
  Point gradient_{};
  Matrix information_{};
  double value_ = -std::numeric_limits<double>::infinity();
  double tolerance_ = 0;
  double distance_ = 0;
  double share_ = 1;
  int steps_ = 0;
  int stalls_ = 0;
  int lessons_ = 0;
  bool afresh_ = true;
  bool done_ = true;
  bool failed_ = false;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
