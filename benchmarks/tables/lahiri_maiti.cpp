#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <string>

#include "designs.hpp"
#include "print.hpp"

namespace tables {

namespace {

constexpr double unpublished = sa::no_sample;

/// Model III's data are so noisy that its estimating equations often have no root, or one so far
/// out that M1 overflows. The paper does not say what it did then. Here a root counts only if A and
/// every |x'beta| are below 5. Otherwise the slopes become 0, and the rest comes from the variance
/// and the mean, taken as at least its standard error.
struct WithFallback {
  template <class Densities>
  static sa::Estimate<sa::AreaParameters> estimate(const Densities& densities,
                                                   const Eigen::ArrayXd& data,
                                                   const sa::AreaParameters* start) {
    auto solved = sa::EstimatingEquations::estimate(densities, data, start);
    if (solved.status != sa::Status::failed && solved.parameters.area_variance < 5 &&
        densities.design.locations(solved.parameters.coefficients).abs().maxCoeff() < 5) {
      return solved;
    }
    const double noise = densities.sampling.variance().mean();
    const double mean = std::max(data.mean(), std::sqrt(noise / static_cast<double>(data.size())));
    const double a =
        std::log1p(std::max((data - mean).square().mean() - noise, 0.0) / (mean * mean));
    return {{Eigen::VectorXd{{std::log(mean) - a / 2, 0, 0}}, a},
            a > 0 ? sa::Status::converged : sa::Status::boundary};
  }
};

/// The paper does not print its covariates, so these are a draw of our own from its distributions.
auto model_three(const sa::KernelPredictor& predictor) {
  const sa::Stream stream{.seed = 1};
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(15, 3);
  for (sa::Index area = 0; area < 15; ++area) {
    x(area, 1) = std::sqrt(0.5) * stream.normal(area, 0);
    x(area, 2) = 0.5 + 0.5 * stream.uniform(area, 0);
  }
  return sa::TwoLevel{sa::NormalErrors{lahiri_maiti_variances()}, sa::LogNormal{x}, WithFallback{},
                      sa::Identity{}, predictor};
}

double median(Eigen::ArrayXd values) {
  std::sort(values.data(), values.data() + values.size());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

/// The median and the mean over the areas of two measures.
using Four = std::array<double, 4>;

/// The mean absolute relative error and the MSPE, from 20 runs of the paper's size.
template <class Model>
std::vector<std::string> accuracy(const std::string& name, const Model& model,
                                  const sa::AreaParameters& truth, const Four& published,
                                  Effort effort) {
  constexpr sa::Index runs = 20;
  const sa::Index each = effort.of(1000);
  const auto work = [&](sa::Index run, Eigen::ArrayXd& result) {
    Eigen::ArrayXd relative = Eigen::ArrayXd::Zero(model.areas());
    Eigen::ArrayXd squared = relative;
    double fitted = 0;
    for (sa::Index k = 0; k < each; ++k) {
      const auto [target, data] =
          model.simulate(truth, sa::Stream{.seed = 1}.advanced(run * each + k));
      const auto estimate = model.estimate(data, &truth);
      if (estimate.status == sa::Status::failed) continue;
      const Eigen::ArrayXd error = model.predict(data, estimate.parameters) - target;
      relative += (error / target).abs();
      squared += error.square();
      ++fitted;
    }
    result = Eigen::ArrayXd{{median(relative), relative.mean(), median(squared), squared.mean()}} /
             fitted;
  };
  Eigen::ArrayXXd found(runs, 4);
  sa::OpenMp{}.run({runs, [&] { return work; },
                    [&](sa::Index run, const Eigen::ArrayXd& result) { found.row(run) = result; }});
  std::vector<std::string> row{name};
  for (std::size_t k = 0; k < 4; ++k) {
    const Eigen::ArrayXd values = found.col(static_cast<sa::Index>(k));
    const double se = std::sqrt((values - values.mean()).square().mean() / (runs - 1));
    row.push_back(cell({values.mean(), se}, published[k], values.mean() < 0.1 ? 4 : 3));
  }
  return row;
}

template <class Model, class Engine>
std::vector<std::string> quality(const std::string& name, const Model& model,
                                 const sa::AreaParameters& truth, const Engine& engine,
                                 sa::Index simulations, const Four& published) {
  const auto start = std::chrono::steady_clock::now();
  const auto result = sa::study(model, truth,
                                {.engines = {{name, engine}},
                                 .simulations = simulations,
                                 .truth_simulations = std::max<sa::Index>(40 * simulations, 200)},
                                sa::OpenMp{});
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  const auto middle = [&](double sa::Figures::* figure) {
    return result.measure([&](const sa::StudyResult::Lookup& figures) {
      Eigen::ArrayXd values(result.targets());
      for (sa::Index area = 0; area < values.size(); ++area)
        values[area] = figures(0, area).*figure;
      return median(values);
    });
  };
  const sa::Performance mean = result.average(0, 0, result.targets());
  return {name,
          cell(middle(&sa::Figures::relative_bias), published[0], 3),
          cell(mean.relative_bias, published[1], 3),
          cell(middle(&sa::Figures::relative_rmse), published[2], 3),
          cell(mean.relative_rmse, published[3], 3),
          std::to_string(simulations),
          number(time.count(), 1)};
}

}  // namespace

void lahiri_maiti(Effort effort) {
  // The paper advises 1,000 draws or more for continuous data, and 300 or more for counts.
  const sa::KernelPredictor kernel{.draws = 1000};
  const auto one = model_one();
  const auto one_kernel = model_one(kernel);
  const auto two = model_two();
  const auto two_kernel = model_two(sa::KernelPredictor{.draws = 500});
  const auto three = model_three(kernel);
  const sa::AreaParameters truth = standard_truth();
  const sa::AreaParameters third_truth{Eigen::VectorXd{{0, 0.5, -1.5}}, 0.5};

  Table{"Table 1: the predictors' absolute relative error T1 and MSPE T2",
        {{"Model, predictor", "T1, median", "T1, mean", "T2, median", "T2, mean"},
         accuracy("I, exact", one, truth, {2.318, 4.171, 0.376, 0.366}, effort),
         accuracy("I, kernel", one_kernel, truth, {2.156, 4.122, 0.378, 0.373}, effort),
         accuracy("II, quadrature", two, truth, {0.223, 0.243, 0.0107, 0.0131}, effort),
         accuracy("II, kernel", two_kernel, truth, {0.224, 0.243, 0.0107, 0.0131}, effort),
         accuracy("III, kernel", three, third_truth, {0.926, 0.923, 0.269, 0.292}, effort)}}
      .print();

  const auto lm1 = [](sa::Directions directions) { return sa::LahiriMaiti{1000, 1, directions}; };
  const auto lm2 = [](sa::Directions directions) {
    return sa::LahiriMaiti{1000, 1, directions, 10'000};
  };
  const sa::Index many = effort.of(10'000);
  const sa::Index few = effort.of(200);
  // The rows take minutes, so each is printed as it comes.
  print_heading("Table 2: the engines' relative bias T3 and relative root mean squared error T4",
                {"Model, engine", "T3, median", "T3, mean", "T4, median", "T4, mean", "Simulations",
                 "Seconds"});
  print_row(
      quality("I, DL", one, truth, sa::Linearization{}, many, {-0.016, -0.004, 0.159, 0.150}));
  print_row(quality("I, JK", one, truth, sa::Jackknife{}, many, {0.068, 0.095, 0.504, 0.635}));
  print_row(quality("I, LM1", one, truth, lm1(sa::Directions::one), many,
                    {-0.015, -0.018, 0.158, 0.151}));
  print_row(
      quality("I, LM1, all", one, truth, lm1(sa::Directions::all), many, {0, 0.050, 0.153, 0.149}));
  print_row(quality("I, LM2", one_kernel, truth, lm2(sa::Directions::one), few,
                    {-0.013, -0.028, 0.229, 0.224}));
  print_row(quality("I, LM2, all", one_kernel, truth, lm2(sa::Directions::all), few,
                    {-0.019, -0.024, 0.225, 0.218}));
  print_row(quality("II, JK", two, truth, sa::Jackknife{}, effort.of(4000),
                    {-0.088, -0.026, 0.686, 0.758}));
  print_row(quality("II, LM1", two, truth, lm1(sa::Directions::one), effort.of(2000),
                    {unpublished, unpublished, unpublished, unpublished}));
  print_row(quality("II, LM2", two_kernel, truth, lm2(sa::Directions::one), few,
                    {-0.108, -0.083, 0.172, 0.164}));
  print_row(quality("II, LM2, all", two_kernel, truth, lm2(sa::Directions::all), few,
                    {-0.087, -0.083, 0.170, 0.156}));
  print_row(quality("III, LM2", three, third_truth, lm2(sa::Directions::one), effort.of(80),
                    {0.116, 0.041, 0.319, 0.368}));
  print_row(quality("III, LM2, all", three, third_truth, lm2(sa::Directions::all), effort.of(80),
                    {0.115, 0.044, 0.310, 0.298}));
  std::cout << '\n';
}

}  // namespace tables
