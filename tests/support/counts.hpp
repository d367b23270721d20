#pragma once

#include <smallarea/area_level.hpp>

#include "support/expect.hpp"
#include "support/reference.hpp"

namespace test {

inline Eigen::MatrixXd with_intercept(const ArrayXd& x) {
  Eigen::MatrixXd covariates = Eigen::MatrixXd::Ones(x.size(), 2);
  covariates.col(1) = x;
  return covariates;
}

/// A covariate; the trials, exposures or sampling variances; and the data.
struct PairData {
  ArrayXd x;
  ArrayXd size;
  ArrayXd y;

  template <class Sampling, class Linking, class Estimator = sa::MaximumLikelihood, class... Rest>
  [[nodiscard]] auto fit(const Estimator& estimator = {}, Rest... rest) const {
    return sa::fit(sa::TwoLevel{Sampling{size}, Linking{with_intercept(x)}, estimator, rest...}, y);
  }

  [[nodiscard]] PairData unsampled(Index area) const {
    PairData data = *this;
    data.size[area] = data.y[area] = sa::no_sample;
    return data;
  }
};

/// The data of tests/reference/two_level.txt.
inline PairData pair_data(const std::string& size, const std::string& y) {
  const Reference reference("two_level");
  return {reference["x"], reference[size], reference[y]};
}
inline PairData cases() { return pair_data("trials", "cases"); }
inline PairData events() { return pair_data("exposure", "events"); }
inline PairData direct_estimates() { return pair_data("d", "y"); }

inline ArrayXd flat(const sa::AreaParameters& parameters) {
  ArrayXd values(parameters.coefficients.size() + 1);
  values << parameters.coefficients, parameters.area_variance;
  return values;
}

/// Checks a fit against R's. R's optimisers stop within about 1e-6, and its standard errors come
/// from finite differences.
template <class Model>
void expect_reference(const sa::Fit<Model>& fit, const std::string& name) {
  SCOPED_TRACE(name);
  const Reference reference("two_level");
  const sa::Summary summary = fit.summary();
  EXPECT_TRUE(
      within(flat(fit.parameters()), reference[name + ".parameters"], ArrayXd::Constant(3, 2e-6)));
  if (reference.has(name + ".se")) {
    EXPECT_TRUE(close(summary.coefficient_covariance.diagonal().cwiseSqrt(),
                      reference[name + ".se"], 1e-4));
  }
  if (reference.has(name + ".log_likelihood")) {
    EXPECT_NEAR(summary.log_likelihood, reference[name + ".log_likelihood"][0], 1e-8);
  }
}

/// The same density under another type, for which the library knows no closed form.
template <class Linking>
struct Opaque : Linking {
  using Linking::Linking;
  void moments() const = delete;
};

}  // namespace test
