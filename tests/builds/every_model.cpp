// Fits every model, and prints the results. Given a file of earlier results, it checks them.
// It also gives a matrix to each entry point that takes a vector.
#include <cmath>
#include <exception>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string>
#include <vector>

#ifdef WINDOWS_MACROS
#include "windows_macros.hpp"
#endif

#include <smallarea/engines/matrix_mspe.hpp>
#include <smallarea/smallarea.hpp>

#if defined(WINDOWS_MACROS) && \
    !(defined(min) && defined(max) && defined(near) && defined(far) && defined(small))
#error "The library must leave its user's macros defined."
#endif

namespace {

namespace sa = smallarea;
using sa::Index;

class Results {
 public:
  explicit Results(const char* earlier) : checks_(earlier != nullptr) {
    if (checks_) earlier_.open(earlier);
  }

  void add(const std::string& name, const Eigen::ArrayXd& values) {
    for (const double value : values) {
      std::cout << name << ' ' << value << '\n';
      if (!checks_) continue;
      std::string label;
      double expected = 0;
      earlier_ >> label >> expected;
      if (label != name || !(std::abs(value - expected) <= 1e-7 * std::abs(expected)))
        throw std::runtime_error(name + " has changed");
    }
  }

  template <class Engine = sa::Bootstrap, class Model, class Data>
  auto fit(const std::string& name, const Model& model, const Data& data,
           const Engine& engine = {.replicates = 8}) {
    auto fitted = sa::fit(model, data);
    add(name, fitted.estimate());
    add(name + "/mspe", sa::mspe(fitted, engine).value);
    return fitted;
  }

 private:
  bool checks_;
  std::ifstream earlier_;
};

template <class Call>
void expect_refusal(const std::string& name, const Call& call) {
  try {
    (void)call();
  } catch (const sa::InvalidArgument& error) {
    if (error.fault().cause.ends_with("where a vector belongs")) return;
  }
  throw std::runtime_error(name + " took a matrix for a vector");
}

/// Rows in areas of equal size, with an intercept and two covariates.
struct Rows {
  static constexpr Index areas = 14;
  sa::Units units;
  std::vector<Index> place;
  Eigen::MatrixXd means = Eigen::MatrixXd::Ones(areas, 3);
  Eigen::ArrayXd y;
  Eigen::ArrayXd variance;
  Eigen::MatrixXd two_columns;

