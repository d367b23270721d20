// Crossed effects: yields by region and by year. The targets are the regions' means in the last
// year.
#include <iostream>

#include <smallarea/engines/linearization.hpp>
#include <smallarea/models/mixed_anova.hpp>

namespace sa = smallarea;

int main() {
  const Eigen::VectorXd yield{{52, 55, 49, 61, 66, 58, 63, 45, 50, 47, 57, 62, 54, 60}};
  const sa::FactorRows plots{.covariates = Eigen::MatrixXd::Ones(14, 1),
                             .levels = {{0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3},  // The region.
                                        {0, 1, 2, 0, 1, 2, 3, 0, 1, 3, 0, 1, 2, 3}}};  // The year.
  const sa::FactorRows targets{.covariates = Eigen::MatrixXd::Ones(4, 1),
                               .levels = {{0, 1, 2, 3}, {3, 3, 3, 3}}};

  const auto fit = sa::fit(sa::MixedAnova{plots, targets, sa::Reml{}}, yield);
  const auto error = sa::mspe(fit, sa::Linearization{});

  std::cout.precision(3);
  std::cout << "region\tyield\tMSPE\n";
  for (sa::Index region = 0; region < 4; ++region)
    std::cout << region << '\t' << fit.estimate()[region] << '\t' << error.value[region] << '\n';
}
