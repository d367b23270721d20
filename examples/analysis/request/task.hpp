#pragma once

#include "analysis/message.hpp"
#include "analysis/request.hpp"

namespace analysis {

/// A request that was checked and has its defaults, with the notes that reading its tables gives.
struct Task : Request {
  Notes notes{};
  std::size_t memory = 0;  ///< That of `Execution`.
  /// Covariates and factors that the model does without. They still decide which rows are read.
  std::vector<std::string> left_out{};
  bool selecting = false;  ///< Only the likelihood is wanted.
};

}  // namespace analysis
