// The posterior interval beside the normal ones, where the Fay-Herriot model is true.
#include <algorithm>

#include <smallarea/models/bayesian.hpp>

#include "designs.hpp"
#include "print.hpp"

namespace tables {
namespace averaged {
namespace {

using Eigen::ArrayXd;

/// Three coefficients, and sampling variances over two orders of magnitude. A tenth have no sample.
FayHerriot sixty_areas() {
  const sa::Stream stream{60};
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(60, 3);
  ArrayXd variance(60);
  for (sa::Index area = 0; area < 60; ++area) {
    x(area, 1) = stream.normal(area, 0);
    x(area, 2) = stream.normal(area, 1);
    variance[area] = area % 10 == 9 ? sa::no_sample : std::pow(100, stream.uniform(area, 2));
  }
  return {x, variance};
}

void print_rows(const std::string& name, const FayHerriot& design, sa::Index simulations) {
  const Eigen::MatrixXd& x = design.densities().linking.covariates;
  const ArrayXd& variance = design.densities().sampling.variance();
  std::vector<double> sorted(variance.begin(), variance.end());
  std::erase_if(sorted, [](double value) { return std::isnan(value); });
  std::sort(sorted.begin(), sorted.end());
  const double median = (sorted[(sorted.size() - 1) / 2] + sorted[sorted.size() / 2]) / 2;
  for (const double ratio : {0.02, 0.25, 1.0, 4.0}) {
    const sa::AreaParameters truth{Eigen::VectorXd::Ones(x.cols()), ratio * median};
    const auto plain = sa::study(
        FayHerriot{x, variance}, truth,
        {.engines = {{"", sa::Linearization{}}, {"", sa::TelescopingBootstrap{.replicates = 200}}},
         .simulations = simulations},
        sa::OpenMp{});
    const auto bayes = sa::study(sa::FayHerriot<sa::Bayes>{x, variance}, truth,
                                 {.engines = {{"", sa::PosteriorVariance{}}},
                                  .simulations = simulations,
                                  .interval = sa::PosteriorInterval{}},
                                 sa::OpenMp{});
    const sa::Performance mean = bayes.average(0, 0, x.rows());
    double worst = 1;
    for (sa::Index area = 0; area < x.rows(); ++area)
      worst = std::min(worst, bayes.at(0, area).coverage.value);
    print_row({ratio == 0.02 ? name : "", number(ratio, 2),
               percent(plain.average(0, 0, x.rows()).coverage),
               percent(plain.average(1, 0, x.rows()).coverage), percent(mean.coverage),
               number(100 * worst, 1), percent(mean.relative_bias)});
  }
}

}  // namespace
}  // namespace averaged

void bayes(Effort effort) {
  print_heading("Coverage (%) of 95% intervals where the model is true",
                {"Design", "A / median D", "Linearization", "Telescoping", "Bayes",
                 "Its worst area", "Bias of its MSPE (%)"});
  averaged::print_rows("12 areas", chen_lahiri_model(0.5, 10), effort.of(10'000));
  averaged::print_rows("15 areas", chatterjee_lahiri_model(sa::VarianceMethod::reml),
                       effort.of(10'000));
  averaged::print_rows("60 areas", averaged::sixty_areas(), effort.of(10'000));
  std::cout << '\n';
}

}  // namespace tables
