// The tables of Lahiri, Maiti, Katzoff and Parsons (2007), and the figures in their text.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <string>
#include <utility>

#include "designs.hpp"
#include "print.hpp"
#include "runs.hpp"

namespace tables {
namespace perturbed {
namespace {

using sa::Index;

constexpr double none = sa::no_sample;

// The paper advises 1,000 draws or more for continuous data, and 300 or more for counts.
constexpr sa::KernelPredictor kernel{.draws = 1000};
constexpr sa::KernelPredictor count_kernel{.draws = 500};

/// The published median and mean over the areas, of each of two measures.
using Four = std::array<double, 4>;
using ByGroup = std::array<Four, 3>;
constexpr Four unpublished{none, none, none, none};

/// Consecutive areas.
struct Group {
  const char* name;
  Index first;
  Index count;
};
using Groups = std::array<Group, 3>;
constexpr Groups variance_groups{{{"D = 0.7", 0, 5}, {"D = 0.5", 5, 5}, {"D = 0.3", 10, 5}}};
constexpr Groups size_groups{{{"n = 6", 7, 1}, {"n = 16", 3, 1}, {"n = 36", 0, 1}}};

double median(Eigen::ArrayXd values) {
  std::sort(values.data(), values.data() + values.size());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

/// A row for each run of the paper's size: every area's T1, and then every area's T2.
template <class Model>
Eigen::ArrayXXd prediction_errors(const Model& model, const sa::AreaParameters& truth,
                                  Effort effort) {
  const Index each = effort.of(1000);
  return in_runs(2 * model.areas(), [&](Index run, Eigen::ArrayXd& result) {
    result.setZero(2 * model.areas());
    double fitted = 0;
    for (Index k = 0; k < each; ++k) {
      const auto [target, data] =
          model.simulate(truth, sa::Stream{.seed = 1}.advanced((run * each) + k));
      const auto estimate = model.estimate(data, &truth);
      if (estimate.status == sa::Status::failed) continue;
      const Eigen::ArrayXd error = model.predict(data, estimate.parameters) - target;
      result.head(model.areas()) += (error / target).abs();
      result.tail(model.areas()) += error.square();
      ++fitted;
    }
    result /= fitted;
  });
}

/// Adds the four cells of T1 and T2. One area needs no median.
Row with_accuracy(Row row, const Eigen::ArrayXXd& errors, Group group, const Four& published) {
  for (std::size_t k = 0; k < 4; ++k) {
    const bool middle = k % 2 == 0;
    const Index first = group.first + (k < 2 ? 0 : errors.cols() / 2);
    Eigen::ArrayXd values(runs);
    for (Index run = 0; run < runs; ++run) {
      const Eigen::ArrayXd areas = errors.row(run).segment(first, group.count);
      values[run] = middle ? median(areas) : areas.mean();
    }
    const int decimals = values.mean() < 0.1 ? 4 : 3;
    row.push_back(middle && group.count == 1 ? "" : cell(mean_of(values), published[k], decimals));
  }
  return row;
}

void predictors(Effort effort) {
  Table whole{"Table 1: the predictors' absolute relative error T1 and MSPE T2",
              {{"Model, predictor", "T1, median", "T1, mean", "T2, median", "T2, mean"}}};
  Table parts{"Table 1b: the same by groups of areas",
              {{"Model, predictor", "Areas", "T1, median", "T1, mean", "T2, median", "T2, mean",
                "Least possible T2"}}};
  const auto add = [&](const std::string& name, const Eigen::ArrayXXd& errors,
                       const Eigen::ArrayXd& m1, const Groups& groups, const Four& published,
                       const ByGroup& by_group) {
    whole.rows.push_back(with_accuracy({name}, errors, {"", 0, m1.size()}, published));
    for (std::size_t k = 0; k < 3; ++k) {
      const Group& group = groups[k];
      parts.rows.push_back(
          with_accuracy({k == 0 ? name : "", group.name}, errors, group, by_group[k]));
      parts.rows.back().push_back(number(m1.segment(group.first, group.count).mean(), 4));
    }
  };

  const sa::AreaParameters truth = standard_truth();
  const Eigen::ArrayXd first = model_one().m1(truth);
  add("I, exact", prediction_errors(model_one(), truth, effort), first, variance_groups,
      {2.318, 4.171, 0.376, 0.366},
      {{{2.201, 2.087, 0.456, 0.435}, {1.804, 2.196, 0.372, 0.360}, {2.476, 4.846, 0.234, 0.240}}});
  add("I, kernel", prediction_errors(model_one(kernel), truth, effort), first, variance_groups,
      {2.156, 4.122, 0.378, 0.373},
      {{{2.119, 2.005, 0.468, 0.483}, {2.030, 2.066, 0.375, 0.362}, {2.631, 4.265, 0.244, 0.243}}});

  const Eigen::ArrayXd second = model_two().m1(truth);
  add("II, quadrature", prediction_errors(model_two(), truth, effort), second, size_groups,
      {0.223, 0.243, 0.0107, 0.0131},
      {{{none, 0.276, none, 0.015}, {none, 0.197, none, 0.013}, {none, 0.156, none, 0.003}}});
  add("II, kernel", prediction_errors(model_two(count_kernel), truth, effort), second, size_groups,
      {0.224, 0.243, 0.0107, 0.0131},
      {{{none, 0.271, none, 0.019}, {none, 0.199, none, 0.012}, {none, 0.155, none, 0.003}}});

  const sa::AreaParameters skewed = model_three_truth();
  const Eigen::ArrayXd third = model_three().m1(skewed);
  add("III, quadrature", prediction_errors(model_three(), skewed, effort), third, variance_groups,
      unpublished, {unpublished, unpublished, unpublished});
  add("III, kernel", prediction_errors(model_three(kernel), skewed, effort), third, variance_groups,
      {0.926, 0.923, 0.269, 0.292},
      {{{1.821, 1.194, 0.300, 0.298}, {1.001, 1.034, 0.272, 0.282}, {0.840, 0.825, 0.250, 0.245}}});
  whole.print();
  parts.print();
}

/// The paper's naive estimator: its simulated M1, (4.8), at the estimate.
struct SimulatedPlugIn {
  Index draws = 2000;
  std::uint64_t seed = 1;

  template <class Model>
  [[nodiscard]] sa::Mspe run(const sa::Fit<Model>& fit, sa::ExecutorRef /*executor*/) const {
    sa::Mspe result{Eigen::ArrayXd(fit.areas()), Eigen::ArrayXd(fit.areas()), fit.flags()};
    for (Index area = 0; area < fit.areas(); ++area) {
      const sa::Measured m1 =
          mean_of(fit.model().target_errors(fit.parameters(), area, {.seed = seed}, draws));
      result.value[area] = m1.value;
      result.monte_carlo_se[area] = m1.monte_carlo_se;
    }
    return result;
  }
};

/// A study of one engine.
struct Trial {
  sa::StudyResult result;
  double seconds;

  /// Prints the four cells of T3 and T4 after those of `row`. One area needs no median.
  void print_group(Row row, Group group, const Four& published) const {
    const auto middle = [&](double sa::Figures::* figure, double printed) {
      const auto statistic = [&](const sa::StudyResult::Lookup& figures) {
        Eigen::ArrayXd values(group.count);
        for (Index k = 0; k < group.count; ++k) values[k] = figures(0, group.first + k).*figure;
        return median(values);
      };
      return group.count == 1 ? "" : cell(result.measure(statistic), printed, 3);
    };
    const sa::Performance mean = result.average(0, group.first, group.count);
    row.insert(row.end(), {middle(&sa::Figures::relative_bias, published[0]),
                           cell(mean.relative_bias, published[1], 3),
                           middle(&sa::Figures::relative_rmse, published[2]),
                           cell(mean.relative_rmse, published[3], 3),
                           std::to_string(result.simulations(0)), number(seconds, 1)});
    print_row(row);
  }

  void print(const std::string& name, const Four& published) const {
    print_group({name}, {"", 0, result.targets()}, published);
  }

  void print(const std::string& name, const Groups& groups, const ByGroup& published) const {
    for (std::size_t k = 0; k < 3; ++k)
      print_group({k == 0 ? name : "", groups[k].name}, groups[k], published[k]);
  }
};

template <class Model, class Engine>
Trial trial(const Model& model, const Engine& engine, Index simulations,
            const sa::AreaParameters& truth = standard_truth()) {
  const auto start = std::chrono::steady_clock::now();
  auto result = sa::study(model, truth,
                          {.engines = {{"The engine", engine}},
                           .simulations = simulations,
                           .truth_simulations = 40 * simulations},
                          sa::OpenMp{});
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  return {std::move(result), time.count()};
}

/// The rows take minutes, so each is printed as it comes.
void start_engines(const std::string& title, Row header) {
  header.insert(header.end(),
                {"T3, median", "T3, mean", "T4, median", "T4, mean", "Data sets", "Seconds"});
  print_heading(title, header);
}

constexpr auto one = sa::Directions::one;
constexpr auto all = sa::Directions::all;

/// The tables beyond Table 2 take this many replicates, where the paper takes 1,000.
constexpr Index fewer = 128;

sa::LahiriMaiti lm1(sa::Directions directions, Index replicates = 1000) {
  return {replicates, 1, directions};
}
sa::LahiriMaiti lm2(sa::Directions directions, Index replicates = 1000) {
  return {replicates, 1, directions, 10'000};
}

void engines(Effort effort) {
  const Index many = effort.of(10'000);
  const Index few = effort.of(200);
  start_engines("Table 2: the engines' relative bias T3 and relative root mean squared error T4",
                {"Model, engine"});
  trial(model_one(), sa::Linearization{}, many).print("I, DL", {-0.016, -0.004, 0.159, 0.150});
  trial(model_one(), sa::Jackknife{}, many).print("I, JK", {0.068, 0.095, 0.504, 0.635});
  trial(model_one(), sa::LahiriMaitiAnalytic{one}, many)
      .print("I, LM1", {-0.015, -0.018, 0.158, 0.151});
  trial(model_one(), sa::LahiriMaitiAnalytic{all}, many)
      .print("I, LM1, all", {0, 0.050, 0.153, 0.149});
  trial(model_one(), lm1(one), many).print("I, LM1, bootstrapped", unpublished);
  trial(model_one(kernel), lm2(one), few).print("I, LM2", {-0.013, -0.028, 0.229, 0.224});
  trial(model_one(kernel), lm2(all), few).print("I, LM2, all", {-0.019, -0.024, 0.225, 0.218});
  trial(model_two(), sa::Jackknife{}, effort.of(4000))
      .print("II, JK", {-0.088, -0.026, 0.686, 0.758});
  trial(model_two(), lm1(one), effort.of(2000)).print("II, LM1, bootstrapped", unpublished);
  trial(model_two(count_kernel), lm2(one), few).print("II, LM2", {-0.108, -0.083, 0.172, 0.164});
  trial(model_two(count_kernel), lm2(all), few)
      .print("II, LM2, all", {-0.087, -0.083, 0.170, 0.156});
  trial(model_three(kernel), lm2(one), effort.of(80), model_three_truth())
      .print("III, LM2", {0.116, 0.041, 0.319, 0.368});
  trial(model_three(kernel), lm2(all), effort.of(80), model_three_truth())
      .print("III, LM2, all", {0.115, 0.044, 0.310, 0.298});
  std::cout << '\n';
}

void engines_by_group(Effort effort) {
  const Index many = effort.of(10'000);
  start_engines("Table 2b: the same by groups of areas", {"Model, engine", "Areas"});
  trial(model_one(), sa::Linearization{}, many)
      .print("I, DL", variance_groups,
             {{{0.016, 0.090, 0.184, 0.252},
               {0.008, 0.063, 0.151, 0.203},
               {0.106, 0.084, 0.119, 0.113}}});
  trial(model_one(), sa::Jackknife{}, many)
      .print("I, JK", variance_groups,
             {{{0.287, 0.243, 0.924, 0.705},
               {0.124, 0.152, 0.379, 0.449},
               {0.124, 0.173, 0.366, 0.419}}});
  trial(model_one(), sa::LahiriMaitiAnalytic{all}, many)
      .print("I, LM1, all", variance_groups,
             {{{0, 0.072, 0.190, 0.246},
               {-0.017, 0.036, 0.163, 0.196},
               {0.061, 0.041, 0.083, 0.095}}});
  trial(model_one(kernel), lm2(all, fewer), effort.of(160))
      .print("I, LM2, all", variance_groups,
             {{{-0.093, -0.018, 0.276, 0.300},
               {-0.102, -0.039, 0.263, 0.274},
               {0.003, -0.016, 0.201, 0.202}}});
  trial(model_two(), sa::Jackknife{}, effort.of(4000))
      .print(
          "II, JK", size_groups,
          {{{none, -0.190, none, 1.532}, {none, -0.083, none, 0.752}, {none, 0.025, none, 0.360}}});
  trial(model_two(count_kernel), lm2(all, fewer), effort.of(120))
      .print(
          "II, LM2, all", size_groups,
          {{{none, -0.148, none, 0.154}, {none, 0.094, none, 0.746}, {none, 0.054, none, 0.054}}});
  trial(model_three(kernel), lm2(all, fewer), effort.of(80), model_three_truth())
      .print("III, LM2, all", variance_groups,
             {{{-0.005, 0, 0.414, 0.368},
               {0.102, 0.009, 0.102, 0.009},
               {0.152, 0.108, 0.309, 0.202}}});
  std::cout << '\n';
}

void in_the_text(Effort effort) {
  start_engines("Their text: Model II with 16 areas, and Model III's naive estimator",
                {"Model, engine"});
  const auto sixteen = model_two(sa::QuadraturePredictor{}, 16);
  trial(sixteen, sa::Jackknife{}, effort.of(1000))
      .print("II, 16 areas, JK", {-0.025, -0.026, none, none});
  trial(sixteen, lm1(one, fewer), effort.of(1000))
      .print("II, 16 areas, LM1, bootstrapped", unpublished);
  trial(model_two(count_kernel, 16), lm2(one, fewer), effort.of(80))
      .print("II, 16 areas, LM2", {-0.038, -0.024, none, none});
  trial(model_three(kernel), SimulatedPlugIn{}, effort.of(600), model_three_truth())
      .print("III, naive, kernel", {-0.227, -0.260, none, none});
  trial(model_three(), sa::PlugIn{}, effort.of(600), model_three_truth())
      .print("III, naive, quadrature", unpublished);
  std::cout << '\n';
}

}  // namespace
}  // namespace perturbed

void lahiri_maiti(Effort effort) {
  perturbed::predictors(effort);
  perturbed::engines(effort);
  perturbed::engines_by_group(effort);
  perturbed::in_the_text(effort);
}

}  // namespace tables
