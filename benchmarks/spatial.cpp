#include <cmath>
#include <fstream>
#include <string>
#include <vector>

#include <smallarea/models/spatial_fay_herriot.hpp>

#include "harness.hpp"

namespace bench::spatial {
namespace {

struct Areas {
  Eigen::MatrixXd x;
  Eigen::ArrayXd variance;
  Eigen::ArrayXd direct;
  std::vector<sa::Neighbours::Pair> pairs;

  [[nodiscard]] sa::Fit<sa::SpatialFayHerriot> fit() const {
    return sa::fit(sa::SpatialFayHerriot{x, variance, {x.rows(), pairs}}, direct);
  }
};

/// Each area borders on four. The area variance is 1, and the correlation 0.6.
Areas lattice(sa::Index rows, sa::Index columns) {
  const sa::Index m = rows * columns;
  const sa::Stream stream{2};
  Areas areas{Eigen::MatrixXd::Ones(m, 2), Eigen::ArrayXd(m), {}, {}};
  for (sa::Index a = 0; a < m; ++a) {
    areas.x(a, 1) = stream.normal(a, 9);
    areas.variance[a] = 0.25 * std::pow(16, stream.uniform(a, 0));
    for (const sa::Index b : {(a + 1) % columns == 0 ? m : a + 1, a + columns}) {
      if (b < m) areas.pairs.insert(areas.pairs.end(), {{a, b}, {b, a}});
    }
  }
  areas.direct = sa::SpatialFayHerriot{areas.x, areas.variance, {m, areas.pairs}}
                     .simulate({Eigen::VectorXd::Ones(2), 1, 0.6}, stream)
                     .data.response;
  return areas;
}

/// sae's grapes data, which spatial.R writes. Empty without that file.
Areas grapes() {
  std::ifstream file(SMALLAREA_SOURCE_DIR "/build/grapes.txt");
  sa::Index m = 0;
  file >> m;
  Areas areas{Eigen::MatrixXd(m, 2), Eigen::ArrayXd(m), Eigen::ArrayXd(m), {}};
  for (sa::Index a = 0; a < m; ++a)
    file >> areas.direct[a] >> areas.variance[a] >> areas.x(a, 0) >> areas.x(a, 1);
  for (sa::Neighbours::Pair one; file >> one.area >> one.neighbour;) areas.pairs.push_back(one);
  return areas;
}

void replicates(benchmark::State& state, const Areas& areas) {
  if (areas.pairs.empty()) {
    state.SkipWithError("it needs R's package sae");
    return;
  }
  const auto fit = areas.fit();
  const sa::Bootstrap engine{200};
  time_each(state, "replicate", engine.replicates, [&] { return sa::mspe(fit, engine); });
}

void linearized(benchmark::State& state) {
  const Areas areas = lattice(state.range(0), state.range(1));
  time_each(state, "run", 1, [&] { return sa::mspe(areas.fit(), sa::Linearization{}); });
}

BENCHMARK_CAPTURE(replicates, grapes, grapes())->Name("spatial/grapes/bootstrap");
BENCHMARK_CAPTURE(replicates, lattice, lattice(25, 40))->Name("spatial/1000/bootstrap");
BENCHMARK(linearized)->Name("spatial/fit/linearization")->Args({10, 31})->Args({50, 62});

}  // namespace
}  // namespace bench::spatial
