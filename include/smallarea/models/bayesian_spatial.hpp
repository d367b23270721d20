#pragma once

// Lets `Bayesian` wrap `SpatialFayHerriot`, under priors that are flat in the area variance and in
// the correlation. It is a header of its own, since the sparse code takes seconds to compile.

#include <smallarea/models/bayesian.hpp>
#include <smallarea/models/detail/bayes/spatial.hpp>
#include <smallarea/models/spatial_fay_herriot.hpp>
