#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/intervals/interval.hpp>
#include <smallarea/random/detail/philox.hpp>

namespace smallarea {

namespace detail {

/// The method with new random numbers, as each simulation needs.
template <class Method>
Method reseeded(Method method, std::uint64_t seed) {
  if constexpr (requires { method.seed; }) {
    method.seed = mix_seeds(method.seed, seed);
  } else if constexpr (requires { method.engine; }) {
    method.engine = reseeded(method.engine, seed);
  }
  return method;
}

}  // namespace detail

/// An engine under the name that a study reports. Its seed changes with each simulation.
template <class Model>
struct StudyEngine {
  std::string name;
  std::function<Mspe(const Fit<Model>&, std::uint64_t seed)> run;

  template <class Engine>
  StudyEngine(std::string label, const Engine& engine)
      : name(std::move(label)), run([engine](const Fit<Model>& fit, std::uint64_t seed) {
          return mspe(fit, detail::reseeded(engine, seed));
        }) {}
};

/// The interval whose coverage a study measures. By default, each engine's own normal interval.
template <class Model>
struct StudyInterval {
  std::function<Intervals(const Fit<Model>&, std::uint64_t seed)> run{};

  StudyInterval() = default;
  template <class Method>
    requires requires(const Method& method, const Fit<Model>& fit, ExecutorRef executor) {
      { method.run(fit, executor) } -> std::same_as<Intervals>;
    }
  // NOLINTNEXTLINE(google-explicit-constructor)
  StudyInterval(const Method& method)
      : run([method](const Fit<Model>& fit, std::uint64_t seed) {
          return interval(fit, detail::reseeded(method, seed));
        }) {}
};

/// What a study runs.
template <class Model>
struct StudyPlan {
  std::vector<StudyEngine<Model>> engines{};
  Index simulations = 1000;
  /// Further simulations, without the engines, give the true MSPE. They are cheap, so 0 takes 20
  /// times `simulations`, up to 200,000, and at least as many.
  Index truth_simulations = 0;
  std::uint64_t seed = 1;
  double level = 0.95;  ///< Of the normal intervals.
  StudyInterval<Model> interval{};
};

}  // namespace smallarea
