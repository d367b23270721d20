#include <iostream>

#include <smallarea/engines.hpp>
#include <smallarea/models/fay_herriot.hpp>

namespace sa = smallarea;

int main() {
  // Ten areas: a direct estimate, its sampling variance, and a covariate. The last has no sample.
  const Eigen::VectorXd direct{{12.1, 7.4, 15.8, 12.9, 6.2, 18.3, 8.7, 10.5, 17.6, sa::no_sample}};
  const Eigen::VectorXd variance{{1.2, 2.5, 0.8, 3.1, 1.9, 0.6, 1.4, 2.2, 4.0, sa::no_sample}};
  const Eigen::VectorXd poverty{{4.1, 3.3, 5.2, 2.9, 2.0, 7.4, 4.4, 5.1, 5.6, 4.8}};
  Eigen::MatrixXd covariates(10, 2);
  covariates << Eigen::VectorXd::Ones(10), poverty;

  const sa::FayHerriot<sa::Reml> model{covariates, variance};
  const auto fit = sa::fit(model, direct);
  const auto quick = sa::mspe(fit, sa::Linearization{});
  const auto error = sa::mspe(fit, sa::TelescopingBootstrap{.replicates = 100'000}, sa::OpenMp{});

  std::cout.precision(3);
  std::cout << "estimate\tlinearized\tbootstrapped MSPE\n";
  for (sa::Index area = 0; area < fit.areas(); ++area) {
    std::cout << fit.estimate()[area] << "\t\t" << quick.value[area] << "\t\t" << error.value[area]
              << " +/- " << error.monte_carlo_se[area] << ' ' << error.flags.text(area) << '\n';
  }
}
