#include <benchmark/benchmark.h>

#include <smallarea/survey/direct_estimates.hpp>

#include "harness.hpp"
#include "records.hpp"

namespace bench::survey {
namespace {

/// From the records to the variances, the design included.
template <class Method>
void time_means(benchmark::State& state, const sa::SurveySample& sample,
                const sa::AreaStatistic& statistic) {
  time_each(state, "run", 1,
            [&] { return sa::direct_estimates(sa::SurveyDesign{sample}, Method{}, statistic); });
}

void nhanes(benchmark::State& state) {
  const Records records = read_records("../build/nhanes.csv");
  if (records.units.area.empty()) {
    state.SkipWithError("benchmarks/nhanes.R writes the data, and needs R's survey package");
    return;
  }
  const Eigen::MatrixXd& columns = records.units.covariates;
  sa::SurveySample sample{columns.col(3)};
  for (sa::Index k = 0; k < columns.rows(); ++k) {
    sample.strata.push_back(static_cast<sa::Index>(columns(k, 1)));
    sample.clusters.push_back(static_cast<sa::Index>(columns(k, 2)));
  }
  time_means<sa::RaoWuBootstrap>(state, sample, {records.units.area, records.response});
}

/// A million records in 1,000 areas and 100 strata. The argument is the records in a cluster.
template <class Method>
void million(benchmark::State& state) {
  constexpr sa::Index count = 1'000'000;
  sa::SurveySample sample{Eigen::ArrayXd::LinSpaced(count, 1, 3)};
  sa::AreaStatistic statistic{.values = Eigen::ArrayXd(count)};
  for (sa::Index k = 0; k < count; ++k) {
    sample.strata.push_back(k / 10'000);
    sample.clusters.push_back(k / state.range(0));
    statistic.area.push_back(k / 1000);
    statistic.values[k] = sa::Stream{}.normal(k, 0);
  }
  time_means<Method>(state, sample, statistic);
}

BENCHMARK(nhanes)->Name("survey/nhanes/bootstrap");
BENCHMARK(million<sa::RaoWuBootstrap>)->Name("survey/million/bootstrap")->Arg(100);
BENCHMARK(million<sa::ClusterJackknife>)->Name("survey/million/jackknife")->Arg(100)->Arg(1);

}  // namespace
}  // namespace bench::survey
