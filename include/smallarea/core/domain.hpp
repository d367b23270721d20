#pragma once

// Domain, the set in which parameters may lie. It is defined beside the optimiser that searches it.

#include <smallarea/core/types.hpp>
#include <smallarea/detail/optimise/domain.hpp>
