#pragma once

#include <cstdint>

#include <smallarea/detail/simd/math.hpp>
#include <smallarea/models/empirical_best_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A transformation of the responses, with its parameters in each lane.
struct LaneScale {
  using Pack = simd::Pack;
  enum class Form : std::uint8_t { none, log, power };

  /// At this lambda the power is the log to the last bit, and needs no branch.
  static constexpr double least_lambda = 1e-100;
  static constexpr double least_base = 1e-300;

  Form form = Form::none;
  Pack lambda = least_lambda;
  Pack shift = 0.0;

  LaneScale() = default;

  /// The two parameters count only where the scale estimates them.
  LaneScale(const UnitScale& scale, const Pack& own_lambda, const Pack& own_shift)
      : form(form_of(scale)),
        lambda(
            max(scale.lambda || form != Form::power ? Pack{scale.lambda.value_or(0)} : own_lambda,
                least_lambda)),
        shift(scale.kind == UnitScale::Kind::log_shift ? own_shift : Pack{scale.shift}) {}

  /// A replicate's y + shift can round to 0.
  [[nodiscard]] SMALLAREA_INLINE Pack log_of(const Pack& y) const {
    return log(max(y + shift, (0x1p-54 * abs(shift)) + least_base));
  }

  [[nodiscard]] SMALLAREA_INLINE Pack from_log(const Pack& logarithm) const {
    return form == Form::power ? expm1(lambda * logarithm) / lambda : logarithm;
  }

  [[nodiscard]] Pack forward(const Pack& y) const {
    return form == Form::none ? y : from_log(log_of(y));
  }

  /// (1 + lambda t)^(1 / lambda), and 0 outside its domain.
  [[nodiscard]] Pack power(const Pack& t) const {
    const Pack small = lambda * t;
    const Pack base = max(1.0 + small, least_base);
    const Pack logarithm = log(base) + ((small - (base - 1.0)) / base);
    return select(small > -1.0, exp(logarithm / lambda), 0.0);
  }

  /// Takes values back to the scale of the responses.
  void invert(Pack* values, Index count) const {
    if (form == Form::log) {
      for (Index k = 0; k < count; ++k) values[k] = exp(values[k]) - shift;
    } else if (form == Form::power) {
      for (Index k = 0; k < count; ++k) values[k] = power(values[k]) - shift;
    }
  }

 private:
  static Form form_of(const UnitScale& scale) {
    if (scale.kind == UnitScale::Kind::none) return Form::none;
    return scale.kind == UnitScale::Kind::box_cox && scale.lambda != 0.0 ? Form::power : Form::log;
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