  explicit Rows(Index size)
      : units{.area = {}, .covariates = Eigen::MatrixXd::Ones(areas * size, 3)},
        y(areas * size),
        variance(areas * size),
        two_columns(Eigen::MatrixXd::Ones(areas * size, 2)) {
    const sa::Stream stream{1};
    for (Index row = 0; row < y.size(); ++row) {
      const Index area = row / size;
      units.area.push_back(area);
      place.push_back(row % size);
      for (const Index k : {1, 2}) {
        means(area, k) = stream.normal(area, k);
        units.covariates(row, k) = means(area, k) + stream.normal(row, 2 + k);
      }
      y[row] = ((0.5 + 0.5 * stream.normal(area, 5)) * units.covariates(row, 1)) +
               stream.normal(area, 6) + stream.normal(row, 7);
      variance[row] = 0.1 + (0.2 * stream.uniform(row, 8));
    }
  }
};

void area_level(Results& results) {
  const Rows rows(1);
  const Eigen::MatrixXd& x = rows.units.covariates;
  const Eigen::MatrixXd& wide = rows.two_columns;
  const sa::FayHerriot<> model{x, rows.variance};
  const auto fit =
      results.fit("fay-herriot", model, rows.y, sa::TelescopingBootstrap{.replicates = 64});
  results.add("linearization", sa::mspe(fit, sa::Linearization{}).value);
  results.add("jackknife", sa::mspe(fit, sa::Jackknife{}).value);
  results.add("chen-lahiri", sa::mspe(fit, sa::ChenLahiri{}).value);
  results.add("lahiri-maiti", sa::mspe(fit, sa::LahiriMaiti{.replicates = 64}).value);
  results.fit("fay-herriot-bayes", sa::FayHerriot<sa::Bayes>{x, rows.variance}, rows.y,
              sa::PosteriorVariance{});

  const Eigen::ArrayXd trials = Eigen::ArrayXd::Constant(Rows::areas, 60);
  const Eigen::ArrayXd counts = (trials / (2 + (-rows.y).exp())).ceil();
  results.fit("logit-normal",
              sa::TwoLevel{sa::Binomial{trials}, sa::LogitNormal{x}, sa::MaximumLikelihood{}},
              counts);
  results.fit("beta-binomial",
              sa::TwoLevel{sa::Binomial{trials}, sa::Beta{x}, sa::MaximumLikelihood{}}, counts);
  results.fit("poisson-lognormal",
              sa::TwoLevel{sa::Poisson{trials}, sa::LogNormal{x}, sa::MaximumLikelihood{}}, counts);
  results.fit("poisson-gamma",
              sa::TwoLevel{sa::Poisson{trials}, sa::Gamma{x}, sa::MaximumLikelihood{}}, counts);
  results.fit("poisson-gamma-bayes", sa::TwoLevel{sa::Poisson{trials}, sa::Gamma{x}, sa::Bayes{}},
              counts, sa::PosteriorVariance{});

  Eigen::MatrixXd table(Rows::areas, 3);
  table << counts.matrix(), counts.reverse().matrix(),
      (trials + 1 - counts - counts.reverse()).matrix();
  const auto shares = results.fit("dirichlet", sa::DirichletMultinomial{x, trials + 1, 3}, table);
  results.fit("joint-logit-normal", sa::MultinomialLogitNormal{x, trials + 1, 3}, table);
  const sa::MatrixMspe errors = sa::matrix_mspe(shares, sa::Bootstrap{.replicates = 8});
  results.add("matrix-mspe", errors.value[0].reshaped());

  const Eigen::MatrixXd column = rows.variance.matrix();
  const Eigen::MatrixXd row = rows.y.matrix().transpose();
  if ((sa::fit(sa::FayHerriot<>{x, column}, row).estimate() != fit.estimate()).any())
    throw std::runtime_error("a matrix of one column or row must count as a vector");
  expect_refusal("fit", [&] { return sa::fit(model, wide); });
  expect_refusal("fit, of an expression", [&] { return sa::fit(model, 2 * wide.array()); });
  expect_refusal("FayHerriot", [&] { return sa::FayHerriot<>{x, wide}; });
  expect_refusal("the extra variance", [&] { return sa::FayHerriot{x, rows.variance, wide}; });
  expect_refusal("Binomial", [&] { return sa::Binomial{wide}; });
  expect_refusal("Poisson", [&] { return sa::Poisson{wide}; });
  expect_refusal("Multinomial", [&] { return sa::DirichletMultinomial{x, wide, 3}; });
  expect_refusal("MatrixMspe", [&] { return errors.of(0, wide.topRows(3)); });
}

void unit_level(Results& results) {
  const Rows rows(6);
  const sa::Units& units = rows.units;
  const Eigen::MatrixXd& wide = rows.two_columns;
  const sa::NestedError<> nested{units, rows.means};
  const auto fit = results.fit("nested-error", nested, rows.y);
  results.add("nested-error/linearization", sa::mspe(fit, sa::Linearization{}).value);
  results.fit("nested-error-bayes", sa::NestedError<sa::Bayes>{units, rows.means}, rows.y,
              sa::PosteriorVariance{});
  results.fit("random-slopes", sa::RandomSlopes{units, rows.means, {1}}, rows.y,
              sa::Linearization{});
  const Rows many(20);
  results.fit("unit-logit", sa::UnitLogit{many.units}, (many.y > 0).cast<double>());
  const sa::FactorRows plots{units.covariates, {units.area, rows.place}};
  const sa::MixedAnova anova{plots, {rows.means.topRows(2), {{0, 1}, {0, sa::no_level}}}};
  results.fit("mixed-anova", anova, rows.y, sa::Linearization{});
  const sa::RaoYu panel{sa::Panel{units.area, rows.place, units.covariates, rows.variance}};
  results.fit("rao-yu", panel, rows.y, sa::Linearization{});
  results.fit("rao-yu-bayes", sa::Bayesian{panel}, rows.y, sa::PosteriorVariance{});

  const sa::SurveyDesign design{{.weights = 1 / rows.variance}};
  const sa::AreaStatistic statistic{.area = units.area, .values = rows.y};
  results.add("survey", sa::survey_means(design, sa::ClusterJackknife{}, statistic).variance);

  expect_refusal("fit, of units", [&] { return sa::fit(nested, wide); });
  expect_refusal("fit, of factors", [&] { return sa::fit(anova, wide); });
  expect_refusal("observe", [&] { return panel.observe(wide); });
  expect_refusal("NestedError", [&] { return sa::NestedError<>{units, rows.means, rows.means}; });
  expect_refusal("survey_means", [&] {
    return sa::survey_means(design, sa::ClusterJackknife{}, statistic, rows.means);
  });
}

void composed(Results& results) {
  const Rows rows(1);
  const Eigen::MatrixXd& x = rows.units.covariates;
  const sa::Groups all{rows.variance};
  const sa::Transformed logs{sa::FayHerriot<>{x, rows.variance}, sa::Transform::log};
  const sa::Benchmarked agreeing{logs, {.groups = all}};
  results.fit("adaptors", sa::Aggregated{agreeing, all}, rows.y.exp());
  results.fit("ybarra-lohr", sa::YbarraLohr{x, 0 * x, rows.variance}, rows.y);

  std::vector<sa::Neighbours::Pair> pairs;
  for (Index area = 1; area < Rows::areas; ++area)
    pairs.insert(pairs.end(), {{area - 1, area}, {area, area - 1}});
  results.fit("spatial", sa::SpatialFayHerriot{x, rows.variance, {Rows::areas, pairs}}, rows.y,
              sa::Linearization{});

  const Rows sample(6);
  const Rows census(20);
  results.fit("you-rao", sa::YouRao{sample.units, sample.variance, sample.means}, sample.y);
  const sa::EmpiricalBest poverty{
      {.area = sample.units.area, .covariates = sample.units.covariates},
      {.area = census.units.area, .covariates = census.units.covariates},
      {.indicators = {sa::Indicator::gap(), sa::Indicator::gini()},
       .poverty_line = 1,
       .scale = sa::UnitScale::log(),
       .draws = 8}};
  results.fit("empirical-best", poverty, sample.y.exp());
}

}  // namespace

int main(int count, char** arguments) {
  try {
    Results results(count > 1 ? arguments[1] : nullptr);
    std::cout.precision(17);
    area_level(results);
    unit_level(results);
    composed(results);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
