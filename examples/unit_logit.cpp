// Binary survey records, where the areas' covariate means are themselves uncertain.
#include <cmath>
#include <iostream>

#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/models/unit_logit.hpp>

namespace sa = smallarea;

int main() {
  // Simulated people, 15 in each of 20 areas: an income, and whether they are insured.
  const sa::Stream random{.seed = 3};
  sa::Units people{.covariates = Eigen::MatrixXd::Ones(300, 2)};
  Eigen::VectorXd insured(300);
  for (sa::Index person = 0; person < 300; ++person) {
    const sa::Index area = person % 20;
    const double income = (0.5 * random.normal(area, 0)) + random.normal(area, 2 + person);
    const double logit = income + (0.7 * random.normal(area, 1));
    people.area.push_back(area);
    people.covariates(person, 1) = income;
    insured[person] = random.uniform(area, person) < 1 / (1 + std::exp(-logit)) ? 1 : 0;
  }

  const sa::UnitLogit model{people, sa::RandomMeanCovariates{}, {.wang_fuller_floor = true}};
  const auto fit = sa::fit(model, insured);
  const auto error = sa::mspe(fit, sa::TelescopingBootstrap{.replicates = 1'000});

  std::cout.precision(3);
  std::cout << "area\tshare\tMSPE\n";
  for (sa::Index area = 0; area < fit.areas(); ++area)
    std::cout << area << '\t' << fit.estimate()[area] << '\t' << error.value[area] << '\n';
}
