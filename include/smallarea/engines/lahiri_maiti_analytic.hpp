#pragma once

#include <array>
#include <cmath>
#include <optional>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/m1_surface.hpp>
#include <smallarea/engines/detail/perturbation.hpp>
#include <smallarea/engines/directions.hpp>

namespace smallarea {

/// Lahiri, Maiti, Katzoff and Parsons (2007), (4.5) and (4.6): `LahiriMaiti` with the bias, the
/// covariance and M2 of linearization, and exact derivatives. It draws nothing.
struct LahiriMaitiAnalytic {
  Directions directions = Directions::one;

  static constexpr std::array needs{Capability::linearization, Capability::variance_slopes,
                                    Capability::parameter_vector, Capability::m1};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const Model& model = fit.model();
    const LinearizationTerms terms = model.linearization(fit.parameters());
    const VarianceSlopes slopes = model.variance_slopes(fit.data(), fit.parameters());
    const Eigen::ArrayXd deviation = slopes.root.rowwise().norm();
    const Eigen::VectorXd centre = model.to_vector(fit.parameters());
    const auto areas = static_cast<double>(fit.sampled_areas().size());
    // To this order, half the trace of M1's Hessian times the covariance is -g3.
    const Eigen::ArrayXd bias = terms.m1_bias - terms.variance_error;
    const Eigen::ArrayXd m2 = terms.coefficient_error + terms.variance_error;
    const detail::M1Surface<Model> surface(fit, 0, 0);

    // An empty result says that the target has no admissible move.
    const auto move = [&](Index target, Eigen::ArrayXd& moved_m1) {
      moved_m1.resize(0);
      const auto change =
          detail::perturbation(slopes.m1.row(target).transpose(), deviation, terms.m1[target],
                               bias[target], areas, directions == Directions::all);
      if (!change) return;
      Eigen::VectorXd point = centre;
      point.head(change->size()) += *change;
      const auto moved = model.from_vector(point);
      if (!moved) return;
      const double m1 = surface.at(*moved, target);
      if (detail::is_modest_move(terms.m1[target], bias[target], m1)) moved_m1.setConstant(1, m1);
    };
    Mspe result = detail::exact_result(fit, terms.m1 + m2);
    const auto keep = [&](Index target, const Eigen::ArrayXd& moved_m1) {
      if (moved_m1.size() > 0) {
        result.value[target] = moved_m1[0] + m2[target];
      } else if (bias[target] != 0) {
        result.flags.set(target, Flag::uncorrected);
      }
    };
    executor.run({.tasks = bias.size(), .make_worker = [&] { return move; }, .collect = keep});
    return result;
  }
};

}  // namespace smallarea
