// A linking density of your own: see docs/guides/own-model.md.
#include <cmath>
#include <iostream>

#include <boost/math/distributions/students_t.hpp>

#include <smallarea/area_level.hpp>

namespace sa = smallarea;

/// Area values with heavy tails, so that one unusual area is not pulled toward the rest.
struct StudentT : sa::Regression {
  static constexpr double freedom = 5;

  [[nodiscard]] static double scale(double area_variance) {
    return std::sqrt(area_variance * (freedom - 2) / freedom);
  }

  [[nodiscard]] static double draw(double location, double area_variance, const sa::Draw& source) {
    const boost::math::students_t shape(freedom);
    return location + scale(area_variance) * quantile(shape, source.uniform());
  }

  [[nodiscard]] double log_density(double value, double location, double area_variance) const {
    const double t = (value - location) / scale(area_variance);
    return log_peak - std::log(scale(area_variance)) -
           (freedom + 1) / 2 * std::log1p(t * t / freedom);
  }

  double log_peak = std::log(pdf(boost::math::students_t(freedom), 0));
};

int main() {
  const Eigen::ArrayXd direct{{0.3, -1.2, 0.8, 1.9, -0.4, 0.1, -2.1, 0.6, 1.1, -0.7, 0.2, 7.5}};
  const Eigen::ArrayXd variance = Eigen::ArrayXd::LinSpaced(12, 0.3, 1.4);
  const Eigen::MatrixXd intercept = Eigen::MatrixXd::Ones(12, 1);

  const sa::TwoLevel model{sa::NormalErrors{variance}, StudentT{intercept},
                           sa::MaximumLikelihood{}};
  const auto fit = sa::fit(model, direct);

  const auto jackknife = sa::mspe(fit, sa::LohrRao{}, sa::OpenMp{});
  const auto perturbed = sa::mspe(fit, sa::LahiriMaiti{.replicates = 400}, sa::OpenMp{});
  const auto telescoping = sa::mspe(fit, sa::TelescopingBootstrap{.replicates = 400}, sa::OpenMp{});

  std::cout.precision(3);
  std::cout << "direct\testimate\tLohr-Rao\tLahiri-Maiti\ttelescoping\n";
  for (sa::Index area = 0; area < fit.areas(); ++area) {
    std::cout << direct[area] << '\t' << fit.estimate()[area] << "\t\t" << jackknife.value[area]
              << "\t\t" << perturbed.value[area] << "\t\t" << telescoping.value[area] << '\n';
  }
}
