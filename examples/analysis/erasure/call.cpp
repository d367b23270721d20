#include "analysis/erasure/call.hpp"

#include <string>

#include <smallarea/core/error.hpp>

namespace analysis {

void refuse_missing_member(const char* name) {
  throw smallarea::InvalidArgument(
      {.argument = "model",
       .cause = "it has no " + std::string(name) + ", which this method needs"});
}

}  // namespace analysis
