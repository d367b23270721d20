#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <string>

#include <smallarea/detail/algebra/arrays.hpp>

#include "all_models/engines.hpp"
#include "all_models/examples.hpp"
#include "analysis/input/area_data.hpp"
#include "support/expect.hpp"

namespace test::stress {
namespace {

/// SMALLAREA_STRESS=full runs the whole of it.
bool is_full() {
  return std::getenv("SMALLAREA_STRESS") != nullptr;  // NOLINT(concurrency-mt-unsafe)
}

/// Runs one engine and says whether it gave a result. The library may refuse, with a cause other
/// than a result that is no number.
bool gives_result(const sa::Fit<analysis::AnyModel>& fit, std::uint64_t seed) {
  const std::vector<std::string> engines = methods_of(fit.model());
  const std::string& engine = engines[seed % engines.size()];
  try {
    const sa::Mspe error = run_engine(fit, engine, 1);
    EXPECT_TRUE(error.value.allFinite() && error.value.minCoeff() >= 0 &&
                error.monte_carlo_se.allFinite())
        << engine;
    return true;
  } catch (const sa::Error& error) {
    EXPECT_THAT(error.what(), testing::Not(HasSubstr("the MSPE is negative"))) << engine;
    return false;
  }
}

/// From p + 1 areas up, with variances over twelve orders of magnitude, outliers and far
/// covariates.
struct Awkward {
  Index p;
  Index m;
  Eigen::MatrixXd x;
  ArrayXd d;
  ArrayXd y;

  explicit Awkward(const sa::Stream& stream)
      : p(1 + static_cast<Index>(4 * stream.uniform(0, 0))),
        m(p + 1 + static_cast<Index>(30 * std::pow(stream.uniform(0, 1), 2))),
        x(Eigen::MatrixXd::Ones(m, p)),
        d(m),
        y(m) {
    const double orders = 12 * stream.uniform(0, 2);
    const double a = std::pow(10, (orders + 2) * stream.uniform(0, 3) - 2);
    for (Index i = 0; i < m; ++i) {
      for (Index j = 1; j < p; ++j)
        x(i, j) = stream.normal(i, j) * (stream.uniform(i, 5 + j) < 0.03 ? 1e3 : 1);
      d[i] = std::pow(10, orders * stream.uniform(i, 4));
      y[i] = x.row(i).sum() +
             (std::sqrt(a + d[i]) * stream.normal(i, 0) * (stream.uniform(i, 5) < 0.05 ? 30 : 1));
    }
  }

