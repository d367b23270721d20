#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "files/reading.hpp"

namespace cli {

/// The command line. An empty string is an option that was not given.
struct Options {
  std::string command;
  std::string command_line;  ///< As a shell would take it.
  std::string file;
  Reading reading;
  std::vector<std::string> given;  ///< The long name of each option that was given.
  std::string area;
  std::string response;
  std::string variance;
  std::string se;
  std::string margin;
  double margin_level = 0.95;
  std::string zero_variance = "error";
  std::string trials;
  std::string exposure;
  std::vector<std::string> covariates;
  std::vector<std::string> factors;
  bool no_intercept = false;
  std::string areas;
  std::string areas_id;
  std::string period;
  std::vector<std::string> slopes;
  std::string population_size;
  std::string extra;
  std::string population;
  std::string weights;
  bool drop_missing = false;

  std::string model = "fay-herriot";
  std::string fit;
  std::string errors = "normal";
  std::string target = "identity";
  std::string predictor;
  std::optional<std::int64_t> predictor_draws;
  std::string covariate_distribution;
  bool wang_fuller_floor = false;
  std::optional<double> min_area_variance;

  std::vector<std::string> mspe;
  std::optional<std::int64_t> replicates;
  std::optional<double> precision;
  std::optional<std::int64_t> inner_replicates;
  std::optional<std::int64_t> m1_draws;
  std::optional<std::uint64_t> seed;
  std::string correction;
  bool conditional = false;
  std::string jackknife_weights;
  std::string directions;
  std::string at_boundary = "formula";
  int threads = 0;

  std::string interval = "normal";
  double level = 0.95;

  std::optional<std::int64_t> simulations;
  std::optional<std::int64_t> truth_simulations;
  std::optional<double> area_variance;
  std::vector<double> coefficients;

  std::string strata;
  std::string clusters;
  std::string lonely_strata = "error";
  std::string statistic = "mean";
  std::string denominator;
  double quantile = 0.5;
  std::string method;
  double fay = 0;
  std::string replicate_weights;
  std::optional<double> replicate_scale;
  std::string subsamples;
  std::string smooth;

  std::string output;
  std::string report;
  std::string format = "csv";
  bool quiet = false;

  [[nodiscard]] std::vector<std::string> inputs() const { return {file, areas, extra, population}; }
};

}  // namespace cli
