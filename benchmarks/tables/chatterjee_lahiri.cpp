#include <array>
#include <string>

#include "designs.hpp"
#include "print.hpp"

namespace tables {
namespace {

/// For five groups of areas: N, PR, NB, BL, FH, H1 and H4.
using Published = std::array<std::array<double, 7>, 5>;

const Published normal_errors{{{-22.87, -0.32, -7.02, 0.42, -3.03, -0.75, -2.21},
                               {-24.66, 6.74, -8.12, -1.05, -1.25, -1.18, -2.16},
                               {-24.54, 9.05, -8.05, -1.54, 0.51, -1.86, -2.57},
                               {-24.41, 12.54, -6.51, -1.92, 0.57, 0.05, -0.42},
                               {-24.53, 32.90, -4.21, -0.28, 3.44, 1.50, 1.49}}};
const Published laplace_errors{{{-35.90, -16.16, -8.04, -13.37, -13.38, -2.33, -3.12},
                                {-31.89, 1.51, -7.09, -7.87, -5.55, 0.22, -0.15},
                                {-32.14, 4.49, -7.41, -8.16, -5.01, -0.29, -0.59},
                                {-32.63, 9.04, -7.66, -8.19, -4.55, -0.74, -0.92},
                                {-31.29, 46.74, -3.73, -3.15, 1.86, 2.83, 2.65}}};
const Published exponential_errors{{{-36.89, -18.63, -5.22, -11.55, -16.58, 0.46, -0.07},
                                    {-32.06, -2.51, -5.71, -7.45, -7.74, 2.46, 2.02},
                                    {-32.70, -1.14, -7.02, -7.89, -7.84, 0.97, 0.36},
                                    {-30.54, 5.62, -3.34, -4.00, -3.60, 4.99, 4.56},
                                    {-31.64, 25.12, -3.17, -2.09, -0.93, 3.97, 3.83}}};

constexpr std::array group_names{"2", "0.6", "0.5", "0.4", "0.2"};

template <class Errors>
void reproduce_errors(const std::string& title, const Published& published, Effort effort) {
  constexpr bool normal = std::same_as<Errors, sa::NormalErrors>;
  const auto generator = chatterjee_lahiri_generator<Errors>();
  const auto run = [&]<class Model>(
                       const Model& model,
                       const std::vector<sa::StudyEngine<std::type_identity_t<Model>>>& engines,
                       double simulations) {
    const sa::StudyPlan<Model> plan{.engines = engines,
                                    .simulations = effort.of(simulations),
                                    .truth_simulations = effort.of(2'000'000)};
    return sa::study(model, generator, standard_truth(), plan, sa::OpenMp{});
  };
  const auto twice = [](sa::Correction correction) {
    return sa::DoubleBootstrap{200, 2, 1, correction};
  };

  // The formulas and BL assume normal errors. The other bootstraps draw from the true family.
  const auto prasad_rao = run(chatterjee_lahiri_model(sa::VarianceMethod::prasad_rao),
                              {{"N", sa::PlugIn{}}, {"PR", sa::Linearization{}}}, 200'000);
  const auto fay_herriot =
      run(chatterjee_lahiri_model(sa::VarianceMethod::fay_herriot),
          {{"BL", sa::PfeffermannGlickman{200}}, {"FH", sa::Linearization{}}}, 100'000);
  const auto resampled = run(generator,
                             {{"NB", sa::Bootstrap{200}},
                              {"H1", twice(sa::Correction::h1)},
                              {"H4", twice(sa::Correction::h4)}},
                             50'000);

  Table table{title, {{"D"}}};
  for (const char* name : group_names) table.rows.push_back({name});
  const auto add = [&](const sa::StudyResult& result, std::size_t engine, std::size_t column) {
    table.rows[0].push_back(result.engines()[engine]);
    for (std::size_t group = 0; group < 5; ++group) {
      table.rows[group + 1].push_back(
          percent(result.average(engine, 3 * static_cast<sa::Index>(group), 3).relative_bias,
                  published[group][column]));
    }
  };
  add(prasad_rao, 0, 0);
  add(prasad_rao, 1, 1);
  add(resampled, 0, 2);
  add(fay_herriot, 0, 3);
  add(fay_herriot, 1, 4);
  add(resampled, 1, 5);
  add(resampled, 2, 6);

  // Other errors need a quadrature for each posterior, so they get few replicates.
  const sa::DoubleBootstrap sizes =
      normal ? sa::DoubleBootstrap{200, 2} : sa::DoubleBootstrap{8, 1};
  const auto conditional = [&](sa::Correction correction) {
    sa::DoubleBootstrap engine = sizes;
    engine.correction = correction;
    return sa::Conditional{engine};
  };
  const auto held = run(generator,
                        {{"H1, conditional", conditional(sa::Correction::h1)},
                         {"H4, conditional", conditional(sa::Correction::h4)}},
                        normal ? 10'000 : 4000);
  add(held, 0, 5);
  add(held, 1, 6);
  table.print();
}

}  // namespace

void chatterjee_lahiri(Effort effort) {
  reproduce_errors<sa::NormalErrors>("Table 4.1: relative bias (%), normal errors", normal_errors,
                                     effort);
  reproduce_errors<sa::LaplaceErrors>("Table 4.2: relative bias (%), Laplace errors",
                                      laplace_errors, effort);
  reproduce_errors<sa::ShiftedExponentialErrors>(
      "Table 4.3: relative bias (%), shifted exponential errors", exponential_errors, effort);
}

void intervals(Effort effort) {
  Table table{"Coverage (%) and mean width of 95% intervals", {{"Interval"}}};
  for (const std::string name : group_names) table.rows[0].push_back("D = " + name);
  const auto add = [&](const char* name, const auto& engine,
                       const sa::StudyInterval<FayHerriot>& method) {
    const sa::StudyPlan<FayHerriot> plan{
        .engines = {{name, engine}}, .simulations = effort.of(40'000), .interval = method};
    const auto result = sa::study(chatterjee_lahiri_model(sa::VarianceMethod::reml),
                                  standard_truth(), plan, sa::OpenMp{});
    table.rows.push_back({name});
    for (sa::Index first = 0; first < 15; first += 3) {
      const sa::Performance group = result.average(0, first, 3);
      table.rows.back().push_back(percent(group.coverage) + ", " +
                                  number(group.mean_width.value, 2));
    }
  };
  add("Normal, plug-in", sa::PlugIn{}, {});
  add("Normal, linearization", sa::Linearization{}, {});
  add("Chatterjee-Lahiri-Li", sa::PlugIn{}, sa::BootstrapInterval{.replicates = 399});
  add("Hall-Maiti", sa::PlugIn{}, sa::HallMaitiInterval{.replicates = 399});
  table.print();
}

}  // namespace tables
