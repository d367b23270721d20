#pragma once

#include <array>
#include <string>
#include <utility>

#include <smallarea/core/fit.hpp>
#include <smallarea/engines/linearization.hpp>
#include <smallarea/estimators/normal_theory.hpp>

#include "support/serial_errors.hpp"
#include "support/units.hpp"

namespace test {

/// Compares `fit_by(estimator)` with the values of that name in structures.txt. R's optimisers stop
/// at about five digits.
template <class FitBy>
void expect_structure(const std::string& name, const FitBy& fit_by) {
  const Reference r{"structures"};
  for (const auto& [key, estimator] :
       {std::pair<std::string, sa::NormalTheory>{name + "_reml", sa::Reml{}},
        {name + "_ml", sa::Ml{}}}) {
    SCOPED_TRACE(key);
    const auto fit = fit_by(estimator);
    EXPECT_TRUE(close(sa::detail::joined(fit.parameters().variances, fit.parameters().coefficients),
                      r[key], 1e-4));
    EXPECT_TRUE(within(fit.estimate(), r[key + "_estimate"], 1e-4 * r[key + "_mspe"].sqrt()));
    EXPECT_TRUE(close(sa::mspe(fit, sa::Linearization{}).value, r[key + "_mspe"], 1e-4));
  }
  EXPECT_TRUE(close(likelihood_and_errors(fit_by(sa::Ml{}).summary()), r[name + "_summary"], 1e-4));
}

/// The best predictor's squared error is M1 times a chi-square, so this checks the draws.
template <class Fit>
void expect_simulated_m1(const Fit& fit) {
  constexpr Index draws = 1500;
  const ArrayXd m1 = fit.model().m1(fit.parameters());
  ArrayXd mean = ArrayXd::Zero(m1.size());
  for (Index k = 0; k < draws; ++k) {
    const auto sample = fit.model().simulate(fit.parameters(), sa::Stream{}.advanced(k));
    mean += (fit.model().predict(sample.data, fit.parameters()) - sample.target).square() / draws;
  }
  EXPECT_TRUE(within(mean, m1, 4.5 * std::sqrt(2.0 / draws) * m1));
}

/// 120 shuffled rows in 25 areas, of which the last has none.
struct SerialRows {
  Reference r{"structures"};
  ArrayXd y = r["serial_y"];
  sa::Units units = units_of(r["serial_area"], with_ones(r["serial_x"]));
  sa::Units targets =
      units_of(ArrayXd::LinSpaced(25, 0, 24), with_ones(ArrayXd::Constant(25, 0.5)));

  [[nodiscard]] SerialErrors structure() const {
    SerialErrors made{std::vector<std::vector<double>>(25)};
    for (Index row = 0; const Index area : units.area)
      made.times[static_cast<std::size_t>(area)].push_back(r["serial_time"][row++]);
    return made;
  }
};

}  // namespace test
