#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>

namespace smallarea {

/// Makes a double bootstrap estimate each area's MSPE given that area's own data.
///
/// The area's data stay at their observed value at both levels, and its error is averaged over the
/// posterior of its target. Every area needs its own replicates, so the cost is m times as high.
template <class Engine>
struct Conditional {
  Engine engine{};

  static constexpr std::array needs{Capability::hold, Capability::posterior};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    if constexpr (requires { engine.run(fit, executor, true); }) {
      return engine.run(fit, executor, true);
    } else {
      static_assert(detail::never<Model>, "Only the three double bootstraps can be Conditional.");
      return {};
    }
  }
};

template <class Engine>
Conditional(Engine) -> Conditional<Engine>;

}  // namespace smallarea
