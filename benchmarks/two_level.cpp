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

const bool added =
    add_engines("logit-normal", 2000, fit_clinics<sa::Binomial, sa::LogitNormal>) &&
    add_engines("poisson-lognormal", 2000, fit_clinics<sa::Poisson, sa::LogNormal>) &&
    add_engines("beta-binomial", 1000, fit_clinics<sa::Binomial, sa::Beta>) &&
    add_engines("poisson-gamma", 1000, fit_clinics<sa::Poisson, sa::Gamma>);

BENCHMARK(simulated_lahiri_maiti)->Name("logit-normal/lahiri-maiti-lm2");

}  // namespace
}  // namespace bench::two_level
