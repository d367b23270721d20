#include "analysis/models/adaptors.hpp"

#include <smallarea/adaptors/aggregated.hpp>
#include <smallarea/adaptors/benchmarked.hpp>
#include <smallarea/adaptors/transformed.hpp>

#include "analysis/erasure/erase.hpp"
#include "analysis/models/convert.hpp"

namespace analysis {

namespace {

template <class Adaptor>
Prepared adapted(const Adaptor& model, const Prepared& inner) {
  return {erase(model), {model.adapt(inner.data)}};
}

}  // namespace

Prepared transformed(const Prepared& inner, const std::string& transform) {
  return adapted(sa::Transformed{inner.model, transform_named(transform)}, inner);
}

Prepared benchmarked(const Prepared& inner, const sa::Benchmark& benchmark) {
  return adapted(sa::Benchmarked{inner.model, benchmark}, inner);
}

Prepared aggregated(const Prepared& inner, const sa::Groups& groups) {
  return adapted(sa::Aggregated{inner.model, groups}, inner);
}

}  // namespace analysis
