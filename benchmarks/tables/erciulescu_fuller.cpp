// Tables 1 to 3 of Erciulescu and Fuller (2016), and the telescoping bootstrap under each model.
#include <array>
#include <cstdint>

#include <smallarea/engines.hpp>
#include <smallarea/models/unit_logit.hpp>
#include <smallarea/study/study.hpp>

#include "print.hpp"

namespace tables {
namespace logit {
namespace {

namespace sa = smallarea;
using sa::Index;
using Three = std::array<double, 3>;

constexpr std::array<Index, 3> sizes{2, 10, 40};
constexpr std::array names{"Model 1", "Model 2", "Model 2*", "Model 3", "Model 4"};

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
  const sa::UnitLogitOptions options{.min_area_variance = 0.006};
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

/// Model 1's means are drawn anew for each of 40 small studies, and the others are split alike.
void prediction_errors(Effort effort) {
  constexpr std::array<Three, 5> paper{{{9.88, 7.15, 3.46},
                                        {17.29, 8.56, 3.81},
                                        {10.94, 7.87, 3.74},
                                        {13.22, 8.26, 3.78},
                                        {10.72, 7.76, 3.72}}};
  constexpr int parts = 40;
  Table table{"Table 1: MSPE × 10³", {{"", "n = 2", "n = 10", "n = 40"}}};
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
    for (Index group = 0; group < 3; ++group) {
      const double mean = means.col(group).mean();
      const double se = std::sqrt((means.col(group) - mean).square().mean() / (parts - 1));
      row.push_back(cell({mean, se}, paper[which][static_cast<std::size_t>(group)], 2, 1000));
    }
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

void bootstraps(Effort effort) {
  const auto telescoping = [](Index count) {
    return sa::TelescopingBootstrap{.replicates = count, .correction = sa::Correction::h1};
  };
  const auto fast = [](Index count) {
    return sa::FastDoubleBootstrap{.replicates = count, .correction = sa::Correction::h1};
  };
  const auto found = sa::study(model(4), truth(4),
                               {.engines = {{"Bootstrap", sa::Bootstrap{200}},
                                            {"Telescoping", telescoping(200)},
                                            {"Fast", fast(200)},
                                            {"", Noise<sa::Bootstrap>{{100}}},
                                            {"", Noise<sa::TelescopingBootstrap>{telescoping(100)}},
                                            {"", Noise<sa::FastDoubleBootstrap>{fast(100)}}},
                                .simulations = effort.of(2000),
                                .truth_simulations = effort.of(100'000)},
                               sa::OpenMp{});
  constexpr std::array<Three, 3> bias{
      {{-0.143, -0.133, -0.082}, {-0.058, -0.032, 0.016}, {-0.062, -0.039, 0.009}}};
  constexpr std::array<Three, 3> cv{
      {{0.403, 0.318, 0.222}, {0.456, 0.365, 0.260}, {0.477, 0.385, 0.286}}};
  constexpr std::array<Three, 3> within{
      {{2.099, 1.099, 0.264}, {3.903, 2.324, 0.613}, {10.599, 5.376, 1.300}}};
  constexpr std::array<Three, 3> between{
      {{17.886, 5.562, 0.544}, {23.040, 7.267, 0.725}, {23.040, 7.267, 0.725}}};
  Table second{"Table 2: the engines under Model 4, with 200 replicates",
               {{"", "n = 2", "n = 10", "n = 40"}}};
  Table third{
      "Table 3: their variance × 10⁶, between data sets and within one, with 100 replicates",
      second.rows};
  for (std::size_t engine = 0; engine < 3; ++engine) {
    const std::string& name = found.engines()[engine];
    std::array<Row, 4> lines{
        Row{name + ", relative bias"}, {name + ", CV"}, {name + ", between"}, {name + ", within"}};
    for (std::size_t group = 0; group < 3; ++group) {
      const sa::Performance mean = found.average(engine, 12 * static_cast<Index>(group), 12);
      const auto noise = [&](const auto& at, Index area) { return at(3 + engine, area).mean_mspe; };
      const auto rest = [&](const auto& at, Index area) {
        return std::pow(at(engine, area).cv * at(engine, area).true_mspe, 2) -
               (noise(at, area) / 2);
      };
      lines[0].push_back(cell(mean.relative_bias, bias[engine][group], 3));
      lines[1].push_back(cell(mean.cv, cv[engine][group], 3));
      lines[2].push_back(cell(of_size(found, group, rest), between[engine][group], 2, 1e6));
      lines[3].push_back(cell(of_size(found, group, noise), within[engine][group], 2, 1e6));
    }
    second.rows.insert(second.rows.end(), {lines[0], lines[1]});
    third.rows.insert(third.rows.end(), {lines[2], lines[3]});
  }
  Row& ratio = third.rows.emplace_back(Row{"Within, fast over telescoping"});
  for (std::size_t group = 0; group < 3; ++group) {
    const auto quotient = [](const auto& at, Index area) {
      return at(5, area).mean_mspe / at(4, area).mean_mspe;
    };
    ratio.push_back(cell(of_size(found, group, quotient), sa::no_sample, 2));
  }
  second.print();
  third.print();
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
  logit::bootstraps(effort);
  logit::every_model(effort);
}

}  // namespace tables
