#include <fstream>
#include <string>

#include <benchmark/benchmark.h>

#include <smallarea/area_level.hpp>

#include "harness.hpp"

namespace bench::two_level {
namespace {

/// The 20 synthetic areas of clinics.csv, which peers.R reads too.
template <class Sampling, class Linking>
auto fit_clinics() {
  std::ifstream file(SMALLAREA_SOURCE_DIR "/benchmarks/clinics.csv");
  std::string header;
  std::getline(file, header);
  Eigen::ArrayXd cases(20);
  Eigen::ArrayXd trials(20);
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(20, 2);
  char comma = 0;
  for (sa::Index i = 0; i < 20; ++i) file >> cases[i] >> comma >> trials[i] >> comma >> x(i, 1);
  return sa::fit(sa::TwoLevel{Sampling{trials}, Linking{x}, sa::MaximumLikelihood{}}, cases);
}

/// The resample sizes of Lahiri, Maiti, Katzoff and Parsons.
void simulated_lahiri_maiti(benchmark::State& state) {
  const auto fit = fit_clinics<sa::Binomial, sa::LogitNormal>();
  time_each(state, "run", 1,
            [&] { return sa::mspe(fit, sa::LahiriMaiti{.replicates = 1000, .m1_draws = 10'000}); });
}

/// The same areas as direct estimates: of the proportion, or of its logit.
template <class Linking, class Estimator, class Target>
auto fit_estimates() {
  const auto counts = fit_clinics<sa::Binomial, sa::Beta>();
  Eigen::ArrayXd direct(20);
  Eigen::ArrayXd variance(20);
  for (sa::Index i = 0; i < 20; ++i) {
    const auto [share, deviation] = counts.model().densities().sampling.locate(i, counts.data()[i]);
    const bool logit = std::same_as<Target, sa::Logistic>;
    direct[i] = logit ? Target::inverse(share) : share;
    variance[i] = std::pow(logit ? deviation / (share * (1 - share)) : deviation, 2);
  }
  return sa::fit(
      sa::TwoLevel{sa::NormalErrors{variance},
                   Linking{counts.model().densities().linking.covariates}, Estimator{}, Target{}},
      direct);
}

/// A model without its tuned kernel.
template <class Model>
struct Generic : Model {
  void batch() const = delete;
};

/// The default MSPE with the kernel and without it.
template <auto Make, bool Tuned>
void default_mspe(benchmark::State& state) {
  const auto made = Make();
  using Model = std::decay_t<decltype(made.model())>;
  const auto fit =
      sa::fit(std::conditional_t<Tuned, Model, Generic<Model>>{made.model()}, made.data());
  time_each(state, "replicate", 1000,
            [&] { return sa::mspe(fit, sa::TelescopingBootstrap{1000}); });
}

/// With a new model each time, since that keeps its table of M1.
template <class Sampling, class Linking>
void bootstrap_interval(benchmark::State& state) {
  time_each(state, "replicate", sa::BootstrapInterval{}.replicates,
            [] { return sa::interval(fit_clinics<Sampling, Linking>(), sa::BootstrapInterval{}); });
}

constexpr auto unmatched = fit_estimates<sa::LogNormal, sa::MaximumLikelihood, sa::Identity>;
constexpr auto logistic = fit_estimates<sa::Normal, sa::Reml, sa::Logistic>;
BENCHMARK(default_mspe<unmatched, true>)->Name("unmatched/telescoping");
BENCHMARK(default_mspe<unmatched, false>)->Name("unmatched/telescoping-generic");
BENCHMARK(default_mspe<logistic, true>)->Name("logistic-target/telescoping");
BENCHMARK(default_mspe<logistic, false>)->Name("logistic-target/telescoping-generic");
BENCHMARK(bootstrap_interval<sa::Binomial, sa::LogitNormal>)->Name("logit-normal/interval");
BENCHMARK(bootstrap_interval<sa::Poisson, sa::LogNormal>)->Name("poisson-lognormal/interval");

const bool added =
    add_engines("logit-normal", 2000, fit_clinics<sa::Binomial, sa::LogitNormal>) &&
    add_engines("poisson-lognormal", 2000, fit_clinics<sa::Poisson, sa::LogNormal>) &&
    add_engines("beta-binomial", 1000, fit_clinics<sa::Binomial, sa::Beta>) &&
    add_engines("poisson-gamma", 1000, fit_clinics<sa::Poisson, sa::Gamma>);

BENCHMARK(simulated_lahiri_maiti)->Name("logit-normal/lahiri-maiti-lm2");

}  // namespace
}  // namespace bench::two_level
