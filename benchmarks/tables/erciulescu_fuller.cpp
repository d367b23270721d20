// Tables 1 to 3 of Erciulescu and Fuller (2016), and the telescoping bootstrap under each model.
#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <smallarea/engines.hpp>
#include <smallarea/models/unit_logit.hpp>
#include <smallarea/study/study.hpp>

#include "print.hpp"
#include "runs.hpp"

namespace tables {
namespace logit {
namespace {

namespace sa = smallarea;
using sa::Index;
using Three = std::array<double, 3>;

constexpr std::array<Index, 3> sizes{2, 10, 40};
constexpr std::array names{"Model 1", "Model 2", "Model 2*", "Model 3", "Model 4"};
constexpr double least_variance = 0.006;

/// Every simulation draws covariates of its own, so these only give the design its shape.
sa::Units rows(bool extra) {
  sa::Units units;
  for (Index area = 0; area < 36; ++area)
    units.area.insert(
        units.area.end(),
        static_cast<std::size_t>(extra ? 10 : sizes[static_cast<std::size_t>(area / 12)]), area);
  units.covariates.setOnes(std::ssize(units.area), 2);
  for (Index row = 0; row < units.covariates.rows(); ++row)
    units.covariates(row, 1) = sa::Stream{}.normal(row, 0);
  return units;
}

/// `draw` numbers the known means of Model 1.
sa::UnitLogit model(std::size_t which, std::uint64_t draw = 0) {
  const sa::UnitLogitOptions options{.min_area_variance = least_variance};
  const sa::Units extra = which == 2 || which == 4 ? rows(true) : sa::Units{};
  if (which > 2) return sa::UnitLogit{rows(false), sa::RandomMeanCovariates{extra}, options};
  if (which > 0) return sa::UnitLogit{rows(false), sa::SampleCovariates{extra}, options};
  sa::KnownNormalCovariates known{Eigen::MatrixXd::Ones(36, 2), Eigen::MatrixXd::Zero(36, 2)};
  for (Index area = 0; area < 36; ++area)
    known.means(area, 1) = 0.4 * sa::Stream{draw}.normal(area, 0);
  known.standard_deviations.col(1).setConstant(0.6);
  return sa::UnitLogit{rows(false), known, options};
}

sa::UnitLogitParameters truth(std::size_t which) {
  const Index q = which == 0 ? 0 : 1;
  return {Eigen::VectorXd{{-0.8, 1}}, 0.25, Eigen::VectorXd::Zero(q),
          Eigen::MatrixXd::Constant(q, q, 0.16), Eigen::MatrixXd::Constant(q, q, 0.36)};
}

/// The mean of a figure over the twelve areas of one size.
template <class Figure>
sa::Measured of_size(const sa::StudyResult& found, std::size_t group, const Figure& figure) {
  return found.measure([&](const sa::StudyResult::Lookup& at) {
    double total = 0;
    for (Index k = 0; k < 12; ++k) total += figure(at, (12 * static_cast<Index>(group)) + k);
    return total / 12;
  });
}

/// The paper's first column: the MSE of the share of cases in the area's own sample.
Row sample_means(Effort effort) {
  const sa::UnitLogit source = model(3);
  const Index each = effort.of(2000);
  const Eigen::ArrayXXd found = in_runs(3, [&](Index run, Eigen::ArrayXd& result) {
    result.setZero(3);
    for (Index k = 0; k < each; ++k) {
      const auto [target, data] =
          source.simulate(truth(3), sa::Stream{.seed = 1}.advanced((run * each) + k));
      for (Index area = 0, first = 0; area < 36; ++area) {
        const Index size = sizes[static_cast<std::size_t>(area / 12)];
        result[area / 12] += std::pow(data.response.segment(first, size).mean() - target[area], 2);
        first += size;
      }
    }
    result /= 12 * static_cast<double>(each);
  });
  Row row{"Sample mean"};
  for (Index group = 0; const double published : {102.14, 20.15, 5.14})
    row.push_back(cell(mean_of(found.col(group++)), published, 2, 1000));
  return row;
}

/// Model 1's means are drawn anew for each of 40 small studies, and the others are split alike.
void prediction_errors(Effort effort) {
  constexpr std::array<Three, 5> paper{{{9.88, 7.15, 3.46},
                                        {17.29, 8.56, 3.81},
                                        {10.94, 7.87, 3.74},
                                        {13.22, 8.26, 3.78},
                                        {10.72, 7.76, 3.72}}};
  constexpr int parts = 40;
  Table table{"Table 1: MSPE × 10³", {{"", "n = 2", "n = 10", "n = 40"}, sample_means(effort)}};
  for (std::size_t which = 0; which < names.size(); ++which) {
    Eigen::ArrayXXd means(parts, 3);
    for (int part = 0; part < parts; ++part) {
      const auto seed = static_cast<std::uint64_t>(part);
      const auto found = sa::study(model(which, seed), truth(which),
                                   {.engines = {{"", sa::Bootstrap{8}}},
                                    .simulations = 4,
                                    .truth_simulations = effort.of(1000),
                                    .seed = seed},
                                   sa::OpenMp{});
      for (Index group = 0; group < 3; ++group)
        means(part, group) = found.average(0, 12 * group, 12).true_mspe.value;
    }
    Row& row = table.rows.emplace_back(Row{names[which]});
    for (Index group = 0; const double published : paper[which])
      row.push_back(cell(mean_of(means.col(group++)), published, 2, 1000));
  }
  table.print();
}

/// Runs an engine twice. The mean of half the squared gap is its Monte Carlo variance.
template <class Engine>
struct Noise {
  Engine engine;