  /// By Givens rotations in extended precision, which shares nothing with the library.
  [[nodiscard]] double deviance(double a, bool restricted) const {
    std::array<std::array<long double, 5>, 5> r{};
    const auto last = static_cast<std::size_t>(p);
    long double product = 1;
    for (Index i = 0; i < m; ++i) {
      std::array<long double, 5> row{};
      product *= a + d[i];
      for (std::size_t j = 0; j <= last; ++j)
        row[j] = (j < last ? x(i, static_cast<Index>(j)) : y[i]) /
                 std::sqrt(static_cast<long double>(a) + d[i]);
      for (std::size_t j = 0; j <= last; ++j) {
        const long double length = std::sqrt((r[j][j] * r[j][j]) + (row[j] * row[j]));
        if (length == 0) continue;
        const long double c = r[j][j] / length;
        const long double s = row[j] / length;
        for (std::size_t k = j; k <= last; ++k)
          row[k] = (c * row[k]) - (s * std::exchange(r[j][k], (c * r[j][k]) + (s * row[k])));
      }
    }
    for (std::size_t j = 0; restricted && j < last; ++j) product *= r[j][j] * r[j][j];
    return static_cast<double>(std::log(product) + (r[last][last] * r[last][last]));
  }
};

TEST(StressOfFayHerriot, FindsTheHighestPeak) {
  const std::uint64_t count = is_full() ? 100'000 : 400;
  std::uint64_t results = 0;
  for (std::uint64_t seed = 1; seed <= count && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    const Awkward set(sa::Stream{seed});
    const analysis::Request request{.model = "fay-herriot",
                                    .fit = seed / 17 % 2 == 0 ? "reml" : "ml",
                                    .target = "identity",
                                    .predictor = "linear"};
    const auto values = [](const auto& all) {
      return std::vector<double>(all.data(), all.data() + all.size());
    };
    const auto [model, data] = make_model(
        analysis::AreaData{
            {.covariates = std::vector<std::string>(static_cast<std::size_t>(set.p))},
            values(set.y),
            values(set.d),
            values(set.x)},
        request);
    const auto fit = sa::fit(model, data);
    const bool restricted = request.fit == "reml";
    const double lowest = set.d.minCoeff();
    const double span = std::log(100 * (set.d.maxCoeff() + set.y.square().sum()) / lowest);
    const ArrayXd grid = sa::detail::tabulate(static_cast<Index>(span / 0.1), [&](Index k) {
      return set.deviance(lowest * std::expm1(0.1 * static_cast<double>(k)), restricted);
    });
    EXPECT_LE(set.deviance(fit.summary().area_variance, restricted),
              grid.minCoeff() + (1e-9 * (1 + std::abs(grid.minCoeff()))));
    results += gives_result(fit, seed) ? 1U : 0U;
  }
  std::cout << results << " of " << count << " data sets gave a result\n";
  EXPECT_GT(results, 0.9 * static_cast<double>(count));
}

class Stress : public testing::TestWithParam<std::size_t> {};

TEST_P(Stress, OtherModel) {
  const Example example = examples()[GetParam()];
  const std::uint64_t count = is_full() ? 2000 : 16;
  std::uint64_t fits = 0;
  std::uint64_t results = 0;
  std::uint64_t lost = 0;
  for (std::uint64_t seed = 1; seed <= count; ++seed) {
    SCOPED_TRACE(example.name + ", seed " + std::to_string(seed));
    try {
      const auto [model, data] = example.make(seed);
      const auto fit = sa::fit(model, data);
      EXPECT_TRUE(fit.summary().coefficient_covariance.allFinite() &&
                  std::isfinite(fit.summary().log_likelihood));
      ++fits;
      results += gives_result(fit, seed) ? 1U : 0U;
    } catch (const sa::Error& error) {
      EXPECT_THAT(error.what(), testing::Not(HasSubstr("not a finite number")));
      lost += std::string(error.what()).find("did not converge") != std::string::npos ? 1U : 0U;
    }
  }
  std::cout << example.name << ": " << fits << " of " << count << " data sets gave a fit, and "
            << results << " a result\n";
  EXPECT_GT(2 * results, count);
  EXPECT_LE(lost, count / 100);  // A few of these data sets have no finite estimate.
}

/// In these the likelihood curves upward beside a singular covariance.
TEST(StressOfCovariances, FindsAPeakOnTheBoundary) {
  for (const auto& [name, seed] : {std::pair{"random-slopes", 116U},
                                   {"random-slopes", 239U},
                                   {"multinomial-logit-normal", 28U},
                                   {"multinomial-logit-normal", 43U}}) {
    const auto all = examples();
    const auto [model, data] =
        std::find_if(all.begin(), all.end(), [wanted = name](const Example& one) {
          return one.name == wanted;
        })->make(seed);
    const auto fit = sa::fit(model, data);
    EXPECT_EQ(fit.status(), sa::Status::boundary);
    const auto restricted = [&](const auto& parameters) {
      const sa::Summary summary = fit.model().summary(data, parameters);
      return summary.restricted_log_likelihood.value_or(summary.log_likelihood);
    };
    const Eigen::VectorXd peak = model.to_vector(fit.parameters());
    for (Index trial = 0; trial < 40; ++trial) {
      Eigen::VectorXd near = peak;
      for (Index k = 0; k < 3; ++k) near[k] *= 1 + (0.1 * sa::Stream{}.normal(trial, k));
      if (const auto other = model.from_vector(near)) {
        EXPECT_LT(restricted(*other), restricted(fit.parameters())) << name << seed;
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Each, Stress, testing::Range(std::size_t{1}, examples().size()),
                         test_name);

}  // namespace
}  // namespace test::stress
