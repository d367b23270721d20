#include <algorithm>
#include <cmath>
#include <random>
#include <string>

#include <smallarea/models/bayesian.hpp>
#include <smallarea/models/fay_herriot.hpp>

#include "fisher_scoring.hpp"
#include "harness.hpp"

namespace bench::fay_herriot {
namespace {

/// An area variance of 1, and sampling variances between 0.25 and 4.
sa::Fit<sa::FayHerriot<>> make_fit(sa::Index m, sa::Index p) {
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

void plain_eigen(benchmark::State& state, sa::Index m, sa::Index p) {
  const auto fit = make_fit(m, p);
  const auto& densities = fit.model().densities();
  std::mt19937_64 generator(std::random_device{}());
  const sa::Index replicates = std::max<sa::Index>(4, 100'000 / m);
  time_each(state, "replicate", replicates, [&] {
    return baseline::bootstrap(densities.linking.covariates, densities.sampling.variance(),
                               fit.parameters().coefficients, fit.parameters().area_variance,
                               replicates, generator);
  });
}

/// One of a plain jackknife's m refits, with neither its M1 nor its predictions.
void plain_deletion(benchmark::State& state, sa::Index m, sa::Index p) {
  const auto fit = make_fit(m, p);
  const auto& densities = fit.model().densities();
  const Eigen::MatrixXd x = densities.linking.covariates.topRows(m - 1);
  const Eigen::ArrayXd d = densities.sampling.variance().head(m - 1);
  const Eigen::ArrayXd y = fit.data().head(m - 1);
  Eigen::ArrayXd residual;
  time_each(state, "refit", 1,
            [&] { return baseline::refit(x, d, y, fit.parameters().area_variance, residual); });
}

void random_numbers(benchmark::State& state, sa::Index m, sa::Index /*p*/) {
  sa::LaneArray first(sa::lanes, m);
  sa::LaneArray second(sa::lanes, m);
  sa::Stream stream;
  time_each(state, "replicate", sa::lanes, [&] {
    stream = stream.advanced(sa::lanes);
    sa::detail::simd::LaneStream(stream).normals(0, first, second);
    return first(0, 0);
  });
}

/// The arguments are the areas and the threads. Every size runs as many replicates, so that the
/// work before the first of them weighs alike.
void scaling(benchmark::State& state) {
  const auto fit = make_fit(state.range(0), 6);
  const sa::Bootstrap engine{2000};
  time_each(state, "replicate", engine.replicates,
            [&] { return sa::mspe(fit, engine, sa::OpenMp{static_cast<int>(state.range(1))}); });
}

/// All from the covariates to the estimates, their MSPEs and their intervals. The argument is the
/// areas.
template <bool Averaged>
void whole_fit(benchmark::State& state) {
  const auto made = make_fit(state.range(0), 4);
  const auto& densities = made.model().densities();
  time_each(state, "area", state.range(0), [&] {
    using Model = sa::FayHerriot<std::conditional_t<Averaged, sa::Bayes, sa::Reml>>;
    const auto fit =
        sa::fit(Model{densities.linking.covariates, densities.sampling.variance()}, made.data());
    if constexpr (Averaged) {
      return std::pair{sa::mspe(fit, sa::PosteriorVariance{}),
                       sa::interval(fit, sa::PosteriorInterval{})};
    } else {
      const sa::Mspe error = sa::mspe(fit, sa::Linearization{});
      return std::pair{error, sa::normal_interval(fit, error)};
    }
  });
}

void whole_fit_sizes(benchmark::internal::Benchmark* fits) {
  for (const sa::Index areas : {15, 43, 3000, 100'000, 1'000'000}) fits->Arg(areas);
}

BENCHMARK(whole_fit<false>)->Name("fay-herriot/fit/reml")->Apply(whole_fit_sizes);
BENCHMARK(whole_fit<true>)->Name("fay-herriot/fit/bayes")->Apply(whole_fit_sizes);

template <class Engine>
void on_3000_areas(benchmark::State& state) {
  const auto fit = make_fit(3000, 6);
  time_each(state, "run", 1, [&] { return sa::mspe(fit, Engine{}); });
}

BENCHMARK(on_3000_areas<sa::ChenLahiri>)->Name("fay-herriot/3000/chen-lahiri");
BENCHMARK(on_3000_areas<sa::LohrRao>)->Name("fay-herriot/3000/lohr-rao");

bool add_size(sa::Index m, sa::Index p) {
  const std::string name = "fay-herriot/" + std::to_string(m);
  benchmark::RegisterBenchmark((name + "/random-numbers").c_str(), random_numbers, m, p);
  benchmark::RegisterBenchmark((name + "/plain-eigen").c_str(), plain_eigen, m, p);
  benchmark::RegisterBenchmark((name + "/plain-deletion").c_str(), plain_deletion, m, p);
  return add_engines(name, 8 * std::max<sa::Index>(25, 200'000 / m),
                     [=] { return make_fit(m, p); });
}

const bool added = add_size(15, 1) && add_size(43, 4) && add_size(3000, 6) && add_size(100'000, 6);

BENCHMARK(scaling)
    ->Name("fay-herriot/scaling")
    ->ArgNames({"areas", "threads"})
    ->UseRealTime()
    ->Args({300, 1})
    ->Args({3000, 1})
    ->Args({3000, 2})
    ->Args({30'000, 1})
    ->Args({300'000, 1});

}  // namespace
}  // namespace bench::fay_herriot
