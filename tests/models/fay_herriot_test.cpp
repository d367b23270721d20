#include <array>
#include <cmath>
#include <limits>
#include <string>

#include <smallarea/area_level.hpp>

#include "support/designs.hpp"

namespace test::fay_herriot {
namespace {

TEST(FayHerriot, MatchesMetafor) {
  const Reference reference("fay_herriot");
  const std::array<std::string, 4> names{"reml.", "ml.", "fay_herriot.", "prasad_rao."};
  for (std::size_t k = 0; k < names.size(); ++k) {
    const AreaData data = reference_data();
    const auto fit = data.fit(all_methods[k]);
    const sa::Summary summary = fit.summary();
    const auto expect = [&](const ArrayXd& got, const std::string& what) {
      EXPECT_TRUE(close(got, reference[names[k] + what], 1e-10)) << names[k] << what;
    };
    const double a = fit.parameters().area_variance;
    expect(ArrayXd::Constant(1, a), "area_variance");
    expect(summary.coefficients, "coefficients");
    expect(summary.coefficient_covariance.reshaped(), "covariance");
    expect(fit.estimate(), "estimate");
    expect(summary.residuals, "residuals");
    expect(summary.standardized_residuals * (a + data.d).sqrt(), "residuals");
    expect(data.y - summary.shrinkage * summary.residuals, "estimate");
    expect(ArrayXd{{summary.log_likelihood, summary.aic, summary.bic}}, "ml_statistics");
    EXPECT_EQ(summary.restricted_log_likelihood.has_value(), k == 0);
  }
  EXPECT_NEAR(reference_data().fit().summary().restricted_log_likelihood.value_or(0),
              reference["reml.restricted"][0], 1e-10);
  EXPECT_TRUE(close(reference_data().fit(sa::VarianceMethod::adjusted_reml).estimate(),
                    reference["adjusted_reml.estimate"], 1e-10));
}

TEST(FayHerriot, NamedEstimatorsFixTheMethod) {
  EXPECT_THAT(all_methods,
              ElementsAre(sa::Reml{}.method, sa::Ml{}.method, sa::FayHerriotMoments{}.method,
                          sa::PrasadRaoMoments{}.method, sa::AdjustedReml{}.method));
}

/// Minus twice the log likelihood of a model with only an intercept, in long double.
double deviance(const AreaData& data, sa::VarianceMethod method, double a) {
  long double weights = 0;
  long double mean = 0;
  for (Index i = 0; i < data.y.size(); ++i) {
    weights += 1.0L / (a + data.d[i]);
    mean += 1.0L / (a + data.d[i]) * data.y[i];
  }
  long double total = method == sa::VarianceMethod::ml ? 0 : std::log(weights);
  for (Index i = 0; i < data.y.size(); ++i) {
    const long double residual = data.y[i] - mean / weights;
    total += std::log(a + data.d[i]) + residual * residual / (a + data.d[i]);
  }
  return static_cast<double>(total) -
         (method == sa::VarianceMethod::adjusted_reml ? 2 * std::log(a) : 0);
}

TEST(FayHerriot, FindsTheHighestOfSeveralPeaks) {
  int with_several_peaks = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    AreaData data =
        random_data(seed, 4 + static_cast<Index>(seed % 7), 1, 0.05, seed % 2 == 0 ? 4 : 12);
    data.y[0] *= 6;
    for (const auto method : {all_methods[0], all_methods[1], all_methods[4]}) {
      const double found = deviance(data, method, data.fit(method).parameters().area_variance);
      int peaks = 0;
      double last = deviance(data, method, 0);
      bool falling = true;
      for (int k = -200; k <= 200; ++k) {
        ASSERT_LE(found, last + 1e-9) << "seed " << seed;
        const double next = deviance(data, method, std::pow(10, k / 20.0));
        peaks += falling && next > last ? 1 : 0;
        falling = next < last;
        last = next;
      }
      with_several_peaks += peaks > 1 ? 1 : 0;
    }
  }
  EXPECT_GT(with_several_peaks, 100);
}

TEST(FayHerriot, FlagsTheBoundaryButNotUnderAdjustedReml) {
  AreaData data = reference_data();
  data.y = 3 + data.x.col(1).array();  // A perfect fit.
  for (const auto method : all_methods) {
    const auto fit = data.fit(method);
    const bool adjusted = method == sa::VarianceMethod::adjusted_reml;
    EXPECT_EQ(fit.parameters().area_variance > 0, adjusted);
    EXPECT_EQ(fit.flags().count(sa::Flag::boundary), adjusted ? 0 : 18);
    EXPECT_TRUE(close(fit.estimate(), data.y, 1e-12));
  }
}

TEST(FayHerriot, WorksWithNoCoefficients) {
  const ArrayXd y{{1.0, -2.0, 3.0, 0.5}};
  const auto fit = AreaData{Eigen::MatrixXd(4, 0), ArrayXd::Ones(4), y}.fit();
  EXPECT_NEAR(fit.parameters().area_variance, y.square().mean() - 1, 1e-13);
  EXPECT_GT(sa::mspe(fit, sa::TelescopingBootstrap{100}).value.minCoeff(), 0);
}

TEST(FayHerriot, TakesBlocksAndMapsAndOutlivesThem) {
  const AreaData data = reference_data();
  const auto fit = [&] {
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> table(18, 5);
    table << data.x, data.d, data.y;
    const ArrayXd copy = data.y;
    return sa::fit(AnyFayHerriot{table.leftCols(3), table.col(3)},
                   Eigen::VectorXd::Map(copy.data(), 18));
  }();
  EXPECT_TRUE(identical(sa::mspe(fit, sa::Bootstrap{50}).value,
                        sa::mspe(data.fit(), sa::Bootstrap{50}).value));
}

TEST(FayHerriot, NamesTheArgumentAndThePlaceOfBadInput) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const auto message = [](const auto& spoil,
                          sa::VarianceMethod method = sa::VarianceMethod::reml) -> std::string {
    AreaData data = reference_data();
    spoil(data);
    try {
      static_cast<void>(data.fit(method));
    } catch (const sa::InvalidArgument& error) {
      return error.what();
    }
    return "accepted";
  };
  using Data = AreaData;
  EXPECT_THAT(message([](Data& a) { a.d.conservativeResize(17); }),
              HasSubstr("covariates: it has 18 rows, where 17"));
  EXPECT_THAT(message([](Data& a) { a.y.conservativeResize(5); }),
              HasSubstr("data: it has 5 values, where 18"));
  EXPECT_THAT(message([](Data& a) { a.d[2] = a.d[7] = -1; }),
              HasSubstr("sampling_variance, areas 2, 7:"));
  EXPECT_THAT(message([](Data& a) { a.d[2] = 0; }), HasSubstr("sampling_variance, area 2:"));
  EXPECT_THAT(message([](Data& a) { a.d[2] = infinity; }), HasSubstr("sampling_variance, area 2:"));
  EXPECT_THAT(message([](Data& a) { a.d[2] = 1e-200; }), HasSubstr("change the units"));
  EXPECT_THAT(message([](Data& a) { a.y[2] = 1e200; }), HasSubstr("change the units"));
  EXPECT_THAT(message([](Data& a) { a.d[4] = sa::no_sample; }), HasSubstr("data, area 4:"));
  EXPECT_THAT(message([](Data& a) { a.y[4] = sa::no_sample; }), HasSubstr("data, area 4:"));
  EXPECT_THAT(message([](Data& a) { a.y[4] = -infinity; }), HasSubstr("data, area 4:"));
  EXPECT_THAT(message([](Data& a) { a.x(6, 1) = infinity; }),
              HasSubstr("covariates, column 1, area 6:"));
  EXPECT_THAT(message([](Data& a) { a.x.col(2) = 0.1 * a.x.col(1).array() + 1e9; }),
              HasSubstr("columns 1, 2: they are collinear"));
  EXPECT_THAT(message([](Data& a) { a.x.col(2).setConstant(0.1); }), HasSubstr("2:"));
  EXPECT_THAT(message([](Data& a) { a.x.col(1).setZero(); }),
              HasSubstr("column 1: it is constant"));
  EXPECT_THAT(message([](Data& a) { a = random_data(1, 3, 3, 1, 1); }),
              HasSubstr("too few sampled areas"));
  EXPECT_THAT(message([](Data& a) { a = random_data(1, 0, 1, 1, 1); }),
              HasSubstr("too few sampled areas"));
  EXPECT_THAT(
      message([](Data& a) { a = random_data(1, 4, 2, 1, 1); }, sa::VarianceMethod::adjusted_reml),
      HasSubstr("adjusted REML needs"));
}

}  // namespace
}  // namespace test::fay_herriot
