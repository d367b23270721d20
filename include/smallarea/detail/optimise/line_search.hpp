#pragma once

#include <cmath>
#include <utility>

namespace smallarea::detail {

/// Brent's search for a minimum. It asks for each point in turn, so that eight searches can share
/// the lanes of one evaluation.
class LineSearch {
 public:
  struct Point {
    double at = 0;
    double value = 0;
  };

  LineSearch() = default;
  /// `best` is no higher than the two ends, and may be one of them.
  LineSearch(Point low, Point best, Point high, double tolerance)
      : low_(low.at),
        high_(high.at),
        best_(best),
        second_(low.value < high.value ? low : high),
        third_(low.value < high.value ? high : low),
        step_(high.at - low.at),
        earlier_step_(step_),
        tolerance_(tolerance),
        done_(false) {
    aim();
  }

  [[nodiscard]] bool done() const { return done_; }
  [[nodiscard]] double trial() const { return trial_; }
  [[nodiscard]] const Point& best() const { return best_; }

  void tell(double value) {
    if (done_) return;
    const Point found{trial_, value};
    if (value < best_.value) {
      (trial_ < best_.at ? high_ : low_) = best_.at;
      third_ = std::exchange(second_, std::exchange(best_, found));
    } else {
      (trial_ < best_.at ? low_ : high_) = trial_;
      if (value < second_.value) {
        third_ = std::exchange(second_, found);
      } else if (value < third_.value) {
        third_ = found;
      }
    }
    aim();
  }

 private:
  static constexpr double golden = 0.3819660112501051;

  /// The step to the lowest point of the parabola through the three best. It may be NaN.
  [[nodiscard]] double parabolic_step() const {
    const double by_second = (best_.at - second_.at) * (best_.value - third_.value);
    const double by_third = (best_.at - third_.at) * (best_.value - second_.value);
    return (((best_.at - third_.at) * by_third) - ((best_.at - second_.at) * by_second)) /
           (2 * (by_second - by_third));
  }

  void aim() {
    const double room = best_.at - low_ < high_ - best_.at ? high_ - best_.at : low_ - best_.at;
    done_ = std::abs(room) <= 2 * tolerance_;
    const double step = parabolic_step();
    if (best_.at == low_ || best_.at == high_) {
      step_ = 0;  // A short step shows whether the end is the minimum.
    } else if (std::abs(step) < std::abs(earlier_step_) / 2 && best_.at + step > low_ &&
               best_.at + step < high_) {
      earlier_step_ = std::exchange(step_, step);
    } else {
      earlier_step_ = room;
      step_ = golden * room;
    }
    if (std::abs(step_) < tolerance_) step_ = std::copysign(tolerance_, room);
    trial_ = done_ ? best_.at : best_.at + step_;
  }

  double low_ = 0;
  double high_ = 0;
  Point best_{};
  Point second_{};
  Point third_{};
  double trial_ = 0;
  double step_ = 0;
  double earlier_step_ = 0;
  double tolerance_ = 0;
  bool done_ = true;
};

}  // namespace smallarea::detail
