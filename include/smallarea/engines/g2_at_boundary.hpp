#pragma once

#include <algorithm>
#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>

namespace smallarea {

/// Reports g2 alone where the area variance is estimated at 0, as Chen and Lahiri (2003) advise.
/// For any other fit it runs `engine`.
template <class Engine>
struct G2AtBoundary {
  Engine engine{};

  static constexpr auto needs = [] {
    if constexpr (requires { Engine::needs; }) {
      std::array<Capability, Engine::needs.size() + 1> all{};
      *std::copy(Engine::needs.begin(), Engine::needs.end(), all.begin()) =
          Capability::coefficient_error;
      return all;
    } else {
      return std::array{Capability::coefficient_error};
    }
  }();

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    if (fit.status() != Status::boundary) return engine.run(fit, executor);
    return detail::exact_result(fit, fit.model().coefficient_error(fit.parameters()));
  }
};

template <class Engine>
G2AtBoundary(Engine) -> G2AtBoundary<Engine>;

}  // namespace smallarea
