#pragma once

// The whole library but MPI. A file compiles faster with only the headers that it needs.

#include <smallarea/area_level.hpp>
#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/unit_logit.hpp>
#include <smallarea/study/plan.hpp>
#include <smallarea/study/result.hpp>
#include <smallarea/study/study.hpp>
