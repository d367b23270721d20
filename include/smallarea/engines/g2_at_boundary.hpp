#pragma once

#include <algorithm>
#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/naive.hpp>

namespace smallarea {

namespace detail {

/// A fit is also at its boundary where another variance is 0, or a correlation at its limit. Of a
/// model that does not say which, the area variance is taken to be the only one.
template <class Model>
bool area_variance_is_zero(const Fit<Model>& fit) {
  if (fit.status() != Status::boundary) return false;
  if constexpr (requires { fit.parameters().area_variance == 0; }) {
    return fit.parameters().area_variance == 0;
  } else if constexpr (requires { fit.summary().area_variance == 0; }) {
    return fit.summary().area_variance == 0;
  } else {
    return true;
  }
}

}  // namespace detail

/// Reports g2 alone where the area variance is estimated at 0, as Chen and Lahiri (2003) advise.
/// What is left of M1 there stays, as in a model with several variances. For any other fit it runs
/// `engine`.
template <class Engine>
struct G2AtBoundary {
  Engine engine{};

  static constexpr auto needs = [] {
    constexpr auto own = detail::needs_of<Engine>();
    std::array<Capability, own.size() + 2> all{Capability::coefficient_error, Capability::m1};
    std::copy(own.begin(), own.end(), all.begin() + 2);
    return all;
  }();

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    if (!detail::area_variance_is_zero(fit)) return engine.run(fit, executor);
    return Naive{}.run(fit, executor);
  }
};

template <class Engine>
G2AtBoundary(Engine) -> G2AtBoundary<Engine>;

}  // namespace smallarea
