// The nested-error model: its engines without normality, and its intervals on twelve areas.
#include <cmath>
#include <functional>

#include <smallarea/engines.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/study/study.hpp>

#include "../records.hpp"
#include "print.hpp"

namespace tables {
namespace nested {
namespace {

namespace sa = smallarea;
using Model = sa::NestedError<sa::Reml>;
using Shape = double (*)(const sa::Stream&, sa::Index, sa::Index);

/// Draws both errors from another density of variance 1.
struct Generator : Model {
  const bench::Records* records;
  Shape shape;

  void batch() const = delete;

  [[nodiscard]] sa::Sample<Data> simulate(const Parameters& truth, const sa::Stream& stream) const {
    Eigen::VectorXd target = records->means * truth.coefficients;
    Eigen::VectorXd response = records->units.covariates * truth.coefficients;
    const auto effect = [&](sa::Index area) {
      return std::sqrt(truth.area_variance) * shape(stream, area, 0);
    };
    for (sa::Index area = 0; area < areas(); ++area) target[area] += effect(area);
    for (sa::Index unit = 0; const sa::Index area : records->units.area) {
      response[unit] +=
          effect(area) + std::sqrt(truth.unit_variance) * shape(stream, area, 1 + unit);
      ++unit;
    }
    return {target, observe(response)};
  }
};

double normal(const sa::Stream& stream, sa::Index area, sa::Index slot) {
  return stream.normal(area, slot);
}
double exponential(const sa::Stream& stream, sa::Index area, sa::Index slot) {
  return -std::log(stream.uniform(area, slot)) - 1;
}

/// Student's t with six degrees of freedom.
double student(const sa::Stream& stream, sa::Index area, sa::Index slot) {
  double half_chi_square = 0;
  for (sa::Index k = 0; k < 3; ++k)
    half_chi_square -= std::log(stream.uniform(area, (3 * slot) + k));
  return stream.normal(area, slot) * std::sqrt(2 / half_chi_square);
}

/// `copies` times the twelve areas of farms.csv.
bench::Records farms(sa::Index copies) {
  const bench::Records once = bench::read_records("farms.csv");
  bench::Records all{
      {{}, once.units.covariates.replicate(copies, 1)}, {}, once.means.replicate(copies, 1)};
  for (sa::Index copy = 0; copy < copies; ++copy) {
    for (const sa::Index area : once.units.area) all.units.area.push_back((12 * copy) + area);
  }
  return all;
}

sa::NestedErrorParameters truth() { return {Eigen::VectorXd{{18, 0.37, -0.03}}, 150, 150}; }

void without_normality(Effort effort) {
  Table table{
      "Mean relative bias (%) and CV, with 500 replicates",
      {{"Areas", "Errors", "Linearization", "Jackknife", "Double bootstrap", "Hall-Maiti"}}};
  for (const sa::Index copies : {1, 3}) {
    const bench::Records records = farms(copies);
    const Model model{records.units, records.means};
    for (const auto& [name, shape] : {std::pair{"normal", &normal},
                                      {"exponential", &exponential},
                                      {"t, 6 degrees", &student}}) {
      const auto found = sa::study(model, Generator{model, &records, shape}, truth(),
                                   {.engines = {{"", sa::Linearization{}},
                                                {"", sa::Jackknife{}},
                                                {"", sa::DoubleBootstrap{500, 1}},
                                                {"", sa::HallMaitiBootstrap{500, 1}}},
                                    .simulations = effort.of(4000),
                                    .truth_simulations = effort.of(100'000)},
                                   sa::OpenMp{});
      Row& row = table.rows.emplace_back(Row{std::to_string(model.areas()), name});
      for (std::size_t engine = 0; engine < found.engines().size(); ++engine) {
        const sa::Performance mean = found.average(engine, 0, model.areas());
        row.push_back(percent(mean.relative_bias) + ", " + number(mean.cv.value, 2));
      }
    }
  }
  table.print();
}

void coverage(Effort effort) {
  const bench::Records records = farms(1);
  Table table{"Coverage (%) and mean width of 95% intervals, on twelve areas",
              {{"Area over unit variance", "Normal, linearization", "Bootstrap"}}};
  for (const double ratio : {0.2, 1.0, 5.0}) {
    sa::NestedErrorParameters parameters = truth();
    parameters.area_variance *= ratio;
    Row& row = table.rows.emplace_back(Row{number(ratio, 1)});
    for (const auto& interval :
         {sa::StudyInterval<Model>{},
          sa::StudyInterval<Model>{sa::BootstrapInterval{.replicates = 999}}}) {
      const auto found = sa::study(Model{records.units, records.means}, parameters,
                                   {.engines = {{"", sa::Linearization{}}},
                                    .simulations = effort.of(4000),
                                    .interval = interval},
                                   sa::OpenMp{});
      const sa::Performance mean = found.average(0, 0, 12);
      row.push_back(percent(mean.coverage) + ", " + number(mean.mean_width.value, 1));
    }
  }
  table.print();
}

}  // namespace
}  // namespace nested

void nested_error(Effort effort) {
  nested::without_normality(effort);
  nested::coverage(effort);
}

}  // namespace tables
