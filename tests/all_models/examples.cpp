#include "all_models/examples.hpp"

#include <cmath>

#include <smallarea/core/neighbours.hpp>
#include <smallarea/covariance/exchangeable.hpp>
#include <smallarea/estimators/maximum_likelihood.hpp>
#include <smallarea/linking/modelled.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/linking/structured_logit_normal.hpp>
#include <smallarea/models/empirical_best.hpp>
#include <smallarea/models/mixed_anova.hpp>
#include <smallarea/models/multinomial.hpp>
#include <smallarea/models/sparse_mixed.hpp>
#include <smallarea/models/two_level.hpp>
#include <smallarea/models/you_rao.hpp>
#include <smallarea/sampling/normal_errors.hpp>
#include <smallarea/sampling/poisson.hpp>

#include "analysis/erasure/erase.hpp"
#include "analysis/input/outcome_data.hpp"
#include "analysis/input/panel_data.hpp"
#include "analysis/input/unit_data.hpp"
#include "analysis/models/adaptors.hpp"
#include "analysis/models/table.hpp"
#include "support/sparse_structures.hpp"

namespace test {
namespace random_examples {
namespace {

namespace sa = smallarea;
using sa::Index;

/// Rows in areas, each with a covariate and a linear predictor. The last area has none.
struct Rows {
  sa::Stream stream;
  bool tame;
  Index areas;
  double unit;
  std::vector<Index> area{};
  std::vector<Index> place{};
  std::vector<double> x{};
  std::vector<double> linear{};

  Rows(std::uint64_t seed, Index fewest, Index most, Index more_areas = 0)
      : stream{seed},
        tame(seed == 0),
        areas(more_areas + (tame ? 14 : 5 + static_cast<Index>(16 * stream.uniform(0, 0)))),
        unit(spread(1e10, 0, 1)) {
    const double deviation = tame || stream.uniform(0, 2) > 0.2 ? spread(4, 0, 3) : 0;
    for (Index i = 0; i + 1 < areas; ++i) {
      const Index size = tame ? most
                              : fewest + static_cast<Index>(static_cast<double>(most - fewest + 1) *
                                                            stream.uniform(i, 4));
      for (Index k = 0; k < size; ++k) {
        const Index row = std::ssize(x);
        x.push_back(stream.normal(row, 0) + (0.5 * stream.normal(i, 4)));
        linear.push_back(
            (0.5 * x.back()) +
            (deviation * (stream.normal(i, 1) + 0.5 * x.back() * stream.normal(i, 2))) +
            (!tame && stream.uniform(row, 5) < 0.02 ? 5 : 0));
        area.push_back(i);
        place.push_back(k);
      }
    }
  }

  /// Between 1 / factor and factor.
  [[nodiscard]] double spread(double factor, Index row, Index slot) const {
    return tame ? 1 : std::pow(factor, (2 * stream.uniform(row, slot)) - 1);
  }
  [[nodiscard]] double noisy(Index row, double deviation) const {
    return linear[static_cast<std::size_t>(row)] + (deviation * stream.normal(row, 3));
  }

