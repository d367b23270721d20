#pragma once

// The whole library but MPI. A file compiles faster with only the headers that it needs.

#include <smallarea/area_level.hpp>
#include <smallarea/covariance/area_structure.hpp>
#include <smallarea/covariance/autoregressive.hpp>
#include <smallarea/covariance/diagonal.hpp>
#include <smallarea/covariance/exchangeable.hpp>
#include <smallarea/covariance/sparse_structure.hpp>
#include <smallarea/covariance/structure.hpp>
#include <smallarea/covariance/unstructured.hpp>
#include <smallarea/models/bayesian.hpp>
#include <smallarea/models/linear_mixed.hpp>
#include <smallarea/models/mixed_anova.hpp>
#include <smallarea/models/multinomial.hpp>
#include <smallarea/models/multivariate_fay_herriot.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>
#include <smallarea/models/sparse_mixed.hpp>
#include <smallarea/models/unit_counts.hpp>
#include <smallarea/models/unit_level.hpp>
#include <smallarea/models/unit_logit.hpp>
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
#include <smallarea/survey/survey_means.hpp>
