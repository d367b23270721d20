// Compiles as it stands. Each macro adds a mistake, which must give one error of one sentence.
#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/conditional.hpp>
#include <smallarea/engines/jackknife.hpp>
#include <smallarea/engines/plug_in.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>

#include "support/scale_model.hpp"

#ifdef DEPENDENT_AREAS
#include <smallarea/models/mixed_anova.hpp>
#endif
#ifdef WRONG_ESTIMATOR
#include <smallarea/area_level.hpp>
#endif

namespace test::must_not_compile {
namespace {

namespace sa = smallarea;

struct CannotPredict : ScaleModel {
  void predict() const = delete;
};

[[maybe_unused]] sa::Mspe mistake(const sa::Fit<ScaleModel>& fit) {
#if defined(NO_PREDICT)
  sa::fit(CannotPredict{}, fit.data());
#elif defined(NO_M1)
  return sa::mspe(fit, sa::PlugIn{});
#elif defined(NO_DELETE_ONE)
  return sa::mspe(fit, sa::Jackknife{});
#elif defined(DEPENDENT_AREAS)
  return sa::mspe(sa::fit(sa::MixedAnova{{}, {}}, fit.data()), sa::Jackknife{});
#elif defined(WRONG_ESTIMATOR)
  static_assert(sizeof(sa::TwoLevel<sa::Binomial, sa::LogitNormal, sa::Ml>) > 0);
#elif defined(NO_HOLD)
  return sa::mspe(fit, sa::Conditional{sa::TelescopingBootstrap{}});
#endif
  return sa::mspe(fit, sa::Bootstrap{});
}

}  // namespace
}  // namespace test::must_not_compile
