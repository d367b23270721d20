#pragma once

#include "analysis/message.hpp"
#include "analysis/request.hpp"

namespace analysis {

/// A request that was checked and has its defaults, with the notes that reading its tables gives.
struct Task : Request {
  Notes notes{};
  std::size_t memory = 0;  ///< That of `Execution`.
};

}  // namespace analysis
