#include <cmath>
#include <string>
#include <vector>

#include <smallarea/adaptors/aggregated.hpp>
#include <smallarea/adaptors/benchmarked.hpp>
#include <smallarea/adaptors/transformed.hpp>
#include <smallarea/models/fay_herriot.hpp>

#include "harness.hpp"

namespace bench::adaptors {
namespace {

/// Shares from 0.05 to 0.5, on samples of 25 to 400, in groups of about ten.
struct Shares {
  Eigen::MatrixXd x;
  Eigen::ArrayXd direct;
  Eigen::ArrayXd variance;
  std::vector<sa::Index> group;

  explicit Shares(sa::Index m) : x(Eigen::MatrixXd::Ones(m, 4)), direct(m), variance(m) {
    const sa::Stream stream{2};
    for (sa::Index i = 0; i < m; ++i) {
      for (sa::Index j = 1; j < 4; ++j) x(i, j) = stream.normal(i, j);
      direct[i] = 1 / (1 + std::exp(1.5 - (0.3 * x(i, 1)) - (0.5 * stream.normal(i, 0))));
      variance[i] = direct[i] * (1 - direct[i]) / (25 * std::pow(16, stream.uniform(i, 0)));
      group.push_back(i % (m / 10));
    }
  }
};

template <class Model>
void add_bootstrap(const std::string& name, const Model& model, const Shares& data) {
  const sa::Index m = data.direct.size();
  benchmark::RegisterBenchmark(("adaptors/" + std::to_string(m) + "/" + name).c_str(),
                               [fit = sa::fit(model, data.direct), m](benchmark::State& state) {
                                 const sa::Bootstrap engine{8 * (200'000 / m)};
                                 time_each(state, "replicate", engine.replicates,
                                           [&] { return sa::mspe(fit, engine); });
                               });
}

bool add_adaptors(sa::Index m) {
  const Shares data(m);
  const sa::FayHerriot<> plain{data.x, data.variance};
  const sa::Groups groups{data.group, 1 / data.variance};
  const Eigen::ArrayXd figures = Eigen::ArrayXd::Constant(groups.size(), 0.2);
  add_bootstrap("plain", plain, data);
  add_bootstrap("internal-ratio", sa::Benchmarked{plain, {groups}}, data);
  add_bootstrap(
      "external-mspe",
      sa::Benchmarked{plain, {groups, figures, figures / 1000, sa::BenchmarkMethod::mspe}}, data);
  add_bootstrap("aggregated", sa::Aggregated{plain, groups}, data);
  for (const auto& [name, transform] : {std::pair{"log", sa::Transform::log},
                                        {"logit", sa::Transform::logit},
                                        {"arcsine", sa::Transform::arcsine}}) {
    const sa::FayHerriot<> inner{data.x,
                                 sa::transformed_variance(transform, data.direct, data.variance)};
    add_bootstrap(name, sa::Transformed{inner, transform}, data);
  }
  return true;
}

const bool added = add_adaptors(43) && add_adaptors(3000);

}  // namespace
}  // namespace bench::adaptors
