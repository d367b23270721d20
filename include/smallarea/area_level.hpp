#pragma once

// The area-level models with all their policies, and every engine.

#include <smallarea/engines.hpp>
#include <smallarea/estimators/estimating_equations.hpp>
#include <smallarea/estimators/maximum_likelihood.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/linking/area_functions.hpp>
#include <smallarea/linking/beta.hpp>
#include <smallarea/linking/gamma.hpp>
#include <smallarea/linking/links.hpp>
#include <smallarea/linking/log_normal.hpp>
#include <smallarea/linking/logit_normal.hpp>
#include <smallarea/linking/modelled.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/linking/regression.hpp>
#include <smallarea/models/fay_herriot.hpp>
#include <smallarea/models/two_level.hpp>
#include <smallarea/predictors/kernel.hpp>
#include <smallarea/predictors/linear.hpp>
#include <smallarea/predictors/quadrature.hpp>
#include <smallarea/predictors/targets.hpp>
#include <smallarea/sampling/additive_errors.hpp>
#include <smallarea/sampling/binomial.hpp>
#include <smallarea/sampling/laplace_errors.hpp>
#include <smallarea/sampling/normal_errors.hpp>
#include <smallarea/sampling/poisson.hpp>
#include <smallarea/sampling/shifted_exponential_errors.hpp>
