#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/table.hpp"

namespace analysis {

/// All that a user asks for. An empty member is an option that was not given. request/*_options.cpp
/// says what each means, and which commands take it.
struct Request {
  // Tables, and how to read them.
  std::shared_ptr<const Table> data{};
  std::shared_ptr<const Table> areas{};
  std::shared_ptr<const Table> extra{};
  std::shared_ptr<const Table> population{};
  std::shared_ptr<const Table> neighbours{};
  std::shared_ptr<const Table> map{};
  std::string decimal{};
  std::string percent{};
  std::string totals{};
  std::vector<std::string> missing{};
  std::string unlisted_areas{};
  bool exact_ids = false;
  bool drop_missing = false;

  // Columns.
  std::string area{};
  std::string response{};
  std::string case_value{};  ///< The option `case`.
  std::string variance{};
  std::string se{};
  std::string margin{};
  std::optional<double> margin_level{};
  std::vector<std::string> covariances{};
  std::string zero_variance{};
  std::string trials{};
  std::string exposure{};
  std::string period{};
  std::vector<std::string> covariates{};
  std::vector<std::string> factors{};
  std::vector<std::string> slopes{};
  bool no_intercept = false;
  std::string select{};
  std::vector<std::string> covariate_variances{};
  std::string variance_df{};
  std::string effective_size{};
  std::string areas_id{};
  std::string map_id{};
  std::string population_size{};
  std::optional<double> unit_variance{};

  // Indicators over a census.
  std::vector<std::string> indicators{};
  std::string poverty_line{};
  std::string population_weights{};
  std::string unit_id{};
  std::string subarea{};
  std::optional<double> shift{};
  std::optional<double> lambda{};
  std::optional<std::int64_t> draws{};

  // The design of a survey, and its direct estimates.
  std::string weights{};
  std::string strata{};
  std::string clusters{};
  std::string lonely_strata{};
  std::string fpc{};
  std::vector<std::string> post_strata{};
  std::string statistic{};
  std::string denominator{};
  std::optional<double> quantile{};
  std::string method{};
  std::optional<double> fay{};
  std::string replicate_weights{};
  std::vector<double> replicate_scale{};
  std::string subsamples{};
  std::string smooth{};

  // The model.
  std::string model{};
  std::string fit{};
  std::string structure{};
  std::string errors{};
  std::string target{};
  std::string transform{};
  std::string predictor{};
  std::optional<std::int64_t> predictor_draws{};
  std::string covariate_distribution{};
  bool wang_fuller_floor = false;
  std::optional<double> min_area_variance{};
  std::vector<double> min_covariate_variance{};

  // What is published.
  std::string benchmark{};
  std::string benchmark_weights{};
  std::string benchmark_groups{};
  std::string benchmark_method{};
  std::string benchmark_variance{};
  std::string aggregate{};
  std::string aggregate_weights{};

  // The engine and the interval.
  std::vector<std::string> mspe{};
  std::optional<std::int64_t> replicates{};
  std::optional<double> precision{};
  std::optional<std::int64_t> inner_replicates{};
  std::optional<std::int64_t> m1_draws{};
  std::optional<std::uint64_t> seed{};
  std::string correction{};
  bool conditional = false;
  std::string jackknife_weights{};
  bool chen_lahiri_repair = false;
  bool both_g3 = false;
  bool no_bias_on_floor = false;
  bool paired = false;
  std::optional<double> sampling_kurtosis{};
  std::string directions{};
  std::string at_boundary{};
  std::string interval{};
  std::optional<double> level{};
  std::optional<double> cv_limit{};
  std::optional<std::int64_t> threads{};

  // A study.
  std::optional<std::int64_t> simulations{};
  std::optional<std::int64_t> truth_simulations{};
  std::optional<double> area_variance{};
  std::vector<double> coefficients{};
};

/// Of an interval and of a margin of error, where the request gives none.
inline constexpr double usual_level = 0.95;

}  // namespace analysis
