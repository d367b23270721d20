#include <cmath>
#include <random>

#include <benchmark/benchmark.h>

#include <smallarea/area_level.hpp>

#include "fisher_scoring.hpp"
#include "harness.hpp"

namespace bench::fay_herriot {
namespace {

namespace sa = smallarea;

/// An area variance of 1, and sampling variances between 0.25 and 4.
sa::Fit<sa::FayHerriot<>> make_fit(const benchmark::State& state) {
  const sa::Index m = state.range(0);
  const sa::Index p = state.range(1);
  const sa::Stream stream{.seed = 2};
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(m, p);
  Eigen::ArrayXd d(m);
  for (sa::Index i = 0; i < m; ++i) {
    for (sa::Index j = 1; j < p; ++j) x(i, j) = stream.normal(i, j + 1);
    d[i] = 0.25 * std::pow(16, stream.uniform(i, 0));
  }
  const sa::FayHerriot<> model{x, d};
  return sa::fit(model, model.simulate({Eigen::VectorXd::Ones(p), 1}, stream).data);
}

sa::Index replicates_for(const benchmark::State& state) {
  return 8 * std::max<sa::Index>(8, 50'000 / state.range(0));
}

void plain_eigen(benchmark::State& state) {
  const auto fit = make_fit(state);
  const auto& densities = fit.model().densities();
  std::mt19937_64 generator(std::random_device{}());
  time_each(state, "replicate", replicates_for(state), [&] {
    return baseline::bootstrap(densities.linking.covariates, densities.sampling.variance(),
                               fit.parameters().coefficients, fit.parameters().area_variance,
                               replicates_for(state), generator);
  });
}

template <class Engine>
void resample(benchmark::State& state) {
  const auto fit = make_fit(state);
  const Engine engine{.replicates = replicates_for(state)};
  time_each(state, "replicate", engine.replicates, [&] { return sa::mspe(fit, engine); });
}

void random_numbers(benchmark::State& state) {
  sa::LaneArray first(sa::lanes, state.range(0));
  sa::LaneArray second(sa::lanes, state.range(0));
  sa::Stream stream;
  time_each(state, "replicate", sa::lanes, [&] {
    stream = stream.advanced(sa::lanes);
    sa::detail::simd::LaneStream(stream).normals(0, first, second);
    return first(0, 0);
  });
}

void sizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgNames({"areas", "coefficients"})->Args({15, 1})->Args({43, 4})->Args({3000, 6});
  benchmark->Unit(benchmark::kMillisecond);
}

BENCHMARK(plain_eigen)->Name("fay-herriot/plain-eigen")->Apply(sizes);
BENCHMARK(resample<sa::Bootstrap>)->Name("fay-herriot/bootstrap")->Apply(sizes);
BENCHMARK(resample<sa::TelescopingBootstrap>)->Name("fay-herriot/telescoping")->Apply(sizes);
BENCHMARK(random_numbers)->Name("fay-herriot/random-numbers")->Apply(sizes);

}  // namespace
}  // namespace bench::fay_herriot