  [[nodiscard]] std::vector<double> covariates() const {
    std::vector<double> values(x.size(), 1);
    values.insert(values.end(), x.begin(), x.end());
    return values;
  }
};

analysis::Request request_of(const std::string& model, const Rows& rows) {
  analysis::Request request;
  request.model = model.substr(0, model.find(','));
  request.fit = rows.tame || rows.stream.uniform(0, 6) < 0.6 ? "reml" : "ml";
  if (model.ends_with(", bayes")) request.fit = "bayes";
  request.predictor = request.model == "fay-herriot" ? "linear" : "quadrature";
  request.target = "identity";
  request.slopes = {"x"};
  return request;
}

analysis::PanelData direct_estimates(const Rows& rows, bool positive) {
  analysis::PanelData data{
      {{.covariates = {"", "x"}}, {}, {}, rows.covariates()}, rows.area, rows.place};
  for (Index row = 0; row < std::ssize(rows.x); ++row) {
    const double deviation = rows.unit * 0.5 * rows.spread(10, row, 7);
    const double value = rows.noisy(row, 0.7);
    data.response.push_back(row == 1 ? sa::no_sample
                                     : (rows.unit * (positive ? std::exp(1 + value / 2) : value)) +
                                           (deviation * rows.stream.normal(row, 5)));
    data.precision.push_back(row == 1 ? sa::no_sample : deviation * deviation);
  }
  return data;
}

Example of_estimates(const std::string& name, const std::string& model, const std::string& errors) {
  return {name, [=](std::uint64_t seed) {
            const Rows rows(seed, 1, 1);
            analysis::Request request = request_of(model, rows);
            request.errors = errors;
            const analysis::PanelData data = direct_estimates(rows, model == "unmatched-lognormal");
            return make_model(static_cast<const analysis::AreaData&>(data), request);
          }};
}

double trials_of(const Rows& rows, Index row) { return std::ceil(20 * rows.spread(30, row, 7)); }

Example of_counts(const std::string& name) {
  return {name, [=](std::uint64_t seed) {
            // Averaging needs five more areas, and does not count those whose counts are extreme.
            const Rows rows(seed, 1, 1, name.ends_with("bayes") ? 8 : 0);
            analysis::AreaData data{{.covariates = {"", "x"}}, {}, {}, rows.covariates()};
            for (Index row = 0; row < std::ssize(rows.x); ++row) {
              data.precision.push_back(trials_of(rows, row));
              data.response.push_back(sa::Binomial::draw_count(
                  data.precision.back(), 1 / (1 + std::exp(1 - rows.noisy(row, 0))),
                  sa::Draw{rows.stream, row, 8}));
            }
            return make_model(data, request_of(name, rows));
          }};
}

Example of_units(const std::string& name) {
  return {name, [=](std::uint64_t seed) {
            const bool binary = name == "unit-logit";
            const Rows rows(seed, 0, binary ? 16 : 6);
            const auto areas = static_cast<std::size_t>(rows.areas);
            analysis::UnitData data{
                .labels = {.areas = std::vector<std::string>(areas), .covariates = {"", "x"}},
                .units = {rows.area, rows.covariates()},
                .means = std::vector<double>(2 * areas, 1),
                .deviations = std::vector<double>(areas, 0),
                .population_sizes = std::vector<double>(areas, 8)};
            data.deviations.resize(2 * areas, 1);
            for (Index row = 0; row < std::ssize(rows.x); ++row)
              data.response.push_back(binary ? static_cast<double>(rows.noisy(row, 1.7) > 0)
                                             : rows.unit * rows.noisy(row, rows.spread(30, 0, 7)));
            analysis::Request request = request_of(name, rows);
            request.covariate_distribution = std::array{"random", "sample", "known"}[seed % 3];
            request.population_size = seed % 2 == 0 ? "" : "N";
            return make_model(data, request);
          }};
}

/// The sample is its own census, but for one unit that has moved to the last area. The scale
/// varies.
Example of_census(const std::string& name) {
  return {
      name, [=](std::uint64_t seed) -> analysis::Prepared {
        const Rows rows(seed, 2, 6);
        const Index count = std::ssize(rows.x);
        sa::CensusSample sample{rows.area,
                                Eigen::MatrixXd::Map(rows.covariates().data(), count, 2)};
        std::vector<double> y(rows.x.size());
        for (Index row = 0; double& own : y) own = rows.unit * std::exp(rows.noisy(row++, 1) / 3);
        if (name != "two-fold")
          sample.weights =
              sa::detail::tabulate(count, [&](Index row) { return rows.spread(10, row, 7); });
        if (name == "you-rao") {
          return analysis::prepare(sa::YouRao{{sample.area, sample.covariates},
                                              sample.weights,
                                              Eigen::MatrixXd::Ones(rows.areas, 2)},
                                   y);
        }
        for (Index row = 0; name == "two-fold" && row < count; ++row)
          sample.subarea.push_back(row / 2 % 2);
        sa::Census census{sample.area, sample.covariates, {}, sample.subarea};
        census.area.back() = rows.areas - 1;
        const std::array scales{sa::UnitScale::log(), sa::UnitScale{}, sa::UnitScale::box_cox(),
                                sa::UnitScale::log_shift()};
        return analysis::prepare(
            sa::EmpiricalBest{
                sample,
                census,
                {{sa::Indicator::gap(), sa::Indicator::median()}, rows.unit, scales[seed % 4], 8}},
            y);
      }};
}

Example of_unit_counts(const std::string& name) {
  return {name, [=](std::uint64_t seed) {
            const Rows rows(seed, 0, 6);
            const auto areas = static_cast<std::size_t>(rows.areas);
            analysis::UnitData data{
                .labels = {.areas = std::vector<std::string>(areas), .covariates = {"", "x"}},
                .units = {rows.area, rows.covariates()},
                .others = {.covariates = std::vector<double>(2 * areas, 1)},
                .means = std::vector<double>(2 * areas, 1)};
            for (Index area = 0; area < rows.areas; ++area) data.others.area.push_back(area);
            for (Index row = 0; row < std::ssize(rows.x); ++row) {
              const double exposure = 3 * rows.spread(10, row, 7);
              data.exposure.push_back(rows.unit * exposure);
              data.response.push_back(sa::Poisson::draw_count(
                  exposure * std::exp(rows.noisy(row, 1) / 2), sa::Draw{rows.stream, row, 8}));
            }
            return make_model(data, request_of(name, rows));
          }};
}

analysis::Prepared mixed_anova(std::uint64_t seed) {
  const Rows rows(seed, 0, 6);
  const Index count = std::ssize(rows.x);
  const sa::FactorRows units{Eigen::MatrixXd::Map(rows.covariates().data(), count, 2),
                             {rows.area, rows.place}};
  const Eigen::ArrayXd y = sa::detail::tabulate(count, [&](Index row) {
    return rows.unit * (rows.noisy(row, rows.spread(30, 0, 7)) +
                        rows.stream.normal(rows.place[static_cast<std::size_t>(row)], 6));
  });
  const sa::FactorRows targets{Eigen::MatrixXd::Ones(3, 2),
                               {{0, 1, rows.areas}, {0, sa::no_level, 1}}};
  return {analysis::erase(sa::MixedAnova{units, targets}), {y}};
}

/// Random slopes in the areas, crossed with the units' places.
analysis::Prepared sparse_mixed(std::uint64_t seed) {
  const Rows rows(seed, 2, 6);
  const Index count = std::ssize(rows.x);
  Eigen::MatrixXd z = Eigen::MatrixXd::Zero(count, (2 * rows.areas) + 6);
  Eigen::ArrayXd y(count);
  for (Index row = 0; row < count; ++row) {
    const auto at = static_cast<std::size_t>(row);
    z(row, 2 * rows.area[at]) = z(row, (2 * rows.areas) + rows.place[at]) = 1;
    z(row, (2 * rows.area[at]) + 1) = rows.x[at];
    y[row] = rows.unit *
             (rows.noisy(row, rows.spread(30, 0, 7)) + rows.stream.normal(rows.place[at], 6));
  }
  const Eigen::MatrixXd x = Eigen::MatrixXd::Map(rows.covariates().data(), count, 2);
  const Eigen::MatrixXd targets = z.topRows(3);
  return {analysis::erase(sa::SparseMixed{{x, z.sparseView()},
                                          {x.topRows(3), targets.sparseView()},
                                          PairsAndSingles{rows.areas, 6, count}}),
          {y}};
}

/// Two outcomes, whose sampling errors have the correlation 0.6. One estimate is missing.
analysis::Prepared multivariate(std::uint64_t seed) {
  const Rows rows(seed, 1, 1, 8);
  analysis::OutcomeData data{{{.outcome_names = {"a", "b"}}, {}, {}, rows.covariates()}};
  for (Index row = 0; row < std::ssize(rows.x); ++row) {
    const double a = rows.unit * 0.5 * rows.spread(10, row, 7);
    const double b = 0.5 * rows.spread(10, row, 8);
    const double shared = rows.stream.normal(row, 5);
    data.response.push_back((rows.unit * rows.noisy(row, 0.7)) + (a * shared));
    data.response.push_back(row == 1 ? sa::no_sample
                                     : (0.5 * rows.noisy(row, 0)) + rows.stream.normal(row, 6) +
                                           (b * (0.6 * shared + 0.8 * rows.stream.normal(row, 7))));
    data.sampling_covariance.insert(
        data.sampling_covariance.end(),
        {a * a, 0.6 * a * b, 0.6 * a * b, row == 1 ? sa::no_sample : b * b});
  }
  return make_model(data, request_of("multivariate", rows));
}

/// Fay-Herriot with one area variance for the even areas, and another for the odd ones.
analysis::Prepared modelled_variances(std::uint64_t seed) {
  const Rows rows(seed, 1, 1, 16);
  const analysis::PanelData data = direct_estimates(rows, false);
  const Index count = std::ssize(rows.x);
  Eigen::MatrixXd odd(count, 1);
  for (Index row = 0; row < count; ++row) odd(row, 0) = static_cast<double>(row % 2);
  const sa::Modelled linking{sa::Normal{Eigen::MatrixXd::Map(data.covariates.data(), count, 2)},
                             sa::log_linear_variance(odd)};
  const sa::NormalErrors errors{Eigen::ArrayXd::Map(data.precision.data(), count)};
  return {analysis::erase(sa::TwoLevel{errors, linking, sa::MaximumLikelihood{}}),
          {Eigen::ArrayXd(Eigen::ArrayXd::Map(data.response.data(), count))}};
}

Eigen::ArrayXXd three_categories(const Rows& rows) {
  Eigen::ArrayXXd counts(std::ssize(rows.x), 3);
  for (Index row = 0; row < counts.rows(); ++row) {
    counts(row, 2) = trials_of(rows, row);
    for (const Index k : {0, 1}) {
      const double logit = k == 0 ? rows.noisy(row, 0) - 0.5 : rows.stream.normal(row, 6);
      counts(row, 2) -= counts(row, k) = sa::Binomial::draw_count(
          counts(row, 2), 1 / (1 + std::exp(-logit)), sa::Draw{rows.stream, row, 8 + k});
    }
  }
  return counts;
}

template <class Linking>
analysis::Prepared multinomial(std::uint64_t seed) {
  const Rows rows(seed, 1, 1);
  const Eigen::ArrayXXd counts = three_categories(rows);
  return {analysis::erase(sa::Multinomial<Linking>{
              Eigen::MatrixXd::Map(rows.covariates().data(), counts.rows(), 2),
              counts.rowwise().sum(), 3}),
          {counts}};
}

/// Only the first logit has the covariate, and the two have one variance.
analysis::Prepared structured_multinomial(std::uint64_t seed) {
  const Rows rows(seed, 1, 1);
  const Eigen::ArrayXXd counts = three_categories(rows);
  const Eigen::MatrixXd x = Eigen::MatrixXd::Map(rows.covariates().data(), counts.rows(), 2);
  return {analysis::erase(sa::Multinomial{sa::Logits{{x, x.leftCols(1)}}, counts.rowwise().sum(),
                                          sa::StructuredLogitNormal{sa::Exchangeable{2}}}),
          {counts}};
}

Example of_panel(const std::string& name) {
  return {name, [=](std::uint64_t seed) {
            const Rows rows(seed, 1, 5);
            return make_model(direct_estimates(rows, false), request_of(name, rows));
          }};
}

/// Fay-Herriot with one kind of noisy input.
Example of_noisy_inputs(const std::string& name) {
  return {name, [=](std::uint64_t seed) {
            const Rows rows(seed, 1, 1, 16);
            analysis::PanelData data = direct_estimates(rows, false);
            if (name == "estimated-variances") {
              data.freedom.assign(rows.x.size(), 8 * rows.spread(4, 0, 9));
            } else {
              data.covariate_variances.assign(rows.x.size(), 0);
              data.covariate_variances.resize(2 * rows.x.size(), 0.05 * rows.spread(4, 0, 9));
            }
            return make_model(static_cast<const analysis::AreaData&>(data),
                              request_of("fay-herriot", rows));
          }};
}

/// The areas lie on a ring, and each borders on the next two.
Example of_neighbours(const std::string& name) {
  return {name, [=](std::uint64_t seed) {
            const bool panel = name == "spatial-rao-yu";
            const Rows rows(seed, 1, panel ? 5 : 1, 8);
            analysis::PanelData data = direct_estimates(rows, false);
            std::vector<sa::Neighbours::Pair> pairs;
            const Index areas = rows.areas - 1;
            for (Index k = 0; k < 2 * areas; ++k) {
              const Index next = (k / 2 + 1 + k % 2) % areas;
              pairs.insert(pairs.end(), {{k / 2, next}, {next, k / 2}});
            }
            data.labels.neighbours = std::make_shared<const sa::Neighbours>(areas, pairs);
            analysis::Request request = request_of(panel ? "rao-yu" : name, rows);
            request.structure = seed % 2 == 0 ? "leroux" : "sar";
            return panel ? make_model(data, request)
                         : make_model(static_cast<const analysis::AreaData&>(data), request);
          }};
}

/// Fay-Herriot inside one adaptor. Its groups are the areas' numbers modulo 4.
Example of_adaptor(const std::string& name) {
  return {name, [=](std::uint64_t seed) {
            Rows rows(seed, 1, 1, 8);
            if (name.starts_with("transformed")) rows.unit = 0.1;
            const analysis::PanelData data = direct_estimates(rows, false);
            analysis::Request request = request_of(name, rows);
            request.model = "fay-herriot";
            request.predictor = "linear";
            const analysis::Prepared inner =
                make_model(static_cast<const analysis::AreaData&>(data), request);
            if (name.starts_with("transformed"))
              return analysis::transformed(inner, std::array{"logit", "log", "arcsine"}[seed % 3]);
            std::vector<Index> group = rows.area;
            for (Index& one : group) one %= 4;
            const sa::Groups groups(group, Eigen::ArrayXd::LinSpaced(std::ssize(group), 1, 3));
            if (name.starts_with("aggregated")) return analysis::aggregated(inner, groups);
            return analysis::benchmarked(inner,
                                         {.groups = groups, .method = sa::BenchmarkMethod::mspe});
          }};
}

}  // namespace
}  // namespace random_examples

analysis::Prepared make_model(const std::any& data, const analysis::Request& request) {
  return analysis::model_named(request.model).factory.make(data, request);
}

std::vector<Example> examples() {
  using namespace random_examples;
  return {of_estimates("fay-herriot", "fay-herriot", "normal"),
          of_estimates("laplace-errors", "fay-herriot", "laplace"),
          of_estimates("exponential-errors", "fay-herriot", "shifted-exponential"),
          of_estimates("unmatched-lognormal", "unmatched-lognormal", "normal"),
          of_counts("logit-normal"),
          of_counts("beta-binomial"),
          of_counts("poisson-lognormal"),
          of_counts("poisson-gamma"),
          {"modelled-variances", modelled_variances},
          of_units("nested-error"),
          of_census("you-rao"),
          of_census("empirical-best"),
          of_census("two-fold"),
          of_units("unit-logit"),
          of_unit_counts("unit-poisson"),
          of_unit_counts("unit-negative-binomial"),
          of_units("random-slopes"),
          of_panel("rao-yu"),
          {"multivariate", multivariate},
          {"mixed-anova", mixed_anova},
          {"sparse-mixed", sparse_mixed},
          {"dirichlet-multinomial", multinomial<sa::Dirichlet>},
          {"multinomial-logit-normal", multinomial<sa::JointLogitNormal>},
          {"structured-multinomial", structured_multinomial},
          of_neighbours("spatial"),
          of_neighbours("spatial-rao-yu"),
          of_neighbours("spatial, bayes"),
          of_noisy_inputs("ybarra-lohr"),
          of_noisy_inputs("estimated-variances"),
          of_adaptor("transformed"),
          of_adaptor("benchmarked"),
          of_adaptor("aggregated"),
          of_adaptor("transformed, bayes"),
          of_adaptor("aggregated, bayes"),
          of_estimates("fay-herriot, bayes", "fay-herriot, bayes", "normal"),
          of_counts("logit-normal, bayes"),
          of_counts("beta-binomial, bayes"),
          of_counts("poisson-lognormal, bayes"),
          of_counts("poisson-gamma, bayes"),
          of_units("nested-error, bayes"),
          of_panel("rao-yu, bayes")};
}

}  // namespace test