  [[nodiscard]] sa::Mspe run(const sa::Fit<sa::UnitLogit>& fit, sa::ExecutorRef executor) const {
    Engine other = engine;
    ++other.seed;
    sa::Mspe result = engine.run(fit, executor);
    result.value = (result.value - other.run(fit, executor).value).square() / 2;
    return result;
  }
};

/// Model 4 and its double bootstraps: under all the paper's rules, or with x - b as it is.
struct Setting {
  bool their_rules;

  [[nodiscard]] sa::UnitLogit fourth() const {
    if (!their_rules) return model(4);
    const sa::UnitLogitOptions floors{.min_area_variance = least_variance,
                                      .min_covariate_variance = Eigen::ArrayXd{{0.008}}};
    return sa::UnitLogit{rows(false), sa::RandomMeanCovariates{rows(true)}, floors};
  }

  template <class Engine>
  [[nodiscard]] Engine engine(Index replicates) const {
    return {.replicates = replicates,
            .correction = their_rules ? sa::Correction::clamp : sa::Correction::h1,
            .no_bias_on_floor = their_rules};
  }
};

using Telescoping = sa::TelescopingBootstrap;
using Fast = sa::FastDoubleBootstrap;

/// Engines 0 to 2 have 200 replicates. Engines 3 to 5 give their Monte Carlo variance with 100.
sa::StudyResult compare(Setting setting, Index simulations, Index for_truth) {
  return sa::study(setting.fourth(), truth(4),
                   {.engines = {{"Bootstrap", sa::Bootstrap{200}},
                                {"Telescoping", setting.engine<Telescoping>(200)},
                                {"Fast", setting.engine<Fast>(200)},
                                {"", Noise<sa::Bootstrap>{{100}}},
                                {"", Noise<Telescoping>{setting.engine<Telescoping>(100)}},
                                {"", Noise<Fast>{setting.engine<Fast>(100)}}},
                    .simulations = simulations,
                    .truth_simulations = for_truth},
                   sa::OpenMp{});
}

/// A measure of the paper's Table 2 or 3.
struct Measure {
  const char* name;
  /// Of an engine and an area.
  double (*figure)(const sa::StudyResult::Lookup&, std::size_t, Index);
  std::array<Three, 3> published;  ///< For each engine.
  int decimals = 3;
  double factor = 1;
};

using Lookup = const sa::StudyResult::Lookup&;

double bias_over_sd(Lookup at, std::size_t engine, Index area) {
  return at(engine, area).relative_bias / at(engine, area).cv;
}
double within(Lookup at, std::size_t engine, Index area) { return at(3 + engine, area).mean_mspe; }
/// The variance with 200 replicates, less their noise.
double between(Lookup at, std::size_t engine, Index area) {
  return std::pow(at(engine, area).cv * at(engine, area).true_mspe, 2) -
         (within(at, engine, area) / 2);
}

constexpr Measure bias_row{
    "relative bias",
    [](Lookup at, std::size_t engine, Index area) { return at(engine, area).relative_bias; },
    {{{-0.143, -0.133, -0.082}, {-0.058, -0.032, 0.016}, {-0.062, -0.039, 0.009}}}};
constexpr Measure cv_row{
    "CV",
    [](Lookup at, std::size_t engine, Index area) { return at(engine, area).cv; },
    {{{0.403, 0.318, 0.222}, {0.456, 0.365, 0.260}, {0.477, 0.385, 0.286}}}};
constexpr Measure sd_row{
    "bias/sd",
    bias_over_sd,
    {{{-0.355, -0.417, -0.372}, {-0.127, -0.087, 0.062}, {-0.130, -0.102, 0.032}}}};
/// The standard error is that of the paper's 400 data sets.
constexpr Measure se_row{
    "bias/se",
    bias_over_sd,
    {{{-7.097, -8.336, -7.430}, {-2.537, -1.738, 1.249}, {-2.609, -2.034, 0.636}}},
    1,
    20};
constexpr Measure between_row{
    "between",
    between,
    {{{17.886, 5.562, 0.544}, {23.040, 7.267, 0.725}, {23.040, 7.267, 0.725}}},
    2,
    1e6};
constexpr Measure within_row{
    "within",
    within,
    {{{2.099, 1.099, 0.264}, {3.903, 2.324, 0.613}, {10.599, 5.376, 1.300}}},
    2,
    1e6};
constexpr Measure total_row{
    "total",
    [](Lookup at, std::size_t engine, Index area) {
      return between(at, engine, area) + within(at, engine, area);
    },
    {{{19.985, 6.661, 0.808}, {26.943, 9.591, 1.338}, {33.639, 12.643, 2.025}}},
    2,
    1e6};

Table of_engines(const std::string& title, const sa::StudyResult& found,
                 const std::vector<Measure>& measures) {
  Table table{title, {{"", "n = 2", "n = 10", "n = 40"}}};
  for (std::size_t engine = 0; engine < 3; ++engine) {
    for (const Measure& measure : measures) {
      Row& row = table.rows.emplace_back(Row{found.engines()[engine] + ", " + measure.name});
      const auto figure = [&](Lookup at, Index area) { return measure.figure(at, engine, area); };
      for (std::size_t group = 0; group < 3; ++group) {
        row.push_back(cell(of_size(found, group, figure), measure.published[engine][group],
                           measure.decimals, measure.factor));
      }
    }
  }
  return table;
}

Table with_noise_ratio(Table table, const sa::StudyResult& found) {
  Row& row = table.rows.emplace_back(Row{"Within, fast over telescoping"});
  const auto ratio = [](Lookup at, Index area) {
    return within(at, 2, area) / within(at, 1, area);
  };
  const std::array<Three, 3>& paper = within_row.published;
  for (std::size_t group = 0; group < 3; ++group)
    row.push_back(cell(of_size(found, group, ratio), paper[2][group] / paper[1][group], 2));
  return table;
}

void under_their_rules(Effort effort) {
  const auto found = compare({true}, effort.of(400), effort.of(50'000));
  Table second = of_engines("Table 2: the engines under Model 4, with 200 replicates", found,
                            {bias_row, cv_row, sd_row, se_row});
  Row& row = second.rows.emplace_back(Row{"True MSPE × 10³"});
  for (Index group = 0; const double published : {10.723, 7.758, 3.721})
    row.push_back(cell(found.average(0, 12 * group++, 12).true_mspe, published, 2, 1000));
  second.print();
  with_noise_ratio(
      of_engines(
          "Table 3: their variance × 10⁶, between data sets and within one, with 100 replicates",
          found, {between_row, within_row, total_row}),
      found)
      .print();
}

void unbounded(Effort effort) {
  const auto found = compare({false}, effort.of(2000), effort.of(100'000));
  with_noise_ratio(of_engines("Tables 2 and 3 with x − b as it is", found,
                              {bias_row, cv_row, between_row, within_row}),
                   found)
      .print();
}

/// What the paper's text says about the estimate of the area variance.
void area_variance(Effort effort) {
  const sa::UnitLogit fourth = Setting{true}.fourth();
  const sa::UnitLogitParameters known = truth(4);
  const Index each = effort.of(400);
  const Eigen::ArrayXXd found = in_runs(4, [&](Index run, Eigen::ArrayXd& result) {
    const auto refit = [&](const sa::UnitLogitParameters& at, std::uint64_t seed, Index k) {
      const sa::Stream stream = sa::Stream{seed}.advanced((run * each) + k);
      return fourth.estimate(fourth.simulate(at, stream).data, &at).parameters;
    };
    Eigen::ArrayXd first(each);
    Eigen::ArrayXd second(each);
    for (Index k = 0; k < each; ++k) {
      const sa::UnitLogitParameters fitted = refit(known, 1, k);
      first[k] = fitted.area_variance;
      second[k] = refit(fitted, 2, k).area_variance;
    }
    result = Eigen::ArrayXd{{(first <= least_variance).cast<double>().mean(),
                             (second <= least_variance).cast<double>().mean(),
                             (first.mean() / known.area_variance) - 1,
                             std::sqrt((first - first.mean()).square().mean()) / first.mean()}};
  });
  Row row;
  for (Index k = 0; const double published : {0.025, 0.111, -0.12, 0.64})
    row.push_back(cell(mean_of(found.col(k++)), published, 3));
  Table{"Their text: the estimate of the area variance",
        {{"Share on the floor", "The same, of first-level replicates", "Relative bias", "CV"}, row}}
      .print();
}

/// For each size, the shares of the results at the lower bound, and then those at the upper.
/// `first_level` has the same replicates as `result`, so it lies between the bounds.
Eigen::ArrayXd at_bounds(const sa::Mspe& result, const sa::Mspe& first_level) {
  Eigen::ArrayXd shares = Eigen::ArrayXd::Zero(6);
  for (Index area = 0; area < 36; ++area) {
    if (result.flags.has(area, sa::Flag::clamped))
      shares[(area / 12) + (result.value[area] < first_level.value[area] ? 0 : 3)] += 1.0 / 12;
  }
  return shares;
}

void bounds(Effort effort) {
  const Setting setting{true};
  const sa::UnitLogit fourth = setting.fourth();
  const sa::UnitLogitParameters known = truth(4);
  const Index each = effort.of(400) / runs;
  const Eigen::ArrayXXd found = in_runs(12, [&](Index run, Eigen::ArrayXd& result) {
    result.setZero(12);
    for (Index k = run * each; k < (run + 1) * each; ++k) {
      const auto fit = sa::fit(fourth, fourth.simulate(known, sa::Stream{}.advanced(k)).data);
      const auto with = [&](auto engine) {
        engine.seed = static_cast<std::uint64_t>(k) + 1;
        return sa::mspe(fit, engine);
      };
      const sa::Mspe first_level = with(sa::Bootstrap{200});
      result.head(6) += at_bounds(with(setting.engine<Telescoping>(200)), first_level);
      result.tail(6) += at_bounds(with(setting.engine<Fast>(200)), first_level);
    }
    result /= static_cast<double>(each);
  });
  const std::array<std::pair<const char*, Three>, 4> paper{
      {{"Telescoping, lower bound", {0.016, 0.016, 0.013}},
       {"Telescoping, upper bound", {0.026, 0.069, 0.084}},
       {"Fast, lower bound", {0.058, 0.048, 0.041}},
       {"Fast, upper bound", {0.155, 0.201, 0.183}}}};
  Table table{"Their text: the shares of results at the bounds",
              {{"", "n = 2", "n = 10", "n = 40"}}};
  for (Index column = 0; const auto& [name, shares] : paper) {
    Row& row = table.rows.emplace_back(Row{name});
    for (const double published : shares)
      row.push_back(cell(mean_of(found.col(column++)), published, 3));
  }
  table.print();
}

void every_model(Effort effort) {
  Table table{"Relative bias (%) of the telescoping bootstrap, with H4 and 200 replicates",
              {{"", "n = 2", "n = 10", "n = 40"}}};
  for (std::size_t which = 0; which < names.size(); ++which) {
    const auto found = sa::study(model(which), truth(which),
                                 {.engines = {{"", sa::TelescopingBootstrap{200}}},
                                  .simulations = effort.of(1500),
                                  .truth_simulations = effort.of(50'000)},
                                 sa::OpenMp{});
    Row& row = table.rows.emplace_back(Row{names[which]});
    for (Index group = 0; group < 3; ++group)
      row.push_back(percent(found.average(0, 12 * group, 12).relative_bias));
  }
  table.print();
}

}  // namespace
}  // namespace logit

void erciulescu_fuller(Effort effort) {
  logit::prediction_errors(effort);
  logit::under_their_rules(effort);
  logit::unbounded(effort);
  logit::area_variance(effort);
  logit::bounds(effort);
  logit::every_model(effort);
}

}  // namespace tables
