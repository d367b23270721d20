#include <malloc.h>

#include <benchmark/benchmark.h>

#include <smallarea/engines.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/unit_logit.hpp>

#include "harness.hpp"
#include "records.hpp"

namespace bench::units {
namespace {

auto nested_error() {
  const Records farms = read_records("farms.csv");
  return sa::fit(sa::NestedError{farms.units, farms.means}, farms.response);
}

auto unit_logit() {
  const Records people = read_records("people.csv");
  return sa::fit(sa::UnitLogit{people.units}, people.response);
}

/// Areas of 100 units on average, in no order, with binary responses.
Records many_units(sa::Index count) {
  Records records{{{}, Eigen::MatrixXd::Ones(count, 3)},
                  Eigen::VectorXd(count),
                  Eigen::MatrixXd::Ones(count / 100, 3)};
  const sa::Stream stream;
  for (sa::Index unit = 0; unit < count; ++unit) {
    const auto area =
        static_cast<sa::Index>(stream.uniform(unit, 0) * static_cast<double>(records.means.rows()));
    records.units.area.push_back(area);
    const double x = records.units.covariates(unit, 1) =
        stream.normal(unit, 0) + stream.normal(area, 4);
    records.units.covariates(unit, 2) = stream.normal(unit, 1);
    records.response[unit] = x + stream.normal(area, 2) + 2 * stream.normal(unit, 3) > 0 ? 1 : 0;
  }
  return records;
}

/// Building the model, the fit and 16 replicates. The heap is measured while the replicates run.
template <class Make>
void time_scale(benchmark::State& state, const Make& make) {
  // Freed memory is kept, or only the larger size would pay the system for fresh pages.
  mallopt(M_MMAP_MAX, 0);         // NOLINT(concurrency-mt-unsafe)
  mallopt(M_TRIM_THRESHOLD, -1);  // NOLINT(concurrency-mt-unsafe)
  const Records records = many_units(state.range(0));
  const auto heap = [] { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); };
  const double before = heap();
  double most = before;
  const sa::Serial executor{[&](sa::Index, sa::Index) { most = std::max(most, heap()); }};
  time_each(state, "unit", state.range(0), [&] {
    return sa::mspe(sa::fit(make(records), records.response), sa::Bootstrap{16}, executor);
  });
  state.counters["bytes_per_unit"] = (most - before) / static_cast<double>(state.range(0));
}

void nested_error_scale(benchmark::State& state) {
  time_scale(state,
             [](const Records& records) { return sa::NestedError{records.units, records.means}; });
}

void unit_logit_scale(benchmark::State& state) {
  time_scale(state, [](const Records& records) { return sa::UnitLogit{records.units}; });
}

const bool added = add_engines("nested-error", 10'000, nested_error) &&
                   add_engines("unit-logit", 1000, unit_logit);

BENCHMARK(nested_error_scale)->Name("nested-error/units")->Arg(100'000)->Arg(1'000'000);
BENCHMARK(unit_logit_scale)->Name("unit-logit/units")->Arg(100'000)->Arg(1'000'000);

}  // namespace
}  // namespace bench::units
