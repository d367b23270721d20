// Every public header of 0.1.0 keeps its path. execution/mpi.hpp is in mpi.cpp.
#include <string>

#include <gtest/gtest.h>

#include <smallarea/area_level.hpp>
#include <smallarea/core/batch.hpp>
#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/domain.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/flags.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/covariance/autoregressive.hpp>
#include <smallarea/covariance/structure.hpp>
#include <smallarea/covariance/unstructured.hpp>
#include <smallarea/covariates/distributions.hpp>
#include <smallarea/engines.hpp>
#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/butar_lahiri.hpp>
#include <smallarea/engines/chen_lahiri.hpp>
#include <smallarea/engines/chen_lahiri_approx.hpp>
#include <smallarea/engines/conditional.hpp>
#include <smallarea/engines/correction.hpp>
#include <smallarea/engines/double_bootstrap.hpp>
#include <smallarea/engines/fast_double_bootstrap.hpp>
#include <smallarea/engines/g2_at_boundary.hpp>
#include <smallarea/engines/hall_maiti_bootstrap.hpp>
#include <smallarea/engines/jackknife.hpp>
#include <smallarea/engines/jackknife_weights.hpp>
#include <smallarea/engines/lahiri_maiti.hpp>
#include <smallarea/engines/linearization.hpp>
#include <smallarea/engines/lohr_rao.hpp>
#include <smallarea/engines/matrix_mspe.hpp>
#include <smallarea/engines/naive.hpp>
#include <smallarea/engines/pfeffermann_glickman.hpp>
#include <smallarea/engines/plug_in.hpp>
#include <smallarea/engines/sumca.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/engines/to_precision.hpp>
#include <smallarea/estimators/estimating_equations.hpp>
#include <smallarea/estimators/maximum_likelihood.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/execution/executor.hpp>
#include <smallarea/execution/openmp.hpp>
#include <smallarea/execution/serial.hpp>
#include <smallarea/intervals/bootstrap_interval.hpp>
#include <smallarea/intervals/hall_maiti_interval.hpp>
#include <smallarea/intervals/interval.hpp>
#include <smallarea/intervals/normal_interval.hpp>
#include <smallarea/linking/beta.hpp>
#include <smallarea/linking/dirichlet.hpp>
#include <smallarea/linking/gamma.hpp>
#include <smallarea/linking/joint_logit_normal.hpp>
#include <smallarea/linking/links.hpp>
#include <smallarea/linking/log_normal.hpp>
#include <smallarea/linking/logit_normal.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/linking/regression.hpp>
#include <smallarea/models/fay_herriot.hpp>
#include <smallarea/models/linear_mixed.hpp>
#include <smallarea/models/linear_mixed_types.hpp>
#include <smallarea/models/mixed_anova.hpp>
#include <smallarea/models/mixed_anova_types.hpp>
#include <smallarea/models/multinomial.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/nested_error_types.hpp>
#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>
#include <smallarea/models/two_level.hpp>
#include <smallarea/models/unit_logit.hpp>
#include <smallarea/models/unit_logit_types.hpp>
#include <smallarea/predictors/kernel.hpp>
#include <smallarea/predictors/linear.hpp>
#include <smallarea/predictors/quadrature.hpp>
#include <smallarea/predictors/targets.hpp>
#include <smallarea/random/stream.hpp>
#include <smallarea/sampling/additive_errors.hpp>
#include <smallarea/sampling/binomial.hpp>
#include <smallarea/sampling/laplace_errors.hpp>
#include <smallarea/sampling/normal_errors.hpp>
#include <smallarea/sampling/poisson.hpp>
#include <smallarea/sampling/shifted_exponential_errors.hpp>
#include <smallarea/smallarea.hpp>
#include <smallarea/study/plan.hpp>
#include <smallarea/study/result.hpp>
#include <smallarea/study/study.hpp>
#include <smallarea/survey/area_statistic.hpp>
#include <smallarea/survey/design.hpp>
#include <smallarea/survey/design_variance.hpp>
#include <smallarea/survey/direct_estimates.hpp>
#include <smallarea/survey/replication.hpp>
#include <smallarea/survey/simple_jackknives.hpp>
#include <smallarea/survey/smoothing.hpp>
#include <smallarea/version.hpp>

namespace released_0_1_0::headers {

#if SMALLAREA_VERSION_MAJOR == 0 && SMALLAREA_VERSION_MINOR < 1
#error "The version's numbers must work in #if, and never fall."
#endif

TEST(Headers, TheVersionIsItsThreeNumbers) {
  EXPECT_TRUE(std::string(SMALLAREA_VERSION)
                  .starts_with(std::to_string(SMALLAREA_VERSION_MAJOR) + "." +
                               std::to_string(SMALLAREA_VERSION_MINOR) + "." +
                               std::to_string(SMALLAREA_VERSION_PATCH)));
}

}  // namespace released_0_1_0::headers
