// Repeated surveys of a real population, in which each county's true mean is known.
#include <algorithm>
#include <array>

#include <smallarea/models/bayesian.hpp>
#include <smallarea/survey/smoothing.hpp>
#include <smallarea/survey/survey_means.hpp>

#include "../records.hpp"
#include "designs.hpp"
#include "print.hpp"

namespace tables {
namespace real_population {
namespace {

using Eigen::ArrayXd;
using sa::Index;

struct Population {
  std::vector<Index> county;
  Eigen::MatrixXd columns;  ///< 1, the type, the district, the meals, and whether it won an award.
  ArrayXd values;
  ArrayXd sizes;
  ArrayXd truth;
  Eigen::MatrixXd covariates;

  explicit Population(bool awards) {
    const bench::Records records = bench::read_records("california.csv");
    county = records.units.area;
    columns = records.units.covariates;
    values = awards ? columns.col(4) : records.response;
    sizes = truth = ArrayXd::Zero(*std::max_element(county.begin(), county.end()) + 1);
    covariates.setZero(sizes.size(), 2);
    for (Index school = 0; const Index area : county) {
      sizes[area] += 1;
      truth[area] += values[school];
      covariates(area, 1) += columns(school++, 3);
    }
    truth /= sizes;
    covariates.col(0).setOnes();
    covariates.col(1).array() /= sizes;
  }

  [[nodiscard]] std::vector<std::vector<Index>> grouped_by(Index column) const {
    std::vector<std::vector<Index>> groups(
        static_cast<std::size_t>(columns.col(column).maxCoeff()));
    for (Index school = 0; school < columns.rows(); ++school)
      groups[static_cast<std::size_t>(columns(school, column)) - 1].push_back(school);
    return groups;
  }
};

struct Survey {
  sa::SurveySample sample;
  sa::AreaStatistic statistic;

