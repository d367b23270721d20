#include <smallarea/detail/algebra/arrays.hpp>

#include "support/counts.hpp"

namespace test::modelled {
namespace {

using Eigen::VectorXd;
constexpr Index m = 40;

struct Areas {
  Reference r{"general"};
  ArrayXd x = r["x"];
  ArrayXd z = r["z"];
  ArrayXd d = r["d"];

  [[nodiscard]] sa::MeanFunction saturation(const VectorXd& start = VectorXd{{1, 3}}) const {
    return {[x = x](Index area, const VectorXd& b) { return b[0] * x[area] / (b[1] + x[area]); },
            start};
  }
  /// x'beta, as a function.
  [[nodiscard]] sa::MeanFunction line() const {
    return {[x = x](Index area, const VectorXd& b) { return b[0] + b[1] * x[area]; },
            VectorXd::Zero(2)};
  }
  [[nodiscard]] sa::VarianceFunction in_z() const { return sa::log_linear_variance(z.matrix()); }

  template <class... Functions>
  [[nodiscard]] auto normal(const Eigen::MatrixXd& covariates,
                            const Functions&... functions) const {
    return sa::TwoLevel{sa::NormalErrors{d}, sa::Modelled{sa::Normal{covariates}, functions...},
                        sa::MaximumLikelihood{}};
  }
};

template <class Model>
ArrayXd figures(const sa::Fit<Model>& fit) {
  using sa::detail::joined;
  const auto& [coefficients, variance, delta] = fit.parameters();
  return joined(joined(coefficients, VectorXd{{variance}}),
                joined(delta, VectorXd{{fit.summary().log_likelihood}}));
}

TEST(Modelled, MatchesMetaforsLocationScaleModel) {
  const Areas a;
  const auto fit = sa::fit(a.normal(with_intercept(a.x), a.in_z()), a.r["scale_y"]);
  EXPECT_TRUE(close(figures(fit), a.r["scale"], 1e-5));
  EXPECT_TRUE(close(fit.model().area_variances(fit.parameters()), a.r["scale_variances"], 1e-5));
  EXPECT_TRUE(close(fit.estimate(), a.r["scale_estimate"], 1e-5));
}

TEST(Modelled, MatchesNonlinearLeastSquares) {
  Areas a;
  a.d.setConstant(0.05);
  EXPECT_TRUE(
      close(figures(sa::fit(a.normal(sa::no_covariates(m), a.saturation()), a.r["curve_y"])),
            a.r["curve"], 1e-6));
  a.d.setConstant(1e-12);
  const ArrayXd got = figures(sa::fit(
      a.normal(sa::no_covariates(m), a.saturation(), sa::power_variance(a.x)), a.r["power_y"]));
  EXPECT_TRUE(close(ArrayXd{{got[0], got[1], got[3], got[4]}}, a.r["power"], 1e-4));
}

TEST(Modelled, MatchesBruteForceOnCounts) {
  const Areas a;
  const sa::MeanFunction decay{
      [&](Index area, const VectorXd& b) { return b[0] * std::exp(-b[1] * a.x[area]); },
      VectorXd{{1, 2}}};
  const auto fit = sa::fit(
      sa::TwoLevel{sa::Binomial{a.r["trials"]},
                   sa::Modelled{sa::LogitNormal{Eigen::MatrixXd::Ones(m, 1)}, decay, a.in_z()},
                   sa::MaximumLikelihood{}},
      a.r["cases"]);
  EXPECT_TRUE(close(figures(fit), a.r["logit"], 1e-5));
  EXPECT_TRUE(close(fit.estimate(), a.r["logit_estimate"], 1e-6));
  const sa::Summary summary = fit.summary();
  EXPECT_TRUE(close(sa::detail::joined(summary.coefficient_covariance.diagonal().cwiseSqrt(),
                                       VectorXd{{summary.area_variance_se.value_or(0)}}),
                    a.r["logit_se"], 1e-4));
}

/// They draw from the same slots, so even their bootstraps agree.
TEST(Modelled, WithALineForItsMeanIsThePlainModel) {
  const Areas a;
  ArrayXd trials = a.r["trials"];
  ArrayXd cases = a.r["cases"];
  trials[7] = cases[7] = sa::no_sample;
  const sa::MaximumLikelihood ml;
  const auto plain =
      sa::fit(sa::TwoLevel{sa::Binomial{trials}, sa::Beta{with_intercept(a.x)}, ml}, cases);
  const auto fit = sa::fit(sa::TwoLevel{sa::Binomial{trials},
                                        sa::Modelled{sa::Beta{sa::no_covariates(m)}, a.line()}, ml},
                           cases);
  EXPECT_TRUE(close(fit.estimate(), plain.estimate(), 1e-6));
  EXPECT_NEAR(fit.summary().bic, plain.summary().bic, 1e-7);
  EXPECT_TRUE(close(fit.summary().shrinkage, plain.summary().shrinkage, 1e-5));
  EXPECT_TRUE(
      close(sa::mspe(fit, sa::Jackknife{}).value, sa::mspe(plain, sa::Jackknife{}).value, 1e-4));
  EXPECT_TRUE(close(sa::mspe(fit, sa::Bootstrap{16}).value,
                    sa::mspe(plain, sa::Bootstrap{16}).value, 1e-5));
  EXPECT_TRUE(close(sa::fit(fit.model().adjusted(), cases).estimate(),
                    sa::fit(plain.model().adjusted(), cases).estimate(), 1e-6));
}

TEST(Modelled, DoesNotDependOnUnitsOrThreads) {
  const Areas a;
  const auto fit =
      sa::fit(a.normal(sa::no_covariates(m), a.saturation(), a.in_z()), a.r["power_y"]);
  const sa::LahiriMaiti engine{40};
  const ArrayXd error = sa::mspe(fit, engine).value;
  EXPECT_TRUE(identical(sa::mspe(fit, engine, sa::OpenMp{3}).value, error));
  for (const double unit : {1e-9, 1e9}) {
    Areas b;
    b.d *= unit * unit;
    b.x /= unit;
    b.z = (b.z + 2000) * unit;
    const auto other =
        sa::fit(b.normal(sa::no_covariates(m), b.saturation(VectorXd{{unit, 3 / unit}}), b.in_z()),
                unit * a.r["power_y"]);
    EXPECT_TRUE(close(other.estimate() / unit, fit.estimate(), 1e-6));
    EXPECT_TRUE(close(sa::mspe(other, engine).value / (unit * unit), error, 1e-4));
  }
}

TEST(Modelled, FlagsVariancesThatVanish) {
  Areas a;
  a.z = (a.z > 0).cast<double>();
  const auto model = a.normal(with_intercept(a.x), a.in_z());
  const ArrayXd line = 1 + 0.5 * a.x;
  const auto none = sa::fit(model, line);
  EXPECT_EQ(none.status(), sa::Status::boundary);
  EXPECT_EQ(none.parameters().area_variance, 0);
  EXPECT_TRUE(close(none.estimate(), line, 1e-9));

  const ArrayXd y = line + a.z * (a.r["scale_y"] - line);
  const auto half = sa::fit(model, y);
  EXPECT_EQ(half.status(), sa::Status::boundary);
  EXPECT_NEAR(half.parameters().variance_coefficients[0], std::log(1e6), 1e-9);
  EXPECT_GT(half.summary().coefficient_covariance.diagonal().minCoeff(), 0);
  EXPECT_EQ(sa::fit(model.adjusted(), y).status(), sa::Status::converged);
}

TEST(Modelled, HasAnMspeNearTheSimulatedTruth) {
  const Areas a;
  const auto model = a.normal(sa::no_covariates(m), a.saturation(), a.in_z());
  const sa::ModelledParameters truth{VectorXd{{3, 0.8}}, 0.4, VectorXd{{1}}};
  ArrayXd errors(1500);
  ArrayXd claimed(60);
  for (Index k = 0; k < errors.size(); ++k) {
    const auto [target, y] = model.simulate(truth, sa::Stream{.seed = 3}.advanced(k));
    const sa::Fit fit{model, y, model.estimate(y, &truth)};
    errors[k] = (fit.estimate() - target).square().mean();
    if (k < claimed.size())
      claimed[k] = sa::mspe(fit, sa::ButarLahiri{24, static_cast<std::uint64_t>(k)}).value.mean();
  }
  const auto noise = [](const ArrayXd& values) {
    return (values - values.mean()).square().mean() / static_cast<double>(values.size());
  };
  EXPECT_NEAR(claimed.mean(), errors.mean(), 4.5 * std::sqrt(noise(errors) + noise(claimed)));
}

TEST(Modelled, CountsAnExtraVarianceInItsPrecisionLeverages) {
  const Areas a;
  const sa::TwoLevel model{sa::NormalErrors{a.d},
                           sa::Modelled{sa::Normal{Eigen::MatrixXd::Ones(m, 1), a.x}, a.in_z()},
                           sa::MaximumLikelihood{}};
  const ArrayXd weights = 1 / (a.d + a.x);
  EXPECT_TRUE(close(model.precision_leverage(), weights / weights.sum(), 1e-12));
}

TEST(Modelled, NamesWhatItCannotUse) {
  Areas a;
  const auto fault = [&](const Eigen::MatrixXd& covariates, const auto& function) {
    return fault_of([&] { return sa::fit(a.normal(covariates, function), a.r["scale_y"]); });
  };
  const Eigen::MatrixXd x = with_intercept(a.x);
  EXPECT_THAT(fault(x, a.line()).cause, HasSubstr("changes no location"));
  EXPECT_THAT(fault(sa::no_covariates(m), a.saturation(VectorXd{{0, 1}})).cause,
              HasSubstr("changes no location"));
  const sa::VarianceFunction with_level{
      [&](Index area, const VectorXd& delta) { return std::exp(delta[0] + delta[1] * a.z[area]); },
      VectorXd{{0.1, 0.3}}};
  EXPECT_THAT(fault(x, with_level).cause, HasSubstr("changes no ratio"));
  EXPECT_THAT(fault(x, sa::power_variance(a.x.head(5))).cause, HasSubstr("5 rows"));
  EXPECT_THAT(fault_of([&] { return sa::log_linear_variance(x); }).cause,
              HasSubstr("column 0 is constant"));
  a.x[3] = -3;
  EXPECT_THAT(fault(x, a.saturation()).areas, ElementsAre(3));
  EXPECT_THAT(fault_of([&] { return sa::power_variance(a.x); }).areas, ElementsAre(3));
}

TEST(Modelled, RefusesAMeanFunctionThatSeparatesTheCounts) {
  Areas a;
  a.x = (a.x > 3).cast<double>();
  const sa::TwoLevel model{sa::Binomial{a.r["trials"]},
                           sa::Modelled{sa::Beta{sa::no_covariates(m)}, a.line()},
                           sa::MaximumLikelihood{}};
  EXPECT_THAT(fault_of([&] { return sa::fit(model, a.r["cases"] * (1 - a.x)); }).cause,
              HasSubstr("separation"));
}

}  // namespace
}  // namespace test::modelled
