#include <array>
#include <cmath>
#include <string>

#include "designs.hpp"
#include "print.hpp"

namespace tables {
namespace {

/// For five designs: the seven engines as they stand, then with g2 at the boundary.
using Block = std::array<std::array<double, 14>, 5>;

/// Three of the paper's tables, which vary one thing.
struct Series {
  int first_table;
  const char* varied;
  std::array<const char*, 5> values;
  Block last_area;
  Block mean_of_others;
  Block deviation_of_others;
  std::array<double, 5> at_boundary;
};

const Series by_leverage{
    1,
    "h",
    {"0", "0.3", "0.5", "0.8", "0.98"},
    {{{-27.03, 13.44, 18.34, 18.34, 19.00, -4.35, -5.45, -27.03, 1.61, 5.90, 5.90, 6.47, -14.31,
       -15.30},
      {-22.42, 8.33, 25.79, 13.30, 12.29, -5.64, -6.50, -22.42, -0.04, 15.73, 4.50, 3.59, -12.49,
       -13.27},
      {-18.66, 7.36, 41.10, 9.84, 8.54, -4.88, -5.63, -18.66, 0.94, 31.23, 3.24, 2.06, -10.01,
       -10.68},
      {-11.03, 9.35, 173.94, 4.05, 3.16, -1.05, -1.66, -11.03, 5.60, 152.79, 0.83, 0.04, -3.72,
       -4.27},
      {-2.81, 14.87, 2747.64, -0.87, -0.99, 5.06, 4.50, -2.81, 12.90, 2470.11, -1.25, -1.35, 4.10,
       3.60}}},
    {{{-24.89, 14.91, 26.47, 18.65, 18.62, -3.86, -4.91, -24.89, 4.10, 14.66, 7.60, 7.55, -12.68,
       -13.62},
      {-25.49, 14.82, 24.34, 18.63, 18.85, -4.28, -5.37, -25.49, 3.90, 12.59, 7.52, 7.74, -13.13,
       -14.10},
      {-26.04, 14.69, 23.59, 18.79, 19.19, -4.71, -5.79, -26.04, 3.76, 11.91, 7.64, 8.01, -13.58,
       -14.55},
      {-27.15, 14.17, 24.22, 19.75, 20.31, -5.42, -6.48, -27.15, 2.99, 12.17, 8.17, 8.69, -14.57,
       -15.51},
      {-28.11, 13.42, 26.08, 20.99, 21.56, -6.19, -7.22, -28.11, 2.16, 13.73, 9.16, 9.68, -15.45,
       -16.36}}},
    {{{2.94, 6.43, 13.39, 1.76, 2.07, 2.47, 2.44, 2.94, 6.93, 13.55, 1.98, 1.84, 3.10, 3.07},
      {2.28, 5.43, 10.91, 1.99, 2.10, 2.02, 2.02, 2.28, 5.74, 10.61, 2.21, 2.10, 2.22, 2.22},
      {2.06, 4.58, 9.26, 2.52, 2.51, 2.01, 2.03, 2.06, 4.78, 8.96, 2.67, 2.55, 1.75, 1.76},
      {2.86, 2.31, 7.92, 4.16, 4.03, 3.06, 3.09, 2.86, 2.35, 7.39, 3.91, 3.75, 2.47, 2.49},
      {4.21, 1.07, 8.77, 6.01, 5.80, 4.49, 4.50, 4.21, 0.95, 7.90, 5.37, 5.16, 4.03, 4.04}}},
    {10.43, 10.38, 10.22, 10.14, 9.99}};

// The paper prints the first two boundary shares as 96 and 98.6.
const Series by_variance{
    4,
    "D/A",
    {"0.1", "0.5", "1", "2", "10"},
    {{{-7.46, 75.81, 229.81, 2.82, 2.40, 12.54, 11.38, -7.46, 67.09, 203.49, 0.98, 0.60, 9.75,
       8.70},
      {-15.76, 18.96, 70.08, 8.39, 7.38, -0.56, -1.43, -15.76, 12.91, 58.72, 3.45, 2.53, -4.60,
       -5.39},
      {-18.41, 8.41, 43.72, 9.73, 8.45, -4.46, -5.23, -18.41, 2.07, 33.79, 3.32, 2.15, -9.45,
       -10.14},
      {-19.56, 2.76, 29.07, 11.02, 9.31, -6.52, -7.20, -19.56, -4.55, 18.73, 2.86, 1.32, -12.79,
       -13.40},
      {-21.96, 4.86, 24.92, 21.04, 13.73, -5.22, -6.03, -21.96, -10.58, 5.53, 2.55, -3.34, -18.76,
       -19.43}}},
    {{{-27.44, 10.69, 23.54, 20.87, 21.20, -6.74, -7.62, -27.44, 0.25, 11.99, 9.60, 9.90, -15.47,
       -16.26},
      {-26.33, 12.68, 23.08, 19.14, 19.57, -5.41, -6.37, -26.33, 2.12, 11.63, 8.12, 8.52, -14.13,
       -14.99},
      {-26.04, 14.34, 23.46, 18.76, 19.18, -4.78, -5.84, -26.04, 3.49, 11.84, 7.67, 8.05, -13.62,
       -14.57},
      {-26.34, 18.36, 24.95, 19.47, 19.68, -4.04, -5.33, -26.34, 6.32, 12.37, 7.53, 7.73, -13.52,
       -14.68},
      {-33.83, 116.25, 37.57, 29.80, 27.17, 0.63, -3.83, -33.83, 77.16, 13.74, 7.41, 5.30, -16.33,
       -19.96}}},
    {{{3.80, 1.77, 8.81, 6.82, 6.40, 4.24, 4.25, 3.80, 1.50, 7.89, 6.07, 5.66, 3.71, 3.71},
      {2.34, 2.77, 8.49, 3.70, 3.56, 2.53, 2.55, 2.34, 2.86, 8.04, 3.64, 3.46, 1.94, 1.96},
      {2.06, 4.29, 9.13, 2.61, 2.60, 2.03, 2.05, 2.06, 4.52, 8.83, 2.76, 2.64, 1.72, 1.73},
      {2.25, 6.34, 10.10, 2.04, 2.13, 2.06, 2.07, 2.25, 6.56, 9.90, 2.21, 2.12, 2.13, 2.12},
      {3.19, 46.79, 12.91, 2.60, 2.54, 3.37, 3.08, 3.19, 39.75, 12.58, 1.67, 1.71, 4.17, 3.60}}},
    {9.6, 9.86, 10.16, 11.01, 18.84}};

sa::Measured deviation_of_others(const sa::StudyResult& result, std::size_t engine) {
  return result.measure([&](const sa::StudyResult::Lookup& figures) {
    Eigen::ArrayXd bias(11);
    for (sa::Index area = 0; area < 11; ++area) bias[area] = figures(engine, area).relative_bias;
    return std::sqrt((bias - bias.mean()).square().sum() / 10);
  });
}

void reproduce(const Series& series, Effort effort) {
  sa::StudyPlan<FayHerriot> plan{.engines = chen_lahiri_engines([](auto engine) { return engine; }),
                                 .simulations = effort.of(200'000),
                                 .truth_simulations = effort.of(2'000'000)};
  std::vector<std::string> header{series.varied, "At 0"};
  for (const auto& engine :
       chen_lahiri_engines([](auto inner) { return sa::G2AtBoundary{inner}; })) {
    header.push_back(engine.name);
    plan.engines.push_back(engine);
  }
  const auto title = [&](int offset, const char* text) {
    return "Table " + std::to_string(series.first_table + offset) + ": " + text;
  };
  Table last{title(0, "relative bias (%) for area 12"), {header}};
  Table mean{title(1, "mean relative bias (%) of areas 1 to 11"), {header}};
  Table deviation{title(1, "its standard deviation over those areas"), {header}};
  Table boundary{title(2, "estimates of A at 0 (%)"), {{series.varied}, {"Share"}}};

  for (std::size_t row = 0; row < 5; ++row) {
    const double value = std::stod(series.values[row]);
    const FayHerriot model =
        series.first_table == 1 ? chen_lahiri_model(value, 10) : chen_lahiri_model(0.5, 10 * value);
    const sa::StudyResult result = sa::study(model, chen_lahiri_truth(), plan, sa::OpenMp{});
    for (std::size_t engine = 0; engine < 14; ++engine) {
      for (Table* table : {&last, &mean, &deviation}) {
        if (engine % 7 == 0)
          table->rows.push_back({series.values[row], engine == 0 ? "formula" : "g2"});
      }
      last.rows.back().push_back(
          percent(result.at(engine, 11).relative_bias, series.last_area[row][engine]));
      mean.rows.back().push_back(
          percent(result.average(engine, 0, 11).relative_bias, series.mean_of_others[row][engine]));
      deviation.rows.back().push_back(
          percent(deviation_of_others(result, engine), series.deviation_of_others[row][engine]));
    }
    boundary.rows[0].emplace_back(series.values[row]);
    boundary.rows[1].push_back(cell(result.boundary_share(), series.at_boundary[row], 2, 100));
  }
  for (const Table& table : {last, mean, deviation, boundary}) table.print();
}

}  // namespace

void chen_lahiri(Effort effort) {
  reproduce(by_leverage, effort);
  reproduce(by_variance, effort);
}

}  // namespace tables
