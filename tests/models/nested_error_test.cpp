#include <algorithm>

#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/chen_lahiri.hpp>
#include <smallarea/engines/chen_lahiri_approx.hpp>
#include <smallarea/engines/hall_maiti_bootstrap.hpp>
#include <smallarea/engines/jackknife.hpp>
#include <smallarea/engines/linearization.hpp>
#include <smallarea/engines/plug_in.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/study/study.hpp>

#include "support/slopes.hpp"
#include "support/units.hpp"

namespace test::nested_error {
namespace {

using Model = sa::NestedError<sa::NormalTheory>;
using sa::VarianceMethod;

struct Farms {
  Reference r{"units"};
  ArrayXd y = r["y"];
  sa::Units units = units_of(r["area"], r.matrix("x", y.size()));
  Eigen::MatrixXd means = r.matrix("means", 12);
  ArrayXd sizes = r["sizes"];

  [[nodiscard]] Model model(VarianceMethod method = VarianceMethod::reml) const {
    return {units, means, sizes, {method}};
  }
  [[nodiscard]] sa::Fit<Model> fit() const { return sa::fit(model(), y); }
};

ArrayXd flat(const sa::NestedErrorParameters& p) {
  return sa::detail::joined(Model::variance_components(p), p.coefficients);
}

TEST(NestedError, HasExactSlopesByItsVariances) {
  const Farms farms;
  for (const VarianceMethod method : {VarianceMethod::ml, VarianceMethod::prasad_rao})
    expect_right_slopes(sa::fit(farms.model(method), farms.y));
}

TEST(NestedError, EstimatesItsKurtosesAndTakesNone) {
  const sa::HallMaitiBootstrap engine{.sampling_kurtosis = 3};
  EXPECT_EQ(fault_of([&] { return sa::mspe(Farms{}.fit(), engine); }).argument,
            "sampling_kurtosis");
}

TEST(NestedError, MatchesLme4AndTheDenseFormulas) {
  const Farms farms;
  for (const auto& [name, method] :
       {std::pair<std::string, VarianceMethod>{"reml", VarianceMethod::reml},
        {"ml", VarianceMethod::ml},
        {"moments", VarianceMethod::prasad_rao}}) {
    for (const bool finite : {false, true}) {
      const auto fit = sa::fit(
          finite ? farms.model(method) : Model{farms.units, farms.means, {method}}, farms.y);
      const std::string key = name + (finite ? "_finite" : "");
      SCOPED_TRACE(key);
      EXPECT_TRUE(close(flat(fit.parameters()), farms.r[name + "_parameters"], 1e-6));
      EXPECT_TRUE(close(fit.estimate(), farms.r[key + "_estimate"], 1e-7));
      EXPECT_TRUE(close(sa::mspe(fit, sa::Linearization{}).value, farms.r[key + "_mspe"], 1e-6));
      EXPECT_TRUE(fit.flags().has(3, sa::Flag::unsampled));
    }
  }
  const sa::Summary s = sa::fit(farms.model(VarianceMethod::ml), farms.y).summary();
  EXPECT_TRUE(close(sa::detail::joined(Eigen::VectorXd{{s.log_likelihood, s.aic, s.bic}},
                                       s.coefficient_covariance.diagonal().cwiseSqrt()),
                    farms.r["ml_summary"], 1e-6));
  EXPECT_TRUE(
      close(sa::mspe(farms.fit(), sa::Jackknife{}).value, farms.r["finite_jackknife"], 1e-5));
  const auto shapes = sa::fit(farms.model().moment_matching(), farms.y).parameters();
  EXPECT_TRUE(
      close(ArrayXd{{shapes.area_kurtosis, shapes.unit_kurtosis}}, farms.r["kurtoses"], 1e-5));
}

TEST(NestedError, KernelAgreesWithTheGenericPath) {
  const Farms farms;
  for (const auto method : {VarianceMethod::reml, VarianceMethod::ml, VarianceMethod::prasad_rao,
                            VarianceMethod::adjusted_reml}) {
    for (const double area_variance : {0.0, 0.3, 1e4}) {
      for (const Model& model : {farms.model(method), farms.model(method).moment_matching()}) {
        for_each_replicate(
            model, {Eigen::VectorXd{{5, 1, 1}}, area_variance, 1, 2, 4}, 32,
            [&](const auto& sample, const auto& got) {
              const auto expected = model.estimate(sample.data, nullptr);
              ASSERT_EQ(got.status, expected.status);
              const ArrayXd values = flat(expected.parameters);
              ASSERT_TRUE(within(flat(got.parameters), values, 1e-8 * (1 + values.abs())));
              ASSERT_NEAR(got.parameters.unit_kurtosis, expected.parameters.unit_kurtosis, 1e-6);
            });
      }
    }
  }
}

/// One large area beside single units gives likelihoods with two peaks.
TEST(NestedError, NoRatioOnAGridHasAHigherLikelihood) {
  sa::Units units{.area = std::vector<Index>(40, 0), .covariates = Eigen::MatrixXd::Ones(43, 1)};
  std::fill_n(units.area.begin(), 20, 1);
  units.area.insert(units.area.end(), {2, 3, 4});
  const Model model{units, Eigen::MatrixXd::Ones(5, 1), {VarianceMethod::ml}};
  int several_peaks = 0;
  for (std::uint32_t seed = 0; seed < 400; ++seed) {
    const ArrayXd y = sa::detail::tabulate(
        43, [&](Index k) { return (k < 40 ? 1 : 2.5) * sa::Stream{seed}.normal(k, 0); });
    const auto deviance = [&](double ratio) {
      const ArrayXd means{{y.head(20).mean(), y.segment(20, 20).mean(), y[40], y[41], y[42]}};
      const ArrayXd n{{20, 20, 1, 1, 1}};
      const ArrayXd w = n / (1 + n * ratio);
      const double squares = y.square().sum() - (n * means.square()).sum() +
                             (w * (means - (w * means).sum() / w.sum()).square()).sum();
      return (43 * std::log(squares)) + (1 + n * ratio).log().sum();
    };
    const auto found = sa::fit(model, y).parameters();
    const ArrayXd grid = sa::detail::tabulate(
        300, [&](Index k) { return deviance(0.01 * std::expm1(0.035 * static_cast<double>(k))); });
    ASSERT_LE(deviance(found.area_variance / found.unit_variance), grid.minCoeff() + 1e-9) << seed;
    const auto falls = (grid.tail(299) < grid.head(299)).eval();
    several_peaks += (falls.tail(298) && !falls.head(298)).any() ? 1 : 0;
  }
  EXPECT_GT(several_peaks, 10);
}

TEST(NestedError, SimulatedErrorsAtKnownParametersHaveTheMeanM1) {
  const Farms farms;
  const sa::NestedErrorParameters truth{Eigen::VectorXd{{5, 1, 1}}, 0.5, 2, 5, 4};
  constexpr int count = 4000;
  for (const Model& model : {farms.model(), farms.model().moment_matching()}) {
    Eigen::ArrayXXd errors(12, count);
    for (Index k = 0; k < count; ++k) {
      const auto sample = model.simulate(truth, sa::Stream{}.advanced(k));
      errors.col(k) = (model.predict(sample.data, truth) - sample.target).square();
    }
    const ArrayXd allowed = 4.5 * (errors.square().rowwise().mean() / count).sqrt();
    EXPECT_TRUE(within(errors.rowwise().mean(), model.m1(truth), allowed));
    EXPECT_TRUE(within(
        sa::detail::tabulate(
            12, [&](Index area) { return model.target_errors(truth, area, {}, count).mean(); }),
        model.m1(truth), allowed));
  }
}

TEST(NestedError, IgnoresUnitsAndTheOrderOfTheRows) {
  const Farms farms;
  Farms other;
  other.y = 1e-30 * (farms.y.reverse() + 1000);
  std::reverse(other.units.area.begin(), other.units.area.end());
  other.units.covariates = farms.units.covariates.colwise().reverse();
  other.units.covariates.col(1) = 1e20 * (other.units.covariates.col(1).array() + 1e4);
  other.means.col(1) = 1e20 * (other.means.col(1).array() + 1e4);
  const auto expect_alike = [&](const auto& engine) {
    EXPECT_TRUE(close(1e60 * sa::mspe(other.fit(), engine).value,
                      sa::mspe(farms.fit(), engine).value, 1e-8));
  };
  expect_alike(sa::Linearization{});
  expect_alike(sa::ChenLahiri{});
  expect_alike(sa::HallMaitiBootstrap{40, 2});
}

TEST(NestedError, ACensusIsExact) {
  Farms farms;
  farms.sizes[10] = 9;
  const auto fit = farms.fit();
  EXPECT_DOUBLE_EQ(fit.estimate()[10], (farms.r["area"] == 10).select(farms.y, 0).sum() / 9);
  for (const sa::Mspe& error :
       {sa::mspe(fit, sa::Linearization{}), sa::mspe(fit, sa::HallMaitiBootstrap{40, 1})}) {
    EXPECT_EQ(error.value[10], 0);
    EXPECT_EQ(error.flags.text(10), "");
  }
}

TEST(NestedError, HallMaitiTakesAZeroVarianceAndAWildOutlier) {
  Farms farms;
  farms.y[std::find(farms.units.area.begin(), farms.units.area.end(), 10) -
          farms.units.area.begin()] = 1e4;
  ASSERT_EQ(farms.fit().status(), sa::Status::boundary);
  const sa::Mspe error = sa::mspe(farms.fit(), sa::HallMaitiBootstrap{200, 2});
  EXPECT_EQ(error.failed_replicates, 0);
  EXPECT_GT(error.value.minCoeff(), 0);
}

TEST(NestedError, NamesWhatItCannotUse) {
  const auto fault = [](const auto& spoil) {
    Farms farms;
    spoil(farms);
    return fault_of([&] { return farms.fit(); });
  };
  EXPECT_THAT(fault([](Farms& f) { f.sizes[6] = 3; }).areas, ElementsAre(6));
  EXPECT_THAT(fault([](Farms& f) { f.units.area[0] = 12; }).areas, ElementsAre(12));
  EXPECT_THAT(fault([](Farms& f) { f.means(3, 1) = sa::no_sample; }).columns, ElementsAre(1));
  EXPECT_THAT(fault([](Farms& f) { f.y[0] = sa::no_sample; }).areas,
              ElementsAre(Farms{}.units.area[0]));
  EXPECT_THAT(
      fault([](Farms& f) { f.y = f.r["area"].square() + f.units.covariates.col(1).array(); }).cause,
      HasSubstr("does not vary within"));
  const sa::Units singles{{0, 1, 2}, Eigen::MatrixXd::Ones(3, 1)};
  EXPECT_THAT(fault_of([&] { return Model{singles, singles.covariates}; }).cause,
              HasSubstr("no variation within"));
  const sa::Units together{{1, 1, 1}, singles.covariates};
  EXPECT_THAT(fault_of([&] { return Model{together, singles.covariates}; }).cause,
              HasSubstr("no variation between"));
}

TEST(NestedError, RefusesTotalsInPlaceOfMeans) {
  Farms farms;
  farms.means.row(3) *= farms.sizes[3];
  const sa::Fault fault = fault_of([&] { return farms.fit(); });
  EXPECT_EQ(fault.areas, std::vector<sa::Index>{3});
  EXPECT_EQ(fault.columns, std::vector<sa::Index>{0});
}

TEST(NestedError, AStudyLeavesACensusOutOfItsAverages) {
  Farms farms;
  farms.sizes[10] = 9;
  const auto fit = farms.fit();
  const auto found = sa::study(fit.model(), fit.parameters(),
                               {.engines = {{"plug-in", sa::PlugIn{}}}, .simulations = 80});
  EXPECT_TRUE(found.exact(10));
  EXPECT_FALSE(found.exact(9));
  EXPECT_EQ(found.at(0, 10).relative_bias.value, 0);
  EXPECT_EQ(found.at(0, 10).coverage.value, 1);
  EXPECT_EQ(found.average(0, 9, 2).relative_bias.value, found.at(0, 9).relative_bias.value);
  EXPECT_TRUE(std::isfinite(found.ranking()[0].absolute_bias.monte_carlo_se));
}

TEST(NestedError, ChenLahiriDeletesAnAreaThatACoefficientRestsOn) {
  // The last column marks area 0. Without that area, the model is the one without the column.
  const sa::Stream stream{4};
  sa::Units units{{}, Eigen::MatrixXd::Ones(32, 3)};
  ArrayXd y(32);
  for (Index k = 0; k < 32; ++k) {
    units.area.push_back(k / 4);
    units.covariates(k, 1) = stream.normal(k, 0);
    units.covariates(k, 2) = k < 4 ? 1 : 0;
    y[k] = (2 * stream.normal(k / 4, 1)) + stream.normal(k, 2);
  }
  Eigen::MatrixXd means = Eigen::MatrixXd::Zero(8, 3);
  means.col(0).setOnes();
  means(0, 2) = 1;
  const sa::Units others{{units.area.begin() + 4, units.area.end()},
                         units.covariates.bottomLeftCorner(28, 2)};
  for (const auto method : {sa::VarianceMethod::reml, sa::VarianceMethod::ml,
                            sa::VarianceMethod::prasad_rao, sa::VarianceMethod::adjusted_reml}) {
    const auto fit = sa::fit(Model{units, means, sa::NormalTheory{method}}, y);
    const auto smaller =
        sa::fit(Model{others, means.leftCols(2), sa::NormalTheory{method}}, y.tail(28));
    const auto deleted = fit.model().estimate_variances_without(fit.data(), 0, fit.parameters());
    EXPECT_TRUE(close(Model::variance_components(deleted.parameters),
                      Model::variance_components(smaller.parameters()), 1e-9));
    EXPECT_GT(sa::mspe(fit, sa::ChenLahiri{}).value.minCoeff(), 0);
    EXPECT_GT(sa::mspe(fit, sa::ChenLahiriApprox{}).value.minCoeff(), 0);
    EXPECT_THAT(fault_of([&] { return sa::mspe(fit, sa::Jackknife{}); }).areas, ElementsAre(0));
  }
}

}  // namespace
}  // namespace test::nested_error