  /// 100, 50 and 50 schools of the three types; or 150 districts, and up to four schools in each.
  Survey(const Population& population, bool clustered, const sa::Stream& stream) {
    Index slot = 0;
    const auto choose = [&](auto items, std::size_t count) {
      count = std::min(count, items.size());
      for (std::size_t k = 0; k < count; ++k)
        std::swap(items[k],
                  items[k + static_cast<std::size_t>(stream.uniform(0, slot++) *
                                                     static_cast<double>(items.size() - k))]);
      items.resize(count);
      return items;
    };
    const auto all = population.grouped_by(clustered ? 2 : 1);
    const auto groups = clustered ? choose(all, 150) : all;
    std::vector<double> weights;
    std::vector<double> values;
    for (Index group = 0; const std::vector<Index>& members : groups) {
      const std::size_t of_stratum = group == 0 ? 100 : 50;
      const std::vector<Index> chosen = choose(members, clustered ? 4 : of_stratum);
      for (const Index school : chosen) {
        weights.push_back(static_cast<double>(all.size() * members.size()) /
                          static_cast<double>(groups.size() * chosen.size()));
        values.push_back(population.values[school]);
        statistic.area.push_back(population.county[static_cast<std::size_t>(school)]);
        (clustered ? sample.clusters : sample.strata).push_back(group);
      }
      ++group;
    }
    sample.weights = ArrayXd::Map(weights.data(), std::ssize(weights));
    statistic.values = ArrayXd::Map(values.data(), std::ssize(values));
  }
};

struct Estimates {
  ArrayXd estimate;
  ArrayXd mspe;
  sa::Intervals ends;
};

template <class Model>
Estimates posterior_of(const Model& model, const ArrayXd& direct) {
  const auto fit = sa::fit(model, direct);
  return {fit.estimate(), sa::mspe(fit, sa::PosteriorVariance{}).value,
          sa::interval(fit, sa::PosteriorInterval{})};
}

/// What `smallarea survey` does. A county that was sampled whole is left out of the fit.
Estimates recipe(const Population& population, const sa::SurveyDesign& design,
                 const sa::AreaStatistic& statistic) {
  const sa::SurveyMeans means =
      sa::survey_means(design, sa::ClusterJackknife{}, statistic, population.sizes);
  const auto exact = means.variance == 0;
  Estimates found = posterior_of(
      sa::FayHerriot{population.covariates, exact.select(sa::no_sample, means.variance),
                     means.extra_variance, sa::Bayes::with_uncertain_extra()},
      exact.select(sa::no_sample, means.mean));
  for (ArrayXd* values : {&found.estimate, &found.ends.lower, &found.ends.upper})
    *values = exact.select(means.mean, *values);
  found.mspe = exact.select(0.0, found.mspe);
  return found;
}

const std::array methods{"REML, linearization", "REML, telescoping", "REML, bootstrap interval",
                         "Bayes", "`survey`"};

std::array<Estimates, 5> all_methods(const Population& population, const Survey& survey,
                                     std::uint64_t seed) {
  const sa::SurveyDesign design(survey.sample);
  const auto smoothed =
      sa::smooth_variances(sa::direct_estimates(design, sa::ClusterJackknife{}, survey.statistic));
  ArrayXd direct = ArrayXd::Constant(population.sizes.size(), sa::no_sample);
  ArrayXd variance = direct;
  direct.head(smoothed.sizes.size()) = smoothed.model_data();
  variance.head(smoothed.sizes.size()) = smoothed.model_variance();
  const auto fit = sa::fit(FayHerriot{population.covariates, variance}, direct);
  const sa::Mspe linearized = sa::mspe(fit, sa::Linearization{});
  const sa::Mspe doubled =
      sa::mspe(fit, sa::TelescopingBootstrap{.replicates = 1000, .seed = seed});
  return {Estimates{fit.estimate(), linearized.value, sa::normal_interval(fit, linearized)},
          Estimates{fit.estimate(), doubled.value, sa::normal_interval(fit, doubled)},
          Estimates{fit.estimate(), linearized.value,
                    sa::interval(fit, sa::BootstrapInterval{.replicates = 1000, .seed = seed})},
          posterior_of(sa::FayHerriot<sa::Bayes>{population.covariates, variance}, direct),
          recipe(population, design, survey.statistic)};
}

/// Means over the counties: the coverage, that of the smallest third, the squared error, the MSPE
/// and the width.
ArrayXd score(const Population& population, const Estimates& found, sa::Range range) {
  const auto within = [&](const ArrayXd& values) -> ArrayXd {
    return values.max(range.lower).min(range.upper);
  };
  constexpr double rounding = 1e-9;
  const ArrayXd held = (within(found.ends.lower) - rounding <= population.truth &&
                        population.truth <= within(found.ends.upper) + rounding)
                           .cast<double>();
  ArrayXd sorted = population.sizes;
  std::sort(sorted.begin(), sorted.end());
  const ArrayXd small = (population.sizes < sorted[sorted.size() / 3]).cast<double>();
  return ArrayXd{{held.mean(), (held * small).sum() / small.sum(),
                  (within(found.estimate) - population.truth).square().mean(), found.mspe.mean(),
                  (within(found.ends.upper) - within(found.ends.lower)).mean()}};
}

void print_rows(bool clustered, bool awards, Index surveys) {
  const Population population(awards);
  Eigen::ArrayXXd sums = Eigen::ArrayXXd::Zero(5, methods.size());
  Eigen::ArrayXXd squares = sums;
  for (Index k = 0; k < surveys; ++k) {
    const auto seed = static_cast<std::uint64_t>(k);
    for (Index method = 0; const Estimates& found :
                           all_methods(population, {population, clustered, {seed, 77}}, seed)) {
      const ArrayXd one = score(population, found, awards ? sa::Range{0, 1} : sa::Range{});
      sums.col(method) += one;
      squares.col(method++) += one.square();
    }
  }
  const Eigen::ArrayXXd mean = sums / static_cast<double>(surveys);
  const Eigen::ArrayXXd se =
      ((squares / static_cast<double>(surveys) - mean.square()) / static_cast<double>(surveys - 1))
          .sqrt();
  const int decimals = awards ? 3 : 1;
  for (Index k = 0; const char* name : methods) {
    const double error = std::sqrt(mean(2, k));
    print_row({k > 0 ? ""
                     : std::string(clustered ? "Two-stage" : "Stratified") +
                           (awards ? ", awards" : ", scores"),
               name, percent({mean(0, k), se(0, k)}), percent({mean(1, k), se(1, k)}),
               cell({error, se(2, k) / (2 * error)}, sa::no_sample, decimals),
               number(std::sqrt(mean(3, k)) / error, 2), number(mean(4, k), decimals)});
    ++k;
  }
}

}  // namespace
}  // namespace real_population

void california(Effort effort) {
  print_heading("Repeated surveys of California's schools",
                {"Design, response", "Method", "Coverage (%)", "In the smallest third", "Root MSE",
                 "Claimed, over that", "Width"});
  for (const bool clustered : {false, true}) {
    for (const bool awards : {false, true})
      real_population::print_rows(clustered, awards, effort.of(1000));
  }
  std::cout << '\n';
}

}  // namespace tables
