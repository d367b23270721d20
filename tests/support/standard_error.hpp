#pragma once

#include <cmath>

#include <smallarea/core/summary.hpp>
#include <smallarea/random/stream.hpp>

#include "support/expect.hpp"

namespace test {

/// Whether the summary's standard error is the spread of `variance_of(estimate)` in data drawn from
/// `truth`. The design must be large, so that the estimate is nearly normal and seldom at a bound.
template <class Model, class Variance>
testing::AssertionResult has_its_standard_error(const Model& model,
                                                const typename Model::Parameters& truth,
                                                const Variance& variance_of, Index samples = 400) {
  ArrayXd estimates(samples);
  ArrayXd claimed(samples / 10);
  for (Index k = 0; k < samples; ++k) {
    const auto data = model.simulate(truth, sa::Stream{.seed = 5}.advanced(k)).data;
    const auto fitted = model.estimate(data, &truth).parameters;
    estimates[k] = variance_of(fitted);
    if (k < claimed.size()) claimed[k] = model.summary(data, fitted).area_variance_se.value_or(0);
  }
  const double spread = std::sqrt((estimates - estimates.mean()).square().mean());
  const double noise = spread / std::sqrt(2 * static_cast<double>(samples));
  return within(ArrayXd::Constant(1, claimed.mean()), ArrayXd::Constant(1, spread),
                ArrayXd::Constant(1, 4.5 * noise));
}

template <class Model>
testing::AssertionResult has_its_standard_error(const Model& model,
                                                const typename Model::Parameters& truth) {
  return has_its_standard_error(model, truth, [](const auto& at) { return at.area_variance; });
}

}  // namespace test
