#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/predictors/indicators.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea {

/// Every unit of the population, in any order. All but the first two members may be empty.
struct Census {
  std::vector<Index> area{};  ///< Counted from 0.
  ColumnMatrix covariates{};  ///< The first columns of the sample's covariates, or all of them.
  /// The other columns, if they hold only 0 and 1. For each factor and each unit: the column that
  /// is 1, or -1 if none is. A factor then takes four bytes a unit, whatever its levels.
  std::vector<std::vector<int>> factors{};
  std::vector<Index> subarea{};    ///< For the two-fold model. A number is read within its area.
  Eigen::ArrayXd sizes{};          ///< The population weights, such as each household's members.
  Eigen::ArrayXd poverty_lines{};  ///< Where they differ between units.
};

/// The sampled units, in any order. All but the first two members may be empty.
struct CensusSample {
  std::vector<Index> area{};
  ColumnMatrix covariates{};  ///< One row a unit. Include a column of ones to have an intercept.
  std::vector<Index> subarea{};
  Eigen::ArrayXd weights{};  ///< The survey's, for pseudo-EB.
  /// Each unit's row of the census, where it then keeps its value (Molina and Rao). Without these
  /// every unit of the census is predicted (Census EB).
  std::vector<Index> census_row{};
  /// For the direct estimates alone. The lines default to those of the census, where that has one
  /// for the unit or for its whole area.
  Eigen::ArrayXd sizes{};
  Eigen::ArrayXd poverty_lines{};
};

/// The scale on which the responses y follow a nested-error model.
struct UnitScale {
  enum class Kind : std::uint8_t { none, log, box_cox, log_shift };

  Kind kind = Kind::none;
  double shift = 0;
  std::optional<double> lambda{};

  /// log(y + shift).
  static UnitScale log(double shift = 0) { return {Kind::log, shift}; }
  /// ((y + shift)^lambda - 1) / lambda, for a lambda from 0 to 2 that is given or else estimated.
  static UnitScale box_cox(double shift = 0, std::optional<double> lambda = {}) {
    return {Kind::box_cox, shift, lambda};
  }
  /// A log whose shift is estimated.
  static UnitScale log_shift() { return {Kind::log_shift}; }

  [[nodiscard]] bool estimated() const {
    return kind == Kind::log_shift || (kind == Kind::box_cox && !lambda);
  }
};

struct EmpiricalBestOptions {
  std::vector<Indicator> indicators{Indicator::mean()};
  std::optional<double> poverty_line{};  ///< Unless the census has lines.
  UnitScale scale{};
  Index draws = 200;       ///< The censuses behind an indicator that has no closed form.
  std::uint64_t seed = 1;  ///< Of those draws.
  VarianceMethod method = VarianceMethod::reml;
  /// Lets sampled areas that the census lacks join the fit. They have no targets.
  bool unlisted_areas = false;
};

/// All are on the model's scale.
struct EmpiricalBestParameters {
  Eigen::VectorXd coefficients{};
  double area_variance = 0;
  double unit_variance = 1;
  double subarea_variance = 0;
  /// The scale's own. The model reads only one that it estimates.
  double lambda = 0;
  double shift = 0;
};

/// The units that a set of targets is about.
struct CensusDomain {
  static constexpr Index whole = -1;

  Index area = 0;  ///< Or the group, once areas are pooled.
  Index subarea = whole;
};

namespace detail {

/// The sample's responses, in the model's order. Its `observe` makes it.
struct ScaledData {
  Eigen::ArrayXd response{};
  /// On the model's scale. Where that is given, a replicate may have left its domain.
  Eigen::ArrayXd scaled{};
  /// Where the predictor's draws start, so that each replicate has its own.
  std::uint64_t counter = std::uint64_t{level::census} << 32U;
};

}  // namespace detail

}  // namespace smallarea
