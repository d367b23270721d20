#pragma once

// Fault, Error, InvalidArgument, ComputationFailed and Cancelled. They are defined on the lowest
// floor, since every floor throws them.

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/error.hpp>
